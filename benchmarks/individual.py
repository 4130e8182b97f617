"""The individual-based models beside the model by age and sex, and beside Thembisa 5.0.

python benchmarks/individual.py DIR

DIR is a copy of the real atlas in which `impact --individual` has been run, for either model or
both. The table gives the infections averted by 1,000 operations done once, in 2026.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import vmmc_atlas
from vmmc_atlas.inputs import load_inputs
from vmmc_atlas.planning.individual.country import Country, describe_country
from vmmc_atlas.planning.today.estimate import estimate_today
from vmmc_atlas.planning.today.grid import GROUP_STARTS, MEN, WIDTH
from vmmc_atlas.settings import load_settings
from vmmc_atlas.settings.individual import MODELS, result_file

MEASURE = "averted_per_1000_operations"
THEMBISA = Path(__file__).parents[1] / "tests/planning/published/thembisa_pulses.csv"
AREA, YEAR, HORIZONS = "ZAF", 2026, (10, 20)
BANDS = ("15-24", "25-34", "35-49", "15-49")


def in_band(rows: pd.DataFrame, band: str, country: Country) -> str:
    """The band's own row, or else its five-year groups weighted by their uncircumcised men."""
    found = rows.set_index("ages").reindex(columns=["mean", "mc_error"])
    if band in found.index:
        weights = pd.Series({band: 1.0})
    else:
        low, high = map(int, band.split("-"))
        men = country.population[country.years.index(YEAR), MEN]
        weights = pd.Series(
            {
                ages: number * (1 - country.mean("coverage", YEAR, "men", ages))
                for age, number in zip(GROUP_STARTS, men, strict=True)
                if low <= age < high
                for ages in [f"{age}-{age + WIDTH - 1}"]
            }
        )
    parts = found.reindex(weights.index).mul(weights / weights.sum(), axis=0).to_numpy()
    mean, error = parts[:, 0].sum(), np.sqrt((parts[:, 1] ** 2).sum())
    return "not run" if np.isnan(mean) else f"{mean:.0f}" + f" ± {error:.1f}" * bool(error > 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    settings, results = load_settings(folder), vmmc_atlas.open_results(folder)
    inputs = load_inputs(folder, settings)
    if (inputs.areas.country, settings.start_year) != (AREA, YEAR):
        parser.error(f"Thembisa's runs are for {AREA}, with planning.start_year {YEAR}.")
    country = describe_country(inputs, settings, results)

    thembisa = pd.read_csv(THEMBISA).rename(columns={MEASURE: "mean"})
    by_age_and_sex = []
    for effect in thembisa["effect_on_women"].unique():
        planning = settings.planning.model_copy(update={"effect_on_women": effect})
        today = estimate_today(inputs, settings.model_copy(update={"planning": planning}), results)
        rows = today.per_operation.query("indicator == @MEASURE")
        by_age_and_sex.append(rows.assign(effect_on_women=effect))
    models = {
        name: table[table["area_id"] == AREA].rename(columns={"age_group": "ages"})
        for name, table in {
            "Thembisa": thembisa,
            "By age and sex": pd.concat(by_age_and_sex),
        }.items()
    }
    for name in reversed(MODELS):
        if (path := folder / "results" / result_file(name, "impact")).exists():
            models[name.title()] = pd.read_csv(path).query(
                "setting == 'country' and kind == 'pulse' and indicator == @MEASURE"
            )

    print("| Effect on women | Years | Ages |", " | ".join(models), "|")
    print("|---" * (3 + len(models)) + "|")
    for effect in thembisa["effect_on_women"].unique():
        for horizon in HORIZONS:
            chosen = [
                table[(table["effect_on_women"] == effect) & (table["horizon"] == horizon)]
                for table in models.values()
            ]
            for band in BANDS:
                cells = " | ".join(in_band(rows, band, country) for rows in chosen)
                print(f"| {effect:.0%} | {horizon} | {band} | {cells} |")


if __name__ == "__main__":
    main()
