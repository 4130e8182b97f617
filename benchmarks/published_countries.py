"""Projects made from the published survey tables of 25 countries.

The tables come without borders or populations. So no areas are neighbours, a country's areas are
of one size, and only areas are scored.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

FIRST_YEAR, LAST_YEAR = 2006, 2020
# The defaults were chosen on these. The others with several surveys are the test.
CHOSEN_ON = ("BDI", "BFA", "CMR", "ETH", "KEN", "MLI", "NGA", "RWA")
# Thousands of males in 2015 by five years of age, and their yearly growth, for the countries that
# have counts: United Nations, World Population Prospects 2019. The others take Mozambique's.
MEN = {
    "ETH": ([7855, 7068, 6596, 5990, 4946, 3813, 3151, 2510, 2141, 1636, 1226, 1025], 0.0274),
    "KEN": ([3545, 3411, 3040, 2649, 2202, 2032, 1749, 1408, 1100, 827, 618, 456], 0.0238),
    "MOZ": ([2328, 2041, 1775, 1462, 1199, 992, 816, 640, 478, 360, 293, 230], 0.0295),
    "RWA": ([849, 779, 680, 598, 515, 496, 400, 301, 225, 184, 200, 135], 0.0246),
    "TZA": ([4439, 3911, 3278, 2684, 2340, 1989, 1665, 1380, 1104, 862, 656, 492], 0.0297),
}
NAMES = {
    "ETH": "Ethiopia",
    "KEN": "Kenya",
    "MOZ": "Mozambique",
    "RWA": "Rwanda",
    "TZA": "United Republic of Tanzania",
}
# Zanzibar has about 3% of Tanzania's people, which matters once there are national counts.
SMALL_AREAS = {"Zanzibar": 0.03}


def reference(*parts: str) -> Path:
    return Path(os.environ["VMMC_ATLAS_REFERENCE"], *parts)


def survey_tables() -> pd.DataFrame:
    return pd.read_csv(reference("countries", "survey_tables.csv"))


def national_counts(name: str, area_id: str) -> pd.DataFrame:
    """UNAIDS's yearly totals. Nearly all clients are 10 or older."""
    counts = pd.read_csv(reference("countries", "national_counts.csv"))
    counts = counts[(counts["country"] == name) & (counts["ages"] == "all_ages")]
    return counts[["year", "vmmc"]].assign(area_id=area_id, age_group="10+")


def write_project(folder: Path, tables: pd.DataFrame, counted: bool, draws: int) -> None:
    """From one country's rows of `survey_tables`."""
    country = tables["iso3"].iloc[0]
    names = sorted(set(tables.loc[tables["area_level"] == 1, "area_name"]))
    ids = {name: f"{country}_{k:02}" for k, name in enumerate(names)}
    areas = pd.DataFrame(
        [(country, country, 0, None), *((ids[name], name, 1, country) for name in names)],
        columns=["area_id", "area_name", "area_level", "parent_area_id"],
    )
    thousands, growth = MEN.get(country, MEN["MOZ"])
    sizes = np.array([SMALL_AREAS.get(name, 1.0) for name in names])
    population = pd.DataFrame(
        [
            (ids[name], year, f"{5 * k}-{5 * k + 4}", round(men * np.exp(growth * (year - 2015))))
            for name, share in zip(names, sizes / sizes.sum(), strict=True)
            for year in range(FIRST_YEAR, LAST_YEAR + 1)
            for k, men in enumerate(1000 * share * np.array(thousands))
        ],
        columns=["area_id", "year", "age_group", "population"],
    )
    rows = tables.assign(
        survey_id=country + tables["year"].astype(str),
        area_id=tables["area_name"].map(ids).where(tables["area_level"] == 1, country),
    )
    files = {
        "areas": areas,
        "neighbours": pd.DataFrame(columns=["area_id", "neighbour_id"]),
        "population": population,
        "survey_tables": rows.drop(columns=["iso3", "area_level", "area_name"]),
    }
    if counted:
        files["programme"] = national_counts(NAMES[country], country)
    for name, table in files.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    settings = {
        "data": {name: f"{name}.csv" for name in files},
        "model": {
            "area_level": 1,
            "first_year": FIRST_YEAR,
            "last_year": LAST_YEAR,
            "draws": draws,
        },
    }
    (folder / "atlas.yml").write_text(yaml.safe_dump(settings), "utf-8")
