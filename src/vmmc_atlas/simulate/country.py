"""Write a simulated country's project folder."""

import shutil
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.simulate.geography import Geography, from_boundaries, grid_neighbours, on_grid
from vmmc_atlas.simulate.process import AGES, MMC_NT, TMC, draw_population, draw_process, flows
from vmmc_atlas.simulate.records import mmct_priors_table, programme_table, survey_table
from vmmc_atlas.simulate.scenario import Scenario

NOTICE = "Simulated. Every survey, count, population and HIV figure here is made up."
ADULTS = slice(15, 50)
TYPE_PARTS = {
    "MMC-nT": [0],
    "TMC": [1],
    "MMC-T": [2],
    "MMC": [0, 2],
    "TMIC": [1, 2],
    "MC": [0, 1, 2],
}


def write_country(folder: Path, scenario: Scenario, seed: int) -> pd.DataFrame:
    """Write a project into a new or empty folder, and return its true coverage at 15-49.

    The truth, also saved as truth.csv, has area_id (every level), year, age_group, type and
    coverage. Scenarios that differ only in their surveys or reporting share it, seed for seed.
    """
    folder = Path(folder)
    if folder.exists() and any(folder.iterdir()):
        raise AtlasError(f"{folder} is not empty. Give a new folder for the simulated country.")
    if scenario.boundaries:
        geography = from_boundaries(scenario.boundaries)
    else:
        geography = on_grid(scenario.districts, scenario.provinces, scenario.islands)
    tables, truth = _simulate(scenario, geography, seed)

    (folder / "data").mkdir(parents=True)
    files = {}
    if scenario.boundaries:
        files["areas"] = f"data/areas{Path(scenario.boundaries).suffix}"
        shutil.copyfile(scenario.boundaries, folder / files["areas"])
    else:
        tables = {"areas": geography.table, "neighbours": grid_neighbours(geography)} | tables
    for name, table in tables.items():
        if len(table) or name == "neighbours":  # no rows says that all are islands
            files[name] = f"data/{name}.csv"
            table.to_csv(folder / files[name], index=False, lineterminator="\n")
    truth.to_csv(folder / "truth.csv", index=False, lineterminator="\n")
    settings = {
        "title": "Male circumcision coverage in a simulated country",
        "notice": NOTICE,
        "data": files,
        "model": {
            "area_level": int(geography.table["area_level"].max()),
            "first_year": scenario.first_year,
            "last_year": scenario.last_year,
        },
    }
    (folder / "atlas.yml").write_text(yaml.safe_dump(settings, sort_keys=False), "utf-8")
    return truth


def _simulate(
    scenario: Scenario, geography: Geography, seed: int
) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    # Separate streams, so that changing one source of data leaves the others as they were.
    world, counting, *interviewing = np.random.default_rng(seed).spawn(2 + len(scenario.surveys))
    districts, practice, years = geography.districts, scenario.practice, scenario.years
    lived = range(min(years.start, *(survey.year for survey in scenario.surveys)), years.stop)
    process = draw_process(practice, geography.places, lived, world)
    truth = flows(process)
    population = draw_population(len(districts), lived, world)
    men = population[:, -len(years) :]

    sampled = world.permutation(len(districts))[:, None] >= scenario.unsampled_districts
    surveys = [
        survey_table(
            each,
            process,
            districts,
            population[:, lived.index(each.year)] * sampled,
            scenario.tells_of,
            rng,
        )
        for each, rng in zip(scenario.surveys, interviewing, strict=True)
    ]
    tables = {
        "population": _long(
            men.astype(int), "population", area_id=districts["area_id"], year=years, age=AGES
        ),
        "survey": pd.concat(surveys),
        "mmct_priors": mmct_priors_table(process, districts, years, practice.medical_initiation),
        "hiv": _hiv_table(districts, years[-1], world),
    }
    if scenario.population_error:
        stated = men * np.exp(world.normal(0, scenario.population_error, (len(men), 1, 1)))
        tables["population"]["population"] = stated.ravel().astype(int)
    if scenario.tells_of != "first":
        truth.coverage[MMC_NT] += truth.repeated
        truth.coverage[TMC] -= truth.repeated
    counted = range(max(years.start, practice.programme_start), years.stop)
    if scenario.reporting and counted:
        tables["programme"] = programme_table(
            scenario.reporting, truth, districts, men, counted, counting
        )
    return tables, _adult_coverage(truth.coverage[:, :, -len(years) :], men, geography, years)


def _adult_coverage(
    coverage: Floats, men: Floats, geography: Geography, years: range
) -> pd.DataFrame:
    within = geography.membership()
    circumcised = within.to_numpy() @ (coverage * men)[..., ADULTS].sum(-1)
    adults = within.to_numpy() @ men[..., ADULTS].sum(-1)
    shares = np.stack(
        [circumcised[parts].sum(0) / adults for parts in TYPE_PARTS.values()], axis=-1
    )
    return _long(
        shares, "coverage", area_id=within.index, year=years, age_group=["15-49"], type=TYPE_PARTS
    )


def _hiv_table(districts: pd.DataFrame, year: int, rng: np.random.Generator) -> pd.DataFrame:
    provinces = districts["parent_area_id"].unique()
    prevalence = rng.uniform(0.04, 0.2, len(provinces)).round(3)
    return pd.DataFrame({"area_id": provinces, "year": year, "prevalence": prevalence})


def _long(values: np.ndarray, name: str, **axes: Iterable) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([list(axis) for axis in axes.values()], names=list(axes))
    return pd.DataFrame({name: values.ravel()}, index).reset_index()
