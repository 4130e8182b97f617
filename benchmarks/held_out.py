"""Errors on real surveys that the fit never saw, in the countries of `published_countries`."""

import argparse
import sys
import tempfile
from pathlib import Path

import pandas as pd
import published_countries as countries
import study
from tables import print_table

import vmmc_atlas
from vmmc_atlas.estimates.validation.baseline import BASELINE
from vmmc_atlas.estimates.validation.comparing import validate
from vmmc_atlas.settings import load_settings
from vmmc_atlas.settings.validation import ValidationSettings

TYPES = {"MC": "Total", "MMC-nT": "Medical", "TMIC": "Traditional"}


def whole_fit(tables: pd.DataFrame, args: argparse.Namespace) -> dict[str, object]:
    """How a fit to all of a country's data ends, and which sources it finds in conflict."""
    country = tables["iso3"].iloc[0]
    with tempfile.TemporaryDirectory() as name:
        countries.write_project(Path(name), tables, args.counts, args.draws)
        results = vmmc_atlas.fit(name, allow_unconverged=True)
        info, conflicts = results.info, results.conflicts
        row = {"Country": country, "Converged": info.converged, "Steps": info.iterations}
        row |= {"Areas": len(results.areas), "With a conflict": conflicts["area_id"].nunique()}
        row["National conflict"] = country in set(conflicts["area_id"])
        if args.counts:
            first = results.estimates(country, indicator="performed", type="MMC", age_group="10+")
            fitted = first.loc[first["year"].isin(info.programme), "mean"].sum()
            row["Counts over first circumcisions"] = f"{sum(info.programme.values()) / fitted:.2f}"
    return row


def scores(tables: pd.DataFrame, args: argparse.Namespace) -> pd.DataFrame:
    """One country's scores for its first-level areas, in five-year groups."""
    with tempfile.TemporaryDirectory() as name:
        countries.write_project(Path(name), tables, args.counts, args.draws)
        settings = load_settings(Path(name))
        validation = ValidationSettings(holdout=args.holdout, variants=dict(args.variants))
        found = validate(Path(name), settings.model_copy(update={"validation": validation}))
    country = tables["iso3"].iloc[0]
    print(country, found.problems or "converged", file=sys.stderr)
    return found.scores.query("area_level == 1 and ages != '15-49'").assign(country=country)


def summary(table: pd.DataFrame, first: str) -> list[dict[str, object]]:
    """Means over countries, each counting once, with their standard errors."""
    rows = []
    for code, label in TYPES.items():
        of_type = table[table["type"] == code]
        errors = 100 * of_type.pivot(index="country", columns="variant", values="mae")
        ratios = errors.dropna().mean() / errors.dropna()[BASELINE].mean()
        for variant, own in of_type.groupby("variant", sort=False):
            rows.append(
                {
                    "Type": label,
                    "Model": variant,
                    "Countries": len(own),
                    "Error": study.with_error(errors[variant]),
                    f"Less {first}'s": study.with_error(errors[variant] - errors[first], "+.2f"),
                    "Over the baseline's": f"{ratios[variant]:.3f}",
                    "CRPS": study.with_error(100 * own["crps"]),
                    "Held, %": study.with_error(100 * own["inside_95"], ".1f"),
                }
            )
    return rows


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    add = options.add_argument
    add("--holdout", choices=["half_survey", "survey", "none"], default="half_survey")
    add("--variants", nargs="+", type=study.variant, default=[study.variant("default")])
    add("--only", nargs="+", metavar="ISO3", help="these countries")
    add("--counts", action="store_true", help="with national counts, where there are some")
    add("--draws", type=int, default=1000)
    add("--without", type=int, nargs="*", default=[], help="years whose surveys are not used")
    add("--save", type=Path, help="a CSV file for every country's scores")
    args = options.parse_args()
    wanted = args.only or (countries.NAMES if args.counts else None)
    tables = countries.survey_tables()
    tables = tables[~tables["year"].isin(args.without)]
    each = [t for code, t in tables.groupby("iso3") if code in (wanted or code)]
    if args.holdout == "none":
        print_table("Fits to all of each country's tables:", [whole_fit(t, args) for t in each])
        return
    table = pd.concat([scores(t, args) for t in each if t["year"].nunique() > 1])
    if args.save:
        table.to_csv(args.save, index=False)
    chosen = table["country"].isin(countries.CHOSEN_ON)
    groups = {"All": table, "Used to choose": table[chosen], "Not used to choose": table[~chosen]}
    for name, group in groups.items():
        if len(group) and (name == "All" or len(group) < len(table)):
            title = f"{name}. Mean absolute error in points, ± standard errors across countries:"
            print_table(title, summary(group, args.variants[0][0]))


if __name__ == "__main__":
    main()
