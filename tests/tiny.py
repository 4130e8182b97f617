"""A made-up country of two provinces and three districts, small enough to build in a test."""

from pathlib import Path

import numpy as np
import pandas as pd

SETTINGS = """\
title: Male circumcision coverage in Tinyland
notice: A test. Every figure is simulated.
data:
  areas: data/areas.csv
  neighbours: data/neighbours.csv
  population: data/population.csv
  survey: data/survey.csv
  programme: data/programme.csv
  hiv: data/hiv.csv
model:
  area_level: 2
  first_year: 2012
  last_year: 2018
  draws: 200
report:
  baseline_year: 2013
  year: 2017
"""
AREAS = """\
area_id,area_name,area_level,area_level_label,parent_area_id,grid_row,grid_col
TNY,Tinyland,0,Country,,,
TNY_1_N,North,1,Province,TNY,1,1
TNY_1_S,South,1,Province,TNY,2,1
TNY_2_A,Alder,2,District,TNY_1_N,1,1
TNY_2_B,Bélair,2,District,TNY_1_N,1,2
TNY_2_C,Cedar Bay,2,District,TNY_1_S,2,1
"""
NEIGHBOURS = "area_id,neighbour_id\nTNY_2_A,TNY_2_B\nTNY_2_A,TNY_2_C\n"
HIV = """\
area_id,year,prevalence,condom_use
TNY,2016,0.15,0.55
TNY_1_N,2016,0.18,0.6
TNY_1_S,2016,0.11,0.5
"""
YEARS = range(2012, 2019)
AGES = np.arange(60)
# Boys aged 0, and the peak yearly probabilities of medical and traditional circumcision.
DISTRICTS = {
    "TNY_2_A": (3000, 0.06, 0.02),
    "TNY_2_B": (2000, 0.03, 0.10),
    "TNY_2_C": (1500, 0.09, 0.005),
}
SURVEYS = {"SIM2013": 2013, "SIM2017": 2017}
RESPONDENTS = 300


def write_tiny(folder: Path, seed: int = 0) -> Path:
    """Write the whole project into `folder`."""
    rng = np.random.default_rng(seed)
    data = folder / "data"
    data.mkdir(parents=True)
    (folder / "atlas.yml").write_text(SETTINGS, "utf-8")
    for name, text in {"areas": AREAS, "neighbours": NEIGHBOURS, "hiv": HIV}.items():
        (data / f"{name}.csv").write_text(text, "utf-8")
    tables = {"population": _population(), "survey": _survey(rng), "programme": _programme(rng)}
    for name, table in tables.items():
        table.to_csv(data / f"{name}.csv", index=False)
    return folder


def _men(area, year):
    return np.round(DISTRICTS[area][0] * 1.02 ** (year - YEARS[0]) * np.exp(-0.025 * AGES))


def _chances(area, ages, years):
    _, medical, traditional = DISTRICTS[area]
    scale_up = np.clip((years - 2011) / 5, 0.1, 1)
    return (
        0.001 + traditional * np.exp(-(((ages - 16) / 3) ** 2)),
        0.002 + medical * scale_up * (ages >= 10) * np.exp(-(((ages - 16) / 12) ** 2)),
    )


def _population():
    return pd.concat(
        pd.DataFrame({"area_id": area, "year": year, "age": AGES, "population": _men(area, year)})
        for area in DISTRICTS
        for year in YEARS
    )


def _survey(rng):
    rows = []
    for survey, year in SURVEYS.items():
        for area in DISTRICTS:
            for age in rng.integers(10, 55, RESPONDENTS):
                lived = np.arange(age + 1)
                exposure = np.where(lived == age, 0.5, 1)
                chances = np.array(_chances(area, lived, year - age + lived)) * exposure
                traditional, medical = rng.random(chances.shape) < chances
                events = np.flatnonzero(traditional | medical)
                answer = (0, None, None, None)
                if events.size:
                    kind = "traditional" if traditional[events[0]] else "medical"
                    answer = (1, events[0], kind, kind)
                rows.append((survey, area, age, round(rng.uniform(0.6, 1.6), 3), *answer))
    columns = [
        "survey_id",
        "area_id",
        "age",
        "indweight",
        "circ_status",
        "circ_age",
        "circ_who",
        "circ_where",
    ]
    return pd.DataFrame(rows, columns=columns).astype({"circ_age": "Int64"})


def _programme(rng):
    rows = []
    for area in DISTRICTS:
        uncircumcised = np.ones(AGES.size)
        for year in range(YEARS[0] - AGES.size, YEARS[-1]):
            traditional, medical = _chances(area, AGES, year)
            operations = uncircumcised * (1 - traditional) * medical
            if year > YEARS[0]:
                expected = (operations * _men(area, year))[10:].sum()
                rows.append((area, year, "10+", rng.poisson(expected)))
            uncircumcised = np.r_[1, (uncircumcised * (1 - traditional) - operations)[:-1]]
    return pd.DataFrame(rows, columns=["area_id", "year", "age_group", "vmmc"])
