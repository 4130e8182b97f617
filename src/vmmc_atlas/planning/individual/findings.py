"""A model's run in each setting: calibration first, and impact only from one that fits."""

from dataclasses import asdict, dataclass

import pandas as pd

from vmmc_atlas.planning.individual import summary
from vmmc_atlas.planning.individual.interface import Calibration, Model, RunStage, Study


@dataclass(frozen=True)
class Findings:
    """One model in one setting. `impact` and `by_year` are empty if the calibration failed."""

    calibration: pd.DataFrame
    impact: pd.DataFrame
    by_year: pd.DataFrame
    basis: dict[str, float | str]

    @property
    def passed(self) -> bool:
        return not self.impact.empty


def investigate(model: Model, study: Study, run: RunStage) -> Findings:
    calibration = model.calibrate(study, run)
    basis: dict[str, float | str] = {
        "seed": study.seed,
        "replicates": study.replicates,
        "people": study.people,
    }
    if study.country:
        basis["start_year"] = study.country.start_year
    if not calibration.passed:
        return Findings(_report(calibration), pd.DataFrame(), pd.DataFrame(), basis)
    simulated = model.simulate(study, calibration, run)
    basis |= simulated.costs.model_dump(exclude={"source"})
    tables = summary.summarise(simulated), summary.by_year(simulated)
    return Findings(_report(calibration), *tables, basis)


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
