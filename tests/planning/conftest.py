from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
import pytest

from vmmc_atlas.estimates import Results
from vmmc_atlas.inputs import load_inputs
from vmmc_atlas.inputs.types import Inputs
from vmmc_atlas.planning.today.estimate import estimate_today
from vmmc_atlas.settings import Settings, load_settings
from vmmc_atlas.settings.planning import PlanningSettings
from vmmc_atlas.settings.report import ReportSettings

HIV_DEFAULTS = {"year": 2016, "sex": "both", "age_group": "15-49"}
HIV_MEASURES = ["prevalence", "incidence", "condom_use", "art_coverage", "population"]


@dataclass(frozen=True)
class Project:
    """The three arguments of every planning function, and ways to vary them without a refit."""

    inputs: Inputs
    settings: Settings
    results: Results

    def __iter__(self):
        return iter((self.inputs, self.settings, self.results))

    def with_hiv(self, *rows):
        columns = ["area_id", *HIV_DEFAULTS, *HIV_MEASURES]
        hiv = pd.DataFrame([HIV_DEFAULTS | row for row in rows], columns=columns)
        hiv = hiv.astype(dict.fromkeys(HIV_MEASURES, float))
        return replace(self, inputs=replace(self.inputs, hiv=hiv))

    def with_series(self, by_year):
        series = pd.DataFrame(by_year.items(), columns=["year", "prevalence"])
        return replace(self, inputs=replace(self.inputs, prevalence_series=series))

    def with_planning(self, **options):
        return self._with(planning=PlanningSettings(**options))

    def with_targets(self, targets):
        report = self.settings.report.model_dump() | {"targets": targets}
        return self._with(report=ReportSettings(**report))

    def estimate(self, area_id, indicator, age_group="15-49", type="MC", year=2017):
        about = {"year": year, "age_group": age_group, "type": type, "indicator": indicator}
        return self.results.estimates(area_id, **about)["mean"].mean()

    def _with(self, **sections):
        return replace(self, settings=self.settings.model_copy(update=sections))


@pytest.fixture(scope="session")
def published():
    """Reads one of the papers' tables by name."""
    return lambda name: pd.read_csv(Path(__file__).parent / "published" / f"{name}.csv")


@pytest.fixture(scope="session")
def tiny(fitted_tiny):
    """Reported for 2017, and without the compartmental models unless a test asks for them."""
    settings = load_settings(fitted_tiny)
    project = Project(
        load_inputs(fitted_tiny, settings), settings, Results.open(fitted_tiny / "results")
    )
    return project.with_planning(models=[])


@pytest.fixture(scope="session")
def with_incidence(tiny):
    """The south and Alder have figures of their own, and Bélair takes the north's."""
    levels = {"TNY_1_N": 0.006, "TNY_1_S": 0.003, "TNY_2_A": 0.009}
    return tiny.with_hiv(
        *({"area_id": area, "prevalence": 0.15, "incidence": x} for area, x in levels.items())
    )


@pytest.fixture(scope="session")
def today(with_incidence):
    return estimate_today(*with_incidence)


@pytest.fixture(scope="session")
def series():
    """A made-up epidemic that levels off at 15%."""
    return {year: 0.15 / (1 + 2 ** (1996 - year)) for year in range(1990, 2011, 2)}
