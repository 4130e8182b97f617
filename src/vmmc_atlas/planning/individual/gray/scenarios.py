"""Gray's grid, the variants that explain it, and the pulses that compare it with other models."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from vmmc_atlas.planning.individual.gray.programmes import Campaign, Run
from vmmc_atlas.planning.individual.gray.setting import PAPER_YEARS
from vmmc_atlas.planning.individual.interface import BASELINE, MAIN, IndividualScenario, Study

_EFFECTS = (0.4, 0.5, 0.6, 0.7)  # one less Gray's rate ratios
# In men and in women.
EFFECTS = (
    *((effect, 0.0) for effect in _EFFECTS),
    *((0.0, effect) for effect in _EFFECTS),
    *((effect, effect) for effect in _EFFECTS),
    (0.6, 0.3),
)
COVERAGES = (0.25, 0.5, 0.75, 1.0)
EXTRA_PARTNERS = (0.25, 0.5, 1.0)
USUAL = Campaign(coverage=0.75)
AT_THE_ENDS = ((0.7, 0.7), (0.4, 0.0), (0.0, 0.4))

PULSE_AGES = tuple(f"{age}-{age + 4}" for age in range(15, 50, 5))
PULSE_AT_ALL_AGES = 0.25
THEMBISAS_EFFECT_ON_WOMEN = 0.46


class Variant(NamedTuple):
    kind: str
    run: Run
    at_limits: tuple[str, str] | None = None

    @property
    def baseline(self) -> Run:
        """The same beliefs about circumcision, and no programme."""
        efficacy, effect = self.run.efficacy, self.run.effect_on_women
        # Pulses last longer than the grid, and have random numbers of their own.
        name = "pulse_baseline" if self.kind == "pulse" else BASELINE
        return Run(f"{name}_{_effects(efficacy, effect)}", efficacy, effect)

    @property
    def scenario(self) -> IndividualScenario:
        run, programme = self.run, self.run.programme
        return IndividualScenario(
            run.name,
            self.kind,
            programme.ages,
            programme.coverage,
            run.efficacy,
            run.effect_on_women,
            {
                "extra_partners": run.extra_partners,
                "scale_up_years": programme.years,
                "men_served": "all" if programme.with_hiv else "without_hiv",
                "onward_infections": "left_out" if run.sources_from else "counted",
            },
            self.baseline.name,
            self.at_limits,
        )


def runs_of(variants: Sequence[Variant]) -> list[Run]:
    """The first is the baseline of the first variant."""
    baselines = {each.baseline.name: each.baseline for each in variants}
    return [*baselines.values(), *(each.run for each in variants)]


def grid(study: Study) -> Iterator[Variant]:
    main = Run(MAIN, study.efficacy, study.effect_on_women, USUAL)
    limits = f"{MAIN}_lower_efficacy", f"{MAIN}_upper_efficacy"
    yield Variant("main", main, limits)
    for name, efficacy in zip(limits, study.efficacy_limits, strict=True):
        yield Variant("efficacy", replace(main, name=name, efficacy=efficacy))
    for effects in EFFECTS:
        name = _effects(*effects)
        for coverage in COVERAGES:
            programme = replace(USUAL, coverage=coverage)
            yield Variant("grid", Run(f"{name}_coverage_{100 * coverage:g}", *effects, programme))
        for extra in EXTRA_PARTNERS:
            yield Variant(
                "partners", Run(f"{name}_partners_{100 * extra:g}", *effects, USUAL, extra)
            )


def readings() -> Iterator[Variant]:
    """Other ways to read the paper, for the effects at the two ends of its range of results."""
    for effects in AT_THE_ENDS:
        name = _effects(*effects)
        for years in (0, PAPER_YEARS):
            programme = replace(USUAL, years=years)
            if years:
                yield Variant("reading", Run(f"{name}_years_{years}", *effects, programme))
            run = Run(
                f"{name}_years_{years}_first_hand", *effects, replace(programme, with_hiv=True)
            )
            fixed = replace(run, sources_from=Variant("reading", run).baseline.name)
            yield Variant("reading", fixed)


def pulses(study: Study) -> Iterator[Variant]:
    """One round of operations, whatever a man's HIV status, as in the runs of Thembisa."""
    for effect in (0.0, THEMBISAS_EFFECT_ON_WOMEN):
        for ages, share in (dict.fromkeys(PULSE_AGES, 1.0) | {"15-49": PULSE_AT_ALL_AGES}).items():
            programme = Campaign(share, ages=ages, once=True, with_hiv=True)
            name = f"pulse_{ages}_women_{100 * effect:g}"
            yield Variant("pulse", Run(name, study.efficacy, effect, programme))


def _effects(efficacy: float, effect_on_women: float) -> str:
    return f"men_{100 * efficacy:g}_women_{100 * effect_on_women:g}"
