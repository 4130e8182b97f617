"""How near the baselines come to the epidemic and the trial that they should show."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd

from vmmc_atlas.planning.individual.country import Country
from vmmc_atlas.planning.individual.interface import CalibrationCheck
from vmmc_atlas.planning.individual.white.setting import (
    ADULT_BANDS,
    KISUMU_PREVALENCE,
    KISUMU_SURVEY_YEAR,
    SEXES,
    setting_of,
)
from vmmc_atlas.planning.individual.white.trial import TRIAL_AGES, TRIAL_YEAR, efficacies
from vmmc_atlas.planning.today.grid import TINY

ADULTS = "15-49"
RELATIVE_TOLERANCE = {"prevalence": 0.2, "incidence": 0.3}  # as shares of the target
TOLERANCE = {"treatment": 0.1, "coverage": 0.05, "trial_efficacy": 0.05}
_RATIOS = {
    "prevalence": ("infected", "people"),
    "incidence": ("infections", "at_risk"),
    "treatment": ("treated", "infected"),
    "coverage": ("circumcised", "people"),
}
Tables = Sequence[pd.DataFrame]


def measured(
    tables: Tables, measure: str, year: int, sex: str = "both", ages: str = ADULTS
) -> float:
    rows = pd.concat(table[table["year"] == year] for table in tables)
    rows = rows[rows["sex"].isin(SEXES if sex == "both" else [sex])]
    rows = rows[rows["ages"].isin(ADULT_BANDS if ages == ADULTS else [ages])]
    cases, among = _RATIOS[measure]
    return float(rows[cases].sum() / (rows[among].sum() + TINY))


def of_trial(efficacy: float, trials: Tables) -> CalibrationCheck:
    shown, error = _with_error(lambda some: float(efficacies(some)[0]), trials)
    ages, measure = "{}-{}".format(*TRIAL_AGES), "trial_efficacy"
    return CalibrationCheck(
        measure, efficacy, shown, TOLERANCE[measure], "men", ages, TRIAL_YEAR, error
    )


def years_checked(country: Country) -> list[int]:
    last_simulated = setting_of(country).end_year - 1
    return sorted({country.first_known, min(country.last_known, last_simulated), last_simulated})


def of_epidemic(country: Country | None, baselines: Tables) -> Iterator[CalibrationCheck]:
    """Figures by sex and age, and those of the future, are shown and cannot fail."""

    def check(
        measure: str, year: int, sex: str = "both", ages: str = ADULTS, binding: bool = True
    ) -> CalibrationCheck:
        target = country.mean(measure, year, sex, ages) if country else KISUMU_PREVALENCE
        found, error = _with_error(lambda some: measured(some, measure, year, sex, ages), baselines)
        tolerance = TOLERANCE.get(measure) or RELATIVE_TOLERANCE[measure] * target
        return CalibrationCheck(
            measure, target, found, tolerance if binding else None, sex, ages, year, error
        )

    if country is None:
        yield check("prevalence", KISUMU_SURVEY_YEAR)
        return
    for year in years_checked(country):
        known = year <= country.last_known
        if year <= max(country.last_prevalence, country.first_known):
            yield check("prevalence", year, binding=known)
        yield from (check(measure, year, binding=known) for measure in ("incidence", "treatment"))
    yield check("coverage", country.start_year, "men")
    for measure in ("prevalence", "incidence"):
        for sex in SEXES:
            for ages in (ADULTS, *ADULT_BANDS):
                yield check(measure, country.last_known, sex, ages, binding=False)


def _with_error(figure: Callable[[Tables], float], tables: Tables) -> tuple[float, float]:
    """The figure of all the replicates, and its standard error by the jackknife."""
    left_out = [figure([*tables[:i], *tables[i + 1 :]]) for i in range(len(tables))]
    return figure(tables), float(np.sqrt(len(tables) - 1) * np.std(left_out))
