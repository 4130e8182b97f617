"""A model's run in each setting: calibration first, and impact only from one that fits."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

import pandas as pd

from vmmc_atlas.planning.individual import summary, text
from vmmc_atlas.planning.individual.interface import Calibration, Model, RunStage, Study
from vmmc_atlas.planning.tables import Row
from vmmc_atlas.settings.individual import TABLES


@dataclass(frozen=True)
class IndividualImpact:
    """One model's results. Each table has the column `setting`, which is paper or country.

    A setting whose calibration failed has no rows in `impact` and `by_year`.
    """

    model: str
    impact: pd.DataFrame
    by_year: pd.DataFrame
    calibration: pd.DataFrame
    basis: pd.DataFrame

    @property
    def passed(self) -> bool:
        return bool(self.basis["calibrated"].all())

    def text(self) -> str:
        return text.describe(self.model, self.basis, self.calibration, self.impact)


def investigate(
    name: str, model: Model, studies: Mapping[str, tuple[Study, RunStage]]
) -> IndividualImpact:
    """`studies` is by setting."""
    found = {setting: _in_one_setting(model, *given) for setting, given in studies.items()}
    return IndividualImpact(name, *(_stacked(found, table) for table in TABLES))


def _in_one_setting(model: Model, study: Study, run: RunStage) -> dict[str, pd.DataFrame]:
    calibration = model.calibrate(study, run)
    tables = {"calibration": _report(calibration)}
    basis: Row = {
        "calibrated": calibration.passed,
        "seed": study.seed,
        "replicates": study.replicates,
        "people": study.people,
        "start_year": study.country.start_year if study.country else None,
    }
    if calibration.passed:
        simulated = model.simulate(study, calibration, run)
        costs = simulated.costs
        money: Row = {"currency": costs.currency, "price_year": costs.price_year}
        basis |= money | {"operation_cost": costs.operation, "discount_rate": costs.discount_rate}
        tables["impact"] = summary.summarise(simulated).assign(**money)
        tables["by_year"] = summary.by_year(simulated)
    return tables | {"basis": pd.DataFrame([basis]).astype({"start_year": "Int64"})}


def _stacked(found: Mapping[str, Mapping[str, pd.DataFrame]], table: str) -> pd.DataFrame:
    parts = {setting: tables[table] for setting, tables in found.items() if table in tables}
    if not parts:
        return pd.DataFrame({"setting": []})
    return pd.concat(parts, names=["setting"]).reset_index("setting").reset_index(drop=True)


def _report(calibration: Calibration) -> pd.DataFrame:
    """A row for each check, and then for each value that was tuned."""
    rows = [
        {"verdict": "shown" if check.tolerance is None else "passed" if check.passed else "failed"}
        | asdict(check)
        for check in calibration.checks
    ]
    rows += [
        {"verdict": "tuned", "measure": name, "simulated": value}
        for name, value in calibration.tuned.items()
    ]
    numbers = ["target", "simulated", "mc_error", "tolerance"]
    table = pd.DataFrame(rows, columns=["measure", "sex", "ages", "year", *numbers, "verdict"])
    return table.astype({"year": "Int64"} | dict.fromkeys(numbers, float))
