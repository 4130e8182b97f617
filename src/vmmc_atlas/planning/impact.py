"""What more circumcision would avert: every model that the HIV data can support."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from vmmc_atlas.estimates.results import Results
from vmmc_atlas.inputs.types import Inputs
from vmmc_atlas.planning import local, projection, scenarios
from vmmc_atlas.planning.hiv import Hiv, hiv_by_area
from vmmc_atlas.planning.methods.presets import PRESETS
from vmmc_atlas.planning.nation import Nation, Unsuited
from vmmc_atlas.planning.tables import in_words, paragraphs, write_tables
from vmmc_atlas.planning.today.estimate import TodaysImpact, estimate_today, remove_files
from vmmc_atlas.planning.today.text import LACKING, describe
from vmmc_atlas.settings import Settings

SUMMARY_HORIZON = 20


@dataclass(frozen=True)
class Impact:
    """Tidy tables, as the manual lists them. One that does not apply is empty.

    `today` is the model by age and sex, if the input has incidence. The other tables are the older
    models', whose intervals hold the uncertainty in coverage and no other.
    """

    settings: Settings
    country: str
    hiv: Hiv
    areas: pd.DataFrame
    ages: pd.DataFrame
    endemic: pd.DataFrame = field(default_factory=pd.DataFrame)
    projection: pd.DataFrame = field(default_factory=pd.DataFrame)
    prevalence: pd.DataFrame = field(default_factory=pd.DataFrame)
    scenarios: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: tuple[str, ...] = ()
    today: TodaysImpact | None = None

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        names = ("areas", "ages", "endemic", "projection", "prevalence", "scenarios")
        return {f"impact_{name}.csv": getattr(self, name) for name in names}

    def write(self, folder: Path) -> list[Path]:
        if self.today is None:
            remove_files(folder)
        return [
            *(self.today.write(folder) if self.today else ()),
            *write_tables(folder, self.tables),
        ]

    def text(self) -> str:
        borrowed = sum(found.source != area for area, found in self.hiv.prevalence.items())
        return paragraphs(
            *(describe(self.today) if self.today else [LACKING]),
            "The older models below describe epidemics without today's treatment, and overstate "
            f"what is averted now. {self.hiv.vintage(self.settings.report_year)} Their brackets "
            "hold 95% intervals for the uncertainty in coverage alone.",
            f"Areas that use the HIV values of an area above them: {borrowed}." if borrowed else "",
            *self._static_text(),
            *self._projection_text(),
            *self._scenario_text(),
            *self.notes,
        )

    def _static_text(self) -> list[str | pd.DataFrame]:
        areas = self.areas[self.areas["indicator"] == "yearly_infections_averted"]
        national = areas[areas["area_id"] == self.country]
        if national.empty:
            return []
        return ["Infections averted each year (static estimate):", _by_efficacy(national)]

    def _projection_text(self) -> list[str | pd.DataFrame]:
        if self.projection.empty:
            return []
        whole = self.projection.query(
            "indicator == 'infections_averted' and years == 10 and last_year - first_year > 10"
        )
        return ["Infections averted in 30 years, after a ten-year roll-out:", _by_efficacy(whole)]

    def _scenario_text(self) -> list[str | pd.DataFrame]:
        if self.scenarios.empty:
            return []
        costs, table = self.settings.planning.costs, self.scenarios
        first = table[table["scenario"] == table["scenario"].iloc[0]]
        shown = first[first["horizon"] == SUMMARY_HORIZON].set_index(["indicator", "model"])
        headings = {
            "infections_averted": "infections averted",
            "operations_per_infection": "circumcisions for each",
            "cost_per_infection": f"{costs.currency} for each",
        }
        columns = {title: shown.loc[key].apply(in_words, axis=1) for key, title in headings.items()}
        return [
            f"Scenario {first['scenario'].iloc[0]!r} over {SUMMARY_HORIZON} years. Treating one "
            f"person for life costs {costs.currency} {costs.lifetime_treatment:,.0f}.",
            pd.DataFrame(columns).reset_index(),
        ]


def estimate_impact(inputs: Inputs, settings: Settings, results: Results) -> Impact:
    """Raises AtlasError without usable HIV data. A model that does not suit them gets a note."""
    older = older_models(inputs, settings, results, hiv_by_area(inputs, settings))
    return replace(older, today=estimate_today(inputs, settings, results))


def older_models(inputs: Inputs, settings: Settings, results: Results, hiv: Hiv) -> Impact:
    country = inputs.areas.country
    areas = local.static_estimates(inputs, settings, results, hiv)
    ages = local.by_age(settings, results, hiv)
    impact = Impact(settings, country, hiv, areas, ages, notes=hiv.notes)
    if country not in hiv.prevalence:
        return impact
    nation = Nation.of(inputs, settings, results, hiv.prevalence[country])
    return _with_national_models(impact, nation, inputs.prevalence_series)


def _with_national_models(impact: Impact, nation: Nation, series: pd.DataFrame) -> Impact:
    settings = impact.settings
    chosen, notes = scenarios.chosen_scenarios(nation, settings)

    @contextmanager
    def unless_unsuited(model: str) -> Iterator[None]:
        try:
            yield
        except Unsuited as why:
            notes.append(f"The {model} model is left out: {why}.")

    with unless_unsuited("three-group"):
        impact = replace(impact, endemic=projection.endemic(nation, settings))
    if not series.empty:
        with unless_unsuited("aggregate"):
            averted, prevalence = projection.project(nation, series, settings)
            impact = replace(impact, projection=averted, prevalence=prevalence)
    tables = []
    for model in dict.fromkeys(settings.planning.models) if chosen else ():
        with unless_unsuited(PRESETS[model].label):
            tables.append(scenarios.run_scenarios(model, nation, chosen, settings))
    if tables:
        impact = replace(impact, scenarios=pd.concat(tables, ignore_index=True))
    return replace(impact, notes=(*impact.notes, *notes))


def _by_efficacy(table: pd.DataFrame) -> pd.DataFrame:
    cells: dict[float, dict[str, str]] = {}
    for _, row in table.iterrows():
        line = cells.setdefault(row["coverage"], {"coverage": f"{row['coverage']:.0%}"})
        line[f"efficacy {row['efficacy']:.0%}"] = in_words(row)
    return pd.DataFrame(cells.values())
