"""Williams's dynamic models, for the whole country."""

from itertools import product

import numpy as np
import pandas as pd

from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.planning.local import efficacies, goals
from vmmc_atlas.planning.methods import aggregate
from vmmc_atlas.planning.methods.transmission import LEAST_DIVISOR
from vmmc_atlas.planning.methods.williams import ThreeGroups, transmission_ratio
from vmmc_atlas.planning.nation import Nation, Unsuited
from vmmc_atlas.planning.tables import Row, ratio, rows
from vmmc_atlas.settings import Settings

YEARS_AHEAD = 30
PERIODS = ((0, 10), (10, 20), (20, 30), (0, 30))
LOGISTIC_RATES = {10: 0.6, 5: 1.2}  # by years of roll-out: the paper's usual and fast
LEAST_POINTS = 4
EARLIEST_YEAR = 1960
FALLING_BELOW = 0.9  # of the peak
WORST_MISFIT = 0.15  # root mean square, over the peak


def endemic(nation: Nation, settings: Settings) -> pd.DataFrame:
    """Where prevalence would settle. With no man or every man circumcised there are two groups."""
    model, today = ThreeGroups(settings.planning.efficacy), nation.coverage[-1]
    saturated = model.endemic(nation.coverage_at(nation.hiv_year)).adults
    if nation.prevalence > saturated.min():
        raise Unsuited(
            f"its rates of transmission cannot sustain a prevalence of {nation.prevalence:.0%}"
        )
    cases = {"none": 0 * today, "today": today}
    cases |= {"all" if goal == 1 else "target": np.maximum(today, goal) for goal in goals(settings)}
    table: list[Row] = []
    for case, coverage in cases.items():
        steady, at_risk = model.endemic(coverage), nation.prevalence / saturated
        indicators: dict[str, Floats | Row] = {
            "coverage": coverage,
            "prevalence": at_risk * steady.adults,
            "prevalence_women": at_risk * steady.women,
            "prevalence_men": at_risk * steady.men,
            "womens_share": ratio(steady.women, steady.women + steady.men),
        }
        table += rows({"circumcised": case}, indicators)
    return pd.DataFrame(table)


def project(
    nation: Nation, series: pd.DataFrame, settings: Settings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Fit the aggregate model under estimated coverage, then roll circumcision out.

    Gives what each scenario averts in each period, and prevalence by year.
    """
    years = series["year"].to_numpy(dtype=int)
    observed = series["prevalence"].to_numpy(dtype=float) * settings.planning.series_scale
    end = nation.start + YEARS_AHEAD
    _check_series(years, observed, end)
    times = aggregate.time_grid(min(1980, years.min() - 5, nation.start - 5), end)
    adults = nation.adults * np.exp(nation.growth * (times - nation.start))
    coverage = nation.coverage_at(times)
    so_far = transmission_ratio(settings.planning.efficacy, coverage[0], coverage)
    epidemic = _fit(years, observed, times, adults, so_far.mean(1, keepdims=True))

    def run(efficacy: float, goal: float, span: int) -> aggregate.AggregateRun:
        progress = aggregate.roll_out(times, 0, nation.start + span / 2, LOGISTIC_RATES[span])
        gained = np.maximum(goal - coverage, 0) * progress * (times >= nation.start)[:, None]
        protection = so_far * transmission_ratio(efficacy, coverage, coverage + gained)
        return aggregate.simulate(epidemic, times, adults, protection)

    def curve(keys: Row, course: aggregate.AggregateRun, first: int) -> list[Row]:
        shares = course.infected / adults[:, None]
        return [
            row
            for year in range(first, end + 1)
            for row in rows(keys | {"year": year}, {"": shares[aggregate.position(times, year)]})
        ]

    baseline = aggregate.simulate(epidemic, times, adults, so_far)
    averted: list[Row] = []
    curves = curve({"series": "baseline"}, baseline, round(times[0]))
    for efficacy, goal, span in product(efficacies(settings), goals(settings), LOGISTIC_RATES):
        keys, course = (
            {"efficacy": efficacy, "coverage": goal, "years": span},
            run(efficacy, goal, span),
        )
        curves += curve({"series": "programme"} | keys, course, nation.start)
        for first, stop in nation.start + np.array(PERIODS):
            period = {"first_year": int(first), "last_year": int(stop - 1)}
            steps = aggregate.position(times, [first, stop])
            averted += rows(keys | period, _averted(baseline, course, steps))
    seen = pd.DataFrame({"series": "observed", "year": years, "mean": observed})
    columns = ["series", "efficacy", "coverage", "years", "year", "mean", "lower", "upper"]
    prevalence = pd.concat([seen, pd.DataFrame(curves)], ignore_index=True)[columns]
    return pd.DataFrame(averted), prevalence


def _check_series(years: np.ndarray, observed: Floats, end: int) -> None:
    if len(set(years)) < LEAST_POINTS:
        raise Unsuited(f"`data.prevalence_series` has fewer than {LEAST_POINTS} years")
    if years.min() < EARLIEST_YEAR or years.max() > end:
        raise Unsuited(f"`data.prevalence_series` has years outside {EARLIEST_YEAR}-{end}")
    if not 0 < observed.max() < 1:
        raise Unsuited(
            f"`data.prevalence_series`, times `planning.series_scale`, peaks at "
            f"{observed.max():.0%}"
        )


def _fit(
    years: np.ndarray, observed: Floats, times: Floats, adults: Floats, protection: Floats
) -> aggregate.EpidemicParameters:
    falling = (
        len(years) > LEAST_POINTS and observed[years.argmax()] < FALLING_BELOW * observed.max()
    )
    epidemic = aggregate.fit(years, observed, times, adults, protection, falling=bool(falling))
    fitted = aggregate.simulate(epidemic, times, adults, protection).infected[:, 0] / adults
    misfit = np.sqrt(np.mean((fitted[aggregate.position(times, years)] - observed) ** 2))
    if not misfit <= WORST_MISFIT * observed.max():
        raise Unsuited(
            f"its best fit misses `data.prevalence_series` by {100 * misfit:.1f} percentage points "
            "on average; check that the series is one country's, measured in one way"
        )
    return epidemic


def _averted(
    baseline: aggregate.AggregateRun, programme: aggregate.AggregateRun, steps: np.ndarray
) -> dict[str, Floats | Row]:
    without, with_it = (np.diff(c.infections[steps], axis=0)[0] for c in (baseline, programme))
    return {
        "infections_averted": without - with_it,
        "share_of_baseline": (without - with_it) / np.maximum(without, LEAST_DIVISOR),
        "share_of_programme": (without - with_it) / np.maximum(with_it, LEAST_DIVISOR),
        "cases_averted": (baseline.infected - programme.infected)[steps[1]],
        "deaths_averted": np.diff((baseline.deaths - programme.deaths)[steps], axis=0)[0],
    }
