"""A small country whose data hold every kind of record and count."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd

from vmmc_atlas.fitting.cells import model_data
from vmmc_atlas.inference.problem import FitProblem
from vmmc_atlas.inputs.types import SURVEY_TABLE_COLUMNS, Areas, Inputs, Population
from vmmc_atlas.settings.model import ModelSettings

YEARS = {"area_level": 2, "first_year": 2010, "last_year": 2013, "draws": 40}
VARIANTS = {
    "paper": {"preset": "paper"},
    "paper with options": {"preset": "paper", "overdispersion": True, "count_bias": True},
    "default": {"design_effect": 1.5},
    "others": {
        "design_effect": 1,
        "spatial_interactions": True,
        "traditional_trend": "national",
        "child_trend": True,
        "adult_age": 15,
        "time_prior": "rw2",
        "overdispersion": False,
        "second_circumcisions": False,
        "survey_errors": False,
        "population_uncertainty": 0,
    },
}
EXACT = [name for name, options in VARIANTS.items() if "preset" in options]
EXPECTED = [name for name in VARIANTS if name not in EXACT]
PARENTS = {"X": None, "N": "X", "S": "X", "a": "N", "b": "N", "c": "N", "d": "S"}


def respondents(random, n, places):
    survey = random.choice([2008, 2011, 2013], n)
    age = random.integers(5, 66, n)
    circumcised = random.random(n) < 0.4
    when = np.minimum(random.integers(0, 22, n), age)
    knows = random.choice(["age", "under five", "nothing"], n, p=[0.7, 0.1, 0.2])
    knows = np.where(circumcised, knows, "nothing")
    kind = random.choice(["medical", "traditional", "unknown"], n, p=[0.4, 0.4, 0.2])
    return pd.DataFrame(
        {
            "survey_id": [f"S{year}" for year in survey],
            "year": survey,
            "area_id": random.choice(places, n),
            "age": age,
            "weight": random.gamma(3, size=n),
            "circumcised": circumcised,
            "type": np.where(circumcised, kind, "unknown"),
            "age_low": np.where(knows == "age", when, 0),
            "age_high": np.select([knows == "age", knows == "under five"], [when, 4], age),
            "dated": knows == "age",
            "exposure": np.where(survey == 2011, 0.2, 0.5),
            "both_asked": False,
            "medical_after": False,
            "medical_age_low": 0,
            "medical_age_high": age,
        }
    )


def with_tables(inputs):
    """Adds a survey by area, with national rows by age and a province that gives one type."""
    rows = [
        *(("T", 2012, area, 15, 49, "total", 0.3 + k / 10) for k, area in enumerate("abd")),
        *(("T", 2012, area, 15, 49, "medical", 0.2) for area in "ab"),
        ("T", 2012, "N", 15, 49, "total", 0.4),
        ("T", 2012, "X", 15, 24, "total", 0.3),
        ("T", 2012, "X", 25, 49, "total", 0.5),
        ("U", 2009, "S", 50, 59, "traditional", 0.0),
        ("U", 2009, "N", 20, 24, "medical", 1.0),
    ]
    tables = pd.DataFrame(rows, columns=list(SURVEY_TABLE_COLUMNS)[:7]).assign(sample_size=60.0)
    return replace(inputs, survey_tables=tables.reindex(columns=list(SURVEY_TABLE_COLUMNS)))


def awkward_inputs(seed=0, n=400, provincial=True):
    random = np.random.default_rng(seed)
    table = pd.DataFrame(
        {"area_level": [0, 1, 1, 2, 2, 2, 2], "parent_area_id": list(PARENTS.values())},
        index=list(PARENTS),
    )
    counts = pd.DataFrame(
        [
            ("a", 2011, 10, 59, "MMC", 700),
            ("b", 2011, 10, 54, "MMC", 500),
            ("b", 2011, 55, 59, "MMC", 0),
            ("N", 2012, 10, 59, "MMC", 2500),
            ("d", 2012, 0, 59, "MMC", 900),
            ("d", 2013, 10, 59, "MMC-T", 200),
            ("d", 2013, 10, 59, "MMC-nT", 650),
        ],
        columns=["area_id", "year", "age_low", "age_high", "type", "vmmc"],
    )
    return Inputs(
        areas=Areas(table, np.array([[0, 1], [1, 2], [2, 3]])),
        population=Population(range(2010, 2014), random.uniform(500, 2000, (4, 4, 60))),
        respondents=respondents(random, n, [*"abcd", *(["N"] if provincial else [])]),
        counts=counts,
        mmct_priors=pd.DataFrame(
            [("a", 2011, 0.6, 0.3), ("b", 2012, 0.2, 0.2)],
            columns=["area_id", "year", "share", "logit_sd"],
        ),
        hiv=pd.DataFrame(),
        prevalence_series=pd.DataFrame(),
    )


def awkward_problem(variant, inputs=None):
    settings = ModelSettings(**YEARS, **VARIANTS[variant])
    return FitProblem(
        settings, model_data(inputs or awkward_inputs(), settings), ThreadPoolExecutor(2)
    )


def some_latent(problem, seed=1):
    latent = np.random.default_rng(seed).normal(0, 0.3, problem.design.n_latent)
    for placement in problem.design.placements:
        if placement.effect.name in ("tmic.intercept", "child.intercept", "adult.intercept"):
            problem.design.values(latent, placement)[...] -= 3.5
    return latent
