"""The top of an area's page: what the estimates say, in sentences and key figures."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from vmmc_atlas.report.atlas import HEADLINE_AGES, Area, Atlas
from vmmc_atlas.report.atlas.basis import Basis
from vmmc_atlas.report.locale import N_, Sentence, _
from vmmc_atlas.report.locale.rounding import Shown

CONVINCING = 0.975  # the share of joint draws behind "higher" or "lower"

# The least chance of meeting a target for which each verdict is given.
MET, PROBABLY_MET, TOO_CLOSE, PROBABLY_NOT_MET = CONVINCING, 0.75, 0.25, 0.025


class Direction(StrEnum):
    """How one estimate compares with another. Templates test for these values."""

    HIGHER = "higher"
    LOWER = "lower"
    UNCLEAR = "unclear"


_HEADLINES = {
    Basis.MODELLED: N_(
        "In {year}, **{share} of men aged 15–49** in {area} were circumcised, by the model’s "
        "estimate."
    ),
    Basis.CARRIED_FORWARD: N_(
        "Carried forward from the {survey} survey, an estimated **{share} of men aged 15–49** in "
        "{area} were circumcised in {year}."
    ),
    Basis.PROJECTED: N_(
        "In a projection for {year}, **{share} of men aged 15–49** in {area} are circumcised."
    ),
}
_CHANGES = {
    Direction.HIGHER: N_("That is up from {before} in {baseline}."),
    Direction.LOWER: N_("That is down from {before} in {baseline}."),
    Direction.UNCLEAR: N_("There is no clear change since {baseline}."),
}


@dataclass(frozen=True)
class Target:
    age_group: str
    target: float
    coverage: Shown
    chance: float

    @property
    def verdict(self) -> str:
        grades = (
            (MET, _("Met")),
            (PROBABLY_MET, _("Probably met")),
            (TOO_CLOSE, _("Too close to call")),
            (PROBABLY_NOT_MET, _("Probably not met")),
        )
        return next((words for least, words in grades if self.chance >= least), _("Not met"))


@dataclass(frozen=True)
class Comparison:
    area: Area
    coverage: Shown
    verdict: Direction


@dataclass(frozen=True)
class Lead:
    """Figures for men aged 15-49 in the year of the report. `coverage` is by type."""

    coverage: dict[str, Shown]
    baseline: Shown
    change: Shown
    trend: Direction
    uncircumcised: Shown
    targets: list[Target]
    comparisons: list[Comparison]

    @property
    def parts_add_up(self) -> bool:
        """Whether the types add up to the total in whole percentages."""
        total, *parts = (round(100 * each.mean) for each in self.coverage.values())
        return not parts or sum(parts) == total


def lead(atlas: Atlas, area: Area) -> Lead:
    estimates = atlas.numbers.estimates(area)
    now = {"year": atlas.year, "age_group": HEADLINE_AGES, "type": "MC"}
    (change,) = estimates.rows("coverage_change", **now)
    targets = [
        Target(
            ages,
            target,
            estimates.one("coverage", **now | {"age_group": ages}),
            float(np.mean(atlas.numbers.draws(area, ages) >= target)),
        )
        for ages, target in atlas.targets.items()
    ]
    comparisons = [
        Comparison(
            other,
            atlas.numbers.overview.one("coverage", area_id=other.id, **now),
            compare(atlas.numbers.draws(area), atlas.numbers.draws(other)),
        )
        for other in benchmarks(atlas, area)
    ]
    return Lead(
        coverage={code: estimates.one("coverage", **now | {"type": code}) for code in atlas.types},
        baseline=estimates.one("coverage", **now | {"year": atlas.baseline_year}),
        change=estimates.one("coverage_change", **now),
        trend=_sign(change["lower"], change["upper"]),
        uncircumcised=estimates.one("uncircumcised", **now),
        targets=targets,
        comparisons=comparisons,
    )


def headline(atlas: Atlas, area: Area, found: Lead) -> list[Sentence]:
    """Coverage, in words that say what it rests on even when quoted alone, and then its change."""
    values = {
        "year": atlas.year,
        "share": found.coverage["MC"].value,
        "area": area.name,
        "survey": atlas.observed.data_end(area).last_survey,
        "baseline": atlas.baseline_year,
        "before": found.baseline.value,
    }
    messages = [_HEADLINES[atlas.observed.basis(area)], _CHANGES[found.trend]]
    return [Sentence(each, values) for each in messages[: 1 + (atlas.year > atlas.baseline_year)]]


def description(atlas: Atlas, area: Area, found: Lead) -> str:
    """For link previews, which are cut short, so the headline must carry its own warning."""
    interval = _("The 95% interval is {interval}.", interval=found.coverage["MC"].interval)
    return f"{headline(atlas, area, found)[0]} {interval}"


def compare(draws: np.ndarray, others: np.ndarray) -> Direction:
    if np.mean(draws > others) >= CONVINCING:
        return Direction.HIGHER
    return Direction.LOWER if np.mean(draws < others) >= CONVINCING else Direction.UNCLEAR


def _sign(lower: float, upper: float) -> Direction:
    """Of a change with this interval."""
    return Direction.HIGHER if lower > 0 else Direction.LOWER if upper < 0 else Direction.UNCLEAR


def benchmarks(atlas: Atlas, area: Area) -> list[Area]:
    """The nearest area above that is really larger, and the country."""
    size = len(atlas.areas.districts(area))
    larger = [
        above for above in atlas.areas.ancestors(area) if len(atlas.areas.districts(above)) > size
    ]
    return list(dict.fromkeys(larger[-1:] + larger[:1]))
