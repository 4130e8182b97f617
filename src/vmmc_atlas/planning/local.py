"""Impact in every area: the static estimate, and the ages at which circumcision averts most."""

import numpy as np
import pandas as pd

from vmmc_atlas.estimates.ages import FIVE_YEAR_GROUPS, HEADLINE_GROUP, ages_in
from vmmc_atlas.estimates.cohorts import LEAST_WEIGHT
from vmmc_atlas.estimates.results import Results
from vmmc_atlas.inputs.types import Inputs
from vmmc_atlas.model.arrays import N_AGES, Floats
from vmmc_atlas.planning.hiv import LIFETIME, Hiv
from vmmc_atlas.planning.methods.williams import incidence_reduction
from vmmc_atlas.planning.people import ADULT_AGES, adult_men
from vmmc_atlas.planning.tables import Row, rows
from vmmc_atlas.settings import Settings

DEFAULT_GOAL = 0.8
DRAWS_BY_AGE = 200  # coverage moves these figures so little that more would not show
PROGRAMME_GROUPS = FIVE_YEAR_GROUPS[2:10]


def goals(settings: Settings) -> list[float]:
    """Levels of coverage at 15-49 to look ahead to: its target, and every man."""
    return sorted({settings.report.targets.get(HEADLINE_GROUP, DEFAULT_GOAL), 1.0})


def efficacies(settings: Settings) -> list[float]:
    return sorted({settings.planning.efficacy, *settings.planning.efficacy_limits})


def static_estimates(
    inputs: Inputs, settings: Settings, results: Results, hiv: Hiv
) -> pd.DataFrame:
    """Williams's static estimate in every area, for each of `goals` and `efficacies`."""
    coverage = results.first_circumcisions.coverage(settings.report_year, HEADLINE_GROUP)
    table: list[Row] = []
    for area_id, found in hiv.prevalence.items():
        men, draws = adult_men(inputs, area_id, settings.report_year), coverage[area_id].to_numpy()
        about = {
            "area_id": area_id,
            "prevalence": found.value[0],
            "hiv_year": found.year,
            "hiv_area_id": found.source,
        }
        for goal in goals(settings):
            for efficacy in efficacies(settings):
                rate = incidence_reduction(found.value[0], draws, efficacy, goal)
                table += rows(
                    about | {"coverage": goal, "efficacy": efficacy},
                    {
                        "more_men_circumcised": men * np.maximum(goal - draws, 0),
                        "incidence_reduction": rate,
                        "yearly_infections_averted": rate * men * settings.planning.adults_per_man,
                    },
                )
    return pd.DataFrame(table)


def by_age(settings: Settings, results: Results, hiv: Hiv) -> pd.DataFrame:
    """Men's own infections averted per 1,000 circumcisions, within `age_horizon` years."""
    if not hiv.incidence:
        return pd.DataFrame()
    tables: dict[str, list[Row]] = {area_id: [] for area_id in hiv.incidence}
    now = range(settings.report_year, settings.report_year + 1)
    for area_id, history in results.first_circumcisions.each_area(now, DRAWS_BY_AGE):
        if area_id not in tables:
            continue
        incidence, coverage = hiv.incidence[area_id], history.coverage[0].astype(float)
        averted = _averted_by_age(coverage, incidence.value, _infected(hiv, area_id), settings)
        waiting = np.maximum(history.men[0, :, None] * (1 - coverage), LEAST_WEIGHT)
        oldest = np.flatnonzero(~np.isnan(incidence.value)).max()
        about = {"area_id": area_id, "hiv_year": incidence.year, "hiv_area_id": incidence.source}
        for group in PROGRAMME_GROUPS:
            if (ages := ages_in(group)).start <= oldest:
                mean = np.average(averted[ages], axis=0, weights=waiting[ages])
                indicators = {"averted_per_1000_operations": 1000 * mean}
                tables[area_id] += rows(about | {"age_group": group}, indicators)
    return pd.DataFrame([row for table in tables.values() for row in table])


def _infected(hiv: Hiv, area_id: str) -> Floats:
    """The share of men, by age, whom an operation can no longer protect."""
    if area_id in hiv.age_prevalence:
        return np.nan_to_num(hiv.age_prevalence[area_id].value[:N_AGES])
    men = hiv.prevalence[area_id].value[2] if area_id in hiv.prevalence else 0
    return np.where(np.arange(N_AGES) >= ADULT_AGES.start, men, 0.0)


def _averted_by_age(
    coverage: Floats, incidence: Floats, infected: Floats, settings: Settings
) -> Floats:
    """Per operation, by [age at it, draw].

    Incidence among all men mixes the protected and the rest, so the uncircumcised man's is higher.

    With H the sum of his hazards λ/(1 − πχ) over the horizon, and P the prevalence at his age, an
    operation averts (1 − P)·(e^(−(1 − π)H) − e^(−H)).
    """
    efficacy, horizon = settings.planning.efficacy, settings.planning.age_horizon
    coverage = coverage[np.minimum(np.arange(LIFETIME), N_AGES - 1)]
    hazard = np.nan_to_num(incidence)[:, None] / (1 - efficacy * coverage)
    lived = np.vstack([np.zeros_like(hazard[0]), hazard.cumsum(0)])
    ahead = lived[horizon : horizon + N_AGES] - lived[:N_AGES]
    return (1 - infected[:, None]) * (np.exp(-(1 - efficacy) * ahead) - np.exp(-ahead))
