"""Bias in national coverage at 15-49 when simulated surveys or counts have a gap."""

import pandas as pd
import study
from countries import COUNT_GAPS, FALLING, SURVEY_GAPS
from tables import print_table
from trial import TYPES, Trial

CASES = SURVEY_GAPS | COUNT_GAPS | {"falling": FALLING}
GROUPS = {"surveys": list(SURVEY_GAPS), "counts": list(COUNT_GAPS)}


def national_errors(scores: pd.DataFrame) -> pd.DataFrame:
    """Estimate less truth by [seed, survey year], with a column for each type estimated."""
    national = scores[scores["national"] & scores["surveyed"]]
    errors = national.pivot_table("error", ["seed", "year"], "type")
    return errors[[code for code in TYPES if code in errors]].rename(columns=TYPES)


def bias_row(results: study.Results, case: str, variant: str) -> dict[str, str]:
    fits, scores = study.pooled(results, variant, case)
    row = {"Gap": case, "Model": variant, "Fits": fits} | dict.fromkeys(TYPES.values(), "")
    if scores.empty:
        return row
    errors = national_errors(scores)
    by_country, by_year = errors.groupby("seed").mean(), errors.groupby("year").mean()
    row |= {kind: study.with_error(by_country[kind], "+.2f") for kind in errors.columns}
    kind = str(by_year.abs().max().idxmax())
    year = by_year.index[int(by_year[kind].abs().argmax())]
    return row | {
        "Within 1 point": "yes" if (by_country.mean().abs() <= 1).all() else "no",
        "Worst year and type": f"{by_year[kind][year]:+.2f} ({year}, {kind.lower()})",
    }


def falling_rows(results: study.Results, variant: str) -> list[dict[str, object]]:
    fits, scores = study.pooled(results, variant, "falling")
    if scores.empty:
        return []
    errors = national_errors(scores).abs()
    periods = [*errors.groupby("year"), ("all", errors.groupby("seed").mean())]
    return [
        {"Model": variant, "Fits": fits, "Survey year": year}
        | {kind: study.with_error(part[kind]) for kind in part.columns}
        | {"Within 3 points": "yes" if (part.mean() <= 3).all() else "no"}
        for year, part in periods
    ]


def main() -> None:
    parser = study.parser(__doc__, 10, "default", "paper")
    parser.add_argument("--only", nargs="+", choices=[*GROUPS, *CASES], default=list(CASES))
    args = parser.parse_args()
    cases = list(dict.fromkeys(case for name in args.only for case in GROUPS.get(name, [name])))
    trials = [
        Trial(case, CASES[case], seed, *variant)
        for seed in study.seeds(args)
        for case in cases
        for variant in args.variants
    ]
    results = study.run(trials, args)
    variants = [name for name, _ in args.variants]
    print_table(
        "Simulated countries. Bias of national coverage at 15-49 in points, averaged over the "
        "survey years, ± its standard error across replicates:",
        [bias_row(results, case, variant) for case in cases for variant in variants],
    )
    print_table(
        "Simulated countries where traditional circumcision is common and falling, some men have "
        "both types, and one survey records neither type nor age. Mean absolute error of national "
        "coverage at 15-49 in points, ± its standard error:",
        [row for variant in variants for row in falling_rows(results, variant)],
    )
    study.print_failures(results)


if __name__ == "__main__":
    main()
