"""Fitting HIV's transmission to prevalence, and the effect on one contact to the trial."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.planning.individual.interface import Calibration, RunStage, Study
from vmmc_atlas.planning.individual.white import checks
from vmmc_atlas.planning.individual.white.circumcision import ContactEffects
from vmmc_atlas.planning.individual.white.setting import setting_of
from vmmc_atlas.planning.individual.white.simulation import CONTROLS, Purpose, Replicate, Simulation
from vmmc_atlas.planning.individual.white.trial import Trial, efficacies, run_trial
from vmmc_atlas.planning.today.grid import TINY

PAPER_EFFICACY, PAPER_LIMITS = 0.59, (0.30, 0.76)
TRANSMISSIONS = (0.15, 0.3, 0.45, 0.7, 1.1, 1.8, 3)  # those that the search tries
PER_CONTACT = (0, 0.4, 0.7, 1)  # the trial's arms
FITTING_RUNS = 4  # at most, in each step after the search

# The names of what is tuned.
TRANSMISSION = "transmission_factor"
EFFECT = "per_contact_effect"
EFFECT_AT_LIMITS = ("per_contact_effect_at_lower_limit", "per_contact_effect_at_upper_limit")
EFFECT_ALONE = "per_contact_effect_without_other_infections"


def efficacy_of(study: Study) -> tuple[float, tuple[float, float]]:
    """What a trial should show, and its limits."""
    if study.country is None:
        return PAPER_EFFICACY, PAPER_LIMITS
    return study.efficacy, study.efficacy_limits


def calibrate(study: Study, run: RunStage) -> Calibration:
    efficacy, _ = efficacy_of(study)
    target = setting_of(study.country).prevalence

    first = replicates(study, {TRANSMISSION: 1, EFFECT: efficacy}, Purpose.SEARCH)[0]
    tries = [replace(first, transmission=each) for each in TRANSMISSIONS]
    curve = _prevalences(run("searching", run_to_fitted_year, tries))
    tuned = {TRANSMISSION: _transmission_for(target, curve), EFFECT: efficacy}

    tuned |= _fit_effects(study, replicates(study, tuned, Purpose.TRIAL)[:FITTING_RUNS], run)

    again = replicates(study, tuned, Purpose.REFINE)[:FITTING_RUNS]
    found = _prevalences(run("refining", run_to_fitted_year, again)).mean()
    tuned[TRANSMISSION] *= _transmission_for(target, curve) / _transmission_for(found, curve)

    final = replicates(study, tuned, Purpose.RESULTS)
    trials = [Trial(each, (each.protection,)) for each in final[:FITTING_RUNS]]
    trial = checks.of_trial(efficacy, run("checking the trial", run_trial, trials))
    tables = baselines(final, run)
    return Calibration(
        tuned | dict(_steering(study, tables)), [trial, *checks.of_epidemic(study.country, tables)]
    )


def replicates(study: Study, tuned: Mapping[str, float], purpose: Purpose) -> list[Replicate]:
    setting, (efficacy, _) = setting_of(study.country), efficacy_of(study)
    protection = ContactEffects.at(efficacy, tuned[EFFECT], study.effect_on_women)
    return [
        Replicate(setting, tuned[TRANSMISSION], protection, study.people, (study.seed, purpose, i))
        for i in range(study.replicates)
    ]


def baselines(final: Sequence[Replicate], run: RunStage) -> list[pd.DataFrame]:
    return run("baselines", run_baseline, final)


def run_baseline(replicate: Replicate) -> pd.DataFrame:
    return Simulation(replicate).run_until(replicate.setting.end_year).table()


def run_to_fitted_year(replicate: Replicate) -> pd.DataFrame:
    return Simulation(replicate).run_until(replicate.setting.fitted_year + 1).table()


def _prevalences(tables: Sequence[pd.DataFrame]) -> Floats:
    return np.array([checks.measured([each], "prevalence", each["year"].max()) for each in tables])


def _transmission_for(prevalence: float, curve: Floats) -> float:
    """`curve` has the prevalence at each of `TRANSMISSIONS`, which chance may put out of order."""
    wanted, found = np.log(prevalence + TINY), np.log(np.sort(curve) + TINY)
    return float(np.exp(np.interp(wanted, found, np.log(TRANSMISSIONS))))


def _fit_effects(study: Study, runs: Sequence[Replicate], run: RunStage) -> dict[str, float]:
    efficacy, limits = efficacy_of(study)
    arms = [replace(runs[0].protection, against_hiv=each) for each in PER_CONTACT]
    arms += [replace(arm, against_others=0) for arm in arms]
    shown = efficacies(run("the trial", run_trial, [Trial(each, tuple(arms)) for each in runs]))
    curves = np.sort(np.nan_to_num(shown).reshape(-1, len(PER_CONTACT)))

    def effect(wanted: float, curve: Floats) -> float:
        return float(np.interp(wanted, curve, PER_CONTACT))

    found = {EFFECT: effect(efficacy, curves[0])}
    for name, limit in zip(EFFECT_AT_LIMITS, limits, strict=True):
        found[name] = effect(limit, curves[0])
    return found | {EFFECT_ALONE: effect(efficacy, curves[1])}


def _steering(study: Study, tables: Sequence[pd.DataFrame]) -> Iterator[tuple[str, float]]:
    """Each replicate is steered in every year. These are the means in the years checked."""
    if study.country is None:
        return
    rows, (factor, starts) = pd.concat(tables), CONTROLS
    rows = rows[rows["year"].isin(checks.years_checked(study.country))]
    for name, keys in ((factor, ["sex", "ages", "year"]), (starts, ["sex", "year"])):
        for *labels, value in rows.groupby(keys)[name].mean().reset_index().to_numpy():
            yield "_".join(map(str, [name, *labels])), float(value)
