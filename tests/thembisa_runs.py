"""Our model under Thembisa's own circumcision, so that only their transmission differs."""

from pathlib import Path

import numpy as np
import pandas as pd

from vmmc_atlas.inputs import load_inputs
from vmmc_atlas.planning.today.assumptions import CENTRAL, JOINT_DRAWS, draw_sample
from vmmc_atlas.planning.today.epidemic import Baselines
from vmmc_atlas.planning.today.grid import MEN, OPERATION_GROUPS, WIDTH
from vmmc_atlas.planning.today.spread import Spread
from vmmc_atlas.planning.today.uptake import Estimated, Uptake
from vmmc_atlas.settings import load_settings
from vmmc_atlas.settings.planning import PlanningSettings

ROOT = Path(__file__).parents[1]
PULSES, HISTORY, CIRCUMCISION = (
    pd.read_csv(ROOT / "tests/planning/published" / f"thembisa_{name}.csv")
    for name in ("pulses", "history", "circumcision")
)
EFFECT_ON_WOMEN, PULSE_YEAR = 0.46, 2026
SCORED = PULSES[PULSES["age_group"] != "10-14"]


class Runs:
    def __init__(self):
        settings = load_settings(ROOT)
        self.baselines = Baselines(load_inputs(ROOT, settings), settings)

    def pulses(self, behaviour=CENTRAL, uptakes=None):
        """Our mean infections averted per 1,000 operations, for each row of `PULSES`.

        `uptakes`, by area, take the place of Thembisa's circumcision.
        """
        ours = pd.Series(np.nan, PULSES.index)
        for (area_id, effect), rows in PULSES.groupby(["area_id", "effect_on_women"]):
            theirs = _uptake(area_id, range(PULSE_YEAR, PULSE_YEAR + 1), PULSE_YEAR + 20)
            uptake = uptakes[area_id] if uptakes else theirs
            spread = self._spread(area_id, uptake, effect, behaviour)
            waiting = uptake.waiting[uptake.years.index(PULSE_YEAR)]
            in_groups = waiting.reshape(-1, WIDTH, waiting.shape[-1]).sum(1)
            operations = 1000 * waiting / np.repeat(in_groups, WIDTH, axis=0)
            men = _in_every_draw(uptake.cohorts(PULSE_YEAR, operations, 20), spread)
            averted = spread.averted(PULSE_YEAR, men)[..., :JOINT_DRAWS].mean(-1)
            groups = [OPERATION_GROUPS.index(group) for group in rows["age_group"]]
            ours[rows.index] = averted.sum(1).cumsum(0)[rows["horizon"] - 1, groups]
        return ours

    def history(self):
        """Operations, and infections averted in men and in women, from 2008 to 2024."""
        uptake = _uptake("ZAF", range(2007, 2025), 2025)
        spread = self._spread("ZAF", uptake, EFFECT_ON_WOMEN, CENTRAL)
        in_groups = np.pad(spread.epidemic.population[:, MEN], [(0, 0), (2, 0)])
        men = np.repeat(in_groups / WIDTH, WIDTH, axis=1).astype(np.float32)
        effort = uptake.programme(men, range(2008, 2025), after=0)
        averted = spread.averted(2008, _in_every_draw(effort.men, spread), past=True)
        return [effort.operations.sum(), *averted[..., :JOINT_DRAWS].mean(-1).sum((0, 2))]

    def _spread(self, area_id, uptake, effect, behaviour):
        sample = draw_sample(PlanningSettings(effect_on_women=effect), behaviour)
        epidemic = self.baselines.epidemic(self.baselines.basis(area_id), uptake.years)
        return Spread(epidemic, uptake.coverage(), sample.assumptions)


def _in_every_draw(men, spread):
    return np.broadcast_to(men, (*np.shape(men)[:-1], len(spread.assumed.efficacy)))


def _uptake(area_id, known, stop):
    rows = CIRCUMCISION[(CIRCUMCISION["area_id"] == area_id) & CIRCUMCISION["year"].isin(known)]
    circumcised, medical, other = (
        np.repeat(rows[name].to_numpy(np.float32).reshape(len(known), -1, 1), WIDTH, axis=1)
        for name in ("circumcised", "medical", "other")
    )
    estimated = Estimated(1 - circumcised, medical + other, medical, 0 * medical[..., 0])
    return Uptake.of(estimated, range(known.start, stop), pace_years=1)
