"""What was read, in figures that an analyst can compare with the survey's report and the source."""

import pandas as pd

from vmmc_atlas.inputs.coverage import ADULTS, REPORTED_TYPES, published_coverage, weighted_coverage
from vmmc_atlas.inputs.findings import listed
from vmmc_atlas.inputs.reading.ages import OLDEST
from vmmc_atlas.inputs.types import Areas, Population

_ROUNDING = 1e-9


def survey_lines(respondents: pd.DataFrame) -> list[str]:
    lines = []
    for (year, survey), men in respondents.groupby(["year", "survey_id"]):
        ages = f"{men['age'].min()}-{men['age'].max()}"
        lines.append(f"{survey} ({year}): {len(men):,} men aged {ages}, in {_areas(men)}")
        lines.append(f"  weighted coverage: {_shares(weighted_coverage(men))}")
        adults = men[men["age"].between(*ADULTS)]
        if 0 < len(adults) < len(men):
            lines.append(f"  at ages {ADULTS[0]}-{ADULTS[1]}: {_shares(weighted_coverage(adults))}")
        circumcised = men[men["circumcised"]]
        types = circumcised["type"].value_counts()
        lines.append(
            f"  {len(circumcised):,} circumcised: {types.get('medical', 0):,} medical, "
            f"{types.get('traditional', 0):,} traditional, {types.get('unknown', 0):,} of unknown "
            f"type; {circumcised['dated'].sum():,} give an exact age"
        )
    return lines


def table_lines(tables: pd.DataFrame, areas: Areas, population: Population) -> list[str]:
    lines = []
    for (year, survey), rows in tables.groupby(["year", "survey_id"]):
        ages = f"{rows['age_low'].min()}-{rows['age_high'].max()}"
        sized = rows["sample_size"].notna().any()
        lines += [
            f"{survey} ({year}): {len(rows):,} published estimates for ages {ages}, in "
            f"{_areas(rows)}, from {listed(rows['file'].unique())}"
            + (f"; the largest is of {rows['sample_size'].max():,.0f} men" if sized else ""),
            f"  coverage, weighted by population: "
            f"{_shares(published_coverage(rows, areas, population), published=True)}",
        ]
    return lines


def count_lines(counts: pd.DataFrame) -> list[str]:
    return [
        f"{year}: {rows['vmmc'].sum():,.0f} {kind} at ages {rows['age_low'].min()}-"
        f"{rows['age_high'].max()}, in {_areas(rows)}, from "
        f"{listed(rows['source'].unique())}"
        for (year, kind), rows in counts.groupby(["year", "type"])
    ]


def population_lines(population: Population, years: range) -> list[str]:
    lines = []
    for year in years:
        men = population.in_year(year).sum(axis=0)
        adults = men[ADULTS[0] : ADULTS[1] + 1].sum()
        lines.append(
            f"{year}: {men.sum():,.0f} aged 0-{OLDEST}, {adults:,.0f} aged {ADULTS[0]}-{ADULTS[1]}"
        )
    return lines


def _shares(coverage: dict[str, float], published: bool = False) -> str:
    shares = [f"{coverage[kind]:.1%} {kind}" for kind in REPORTED_TYPES if kind in coverage]
    if not published:
        untyped = coverage["total"] - coverage["medical"] - coverage["traditional"]
        shares += [f"{untyped:.1%} of unknown type"] * (untyped > _ROUNDING)
    return ", ".join(shares)


def _areas(rows: pd.DataFrame) -> str:
    size = rows["area_id"].nunique()
    return f"{size:,} area{'s' * (size != 1)}"
