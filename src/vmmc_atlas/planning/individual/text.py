"""An individual-based model's results, for the terminal."""

import numpy as np
import pandas as pd

from vmmc_atlas.planning.individual.interface import MAIN
from vmmc_atlas.planning.tables import paragraphs

_WHERE = {"paper": "in the paper's own setting", "country": "for this project's country"}
_PERCENT = {
    "baseline_incidence": "Incidence without the programme (% a year)",
    "incidence": "Incidence with it (% a year)",
    "incidence_fall_men": "Fall in men's incidence (%)",
    "incidence_fall_women": "Fall in women's incidence (%)",
}
_OTHERS = {
    "baseline_reproduction_number": "Reproduction number without the programme",
    "reproduction_number": "Reproduction number with it",
    "operations_per_infection_averted": "Operations per infection averted",
    "cost_per_infection_averted": "Cost per infection averted ({money})",
    "discounted_cost_per_infection_averted": "The same, discounted",
}


def describe(
    model: str, basis: pd.DataFrame, calibration: pd.DataFrame, impact: pd.DataFrame
) -> str:
    blocks: list[str | pd.DataFrame] = []
    for run in basis.to_dict("records"):
        checks = calibration[calibration["setting"] == run["setting"]]
        blocks += [
            f"{model.title()}'s design, simulated {_WHERE[run['setting']]}: {run['replicates']:,} "
            f"replicates of {run['people']:,} people. Its calibration, in percent:",
            _checks(checks[checks["verdict"] != "tuned"]),
        ]
        if run["calibrated"]:
            blocks += _main(impact[impact["setting"] == run["setting"]])
        else:
            blocks.append(
                "The calibration FAILED, so no impact is reported for this setting. Check the "
                "targets of the rows marked failed. If a miss is within about twice its Monte "
                f"Carlo error, raise `people` under `planning.individual.{model}` in atlas.yml. "
                "Otherwise this model does not suit this epidemic."
            )
    return paragraphs(*blocks)


def _checks(checks: pd.DataFrame) -> pd.DataFrame:
    numbers = ["target", "simulated", "mc_error", "tolerance"]
    shown = checks.drop(columns="setting").astype({"year": "string"}).fillna({"year": ""})
    return shown.assign(**{name: (100 * checks[name]).map(_figure) for name in numbers})


def _main(impact: pd.DataFrame) -> list[str | pd.DataFrame]:
    rows = impact[impact["scenario"] == MAIN]
    if rows.empty:
        return []
    rows = rows[rows["horizon"] == rows["horizon"].max()].set_index("indicator")
    first, labels = rows.iloc[0], _PERCENT | _OTHERS
    money = f"{first['currency']}, {first['price_year']} prices"
    table = [
        {
            "": labels[name].format(money=money),
            "mean": _figure(scale * rows["mean"][name]),
            "Monte Carlo error": _figure(scale * rows["mc_error"][name], digits=2),
            "at the limits of efficacy": " to ".join(
                _figure(scale * rows[f"efficacy_{end}"][name]) for end in ("lower", "upper")
            ),
        }
        for name in labels
        if name in rows.index
        for scale in [100 if name in _PERCENT else 1]
    ]
    return [
        f"The main scenario has coverage {first['coverage']:.0%} at ages {first['ages']} and "
        f"efficacy {first['efficacy']:.0%}. Over {first['horizon']} years:",
        pd.DataFrame(table),
    ]


def _figure(value: float, digits: int = 3) -> str:
    return "-" if np.isnan(value) else f"{float(f'{value:.{digits}g}'):,.12g}"
