"""What surveys and the programme record of a simulated process."""

import numpy as np
import pandas as pd

from vmmc_atlas.model.arrays import Floats, Ints
from vmmc_atlas.simulate.process import (
    MMC_NT,
    MMC_T,
    UNCIRCUMCISED,
    Flows,
    Histories,
    TrueProcess,
    follow_men,
    second_ages,
)
from vmmc_atlas.simulate.scenario import Reporting, Survey

CLUSTER_SIZE = 15
UNDER_FIVE_CODE, OLDEST_UNDER_FIVE = 95, 4
SHARE_ENTERED_LATE = 0.9  # of a count that is late


def survey_table(
    survey: Survey,
    process: TrueProcess,
    districts: pd.DataFrame,
    men: Floats,
    tells_of: str,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Respondents drawn from `men` [district, age], in the prepared one-table layout."""
    area, age, cluster, weight = _sample(survey, men, rng)
    history = follow_men(process, survey.year, area, age, rng)
    second = np.full(len(age), -1)
    if tells_of != "first":
        second = second_ages(process, survey.year, area, age, history, rng)
    if tells_of == "medical":
        again = second >= 0
        history = Histories(
            np.where(again, MMC_NT, history.type),
            np.where(again, second, history.age),
            history.lived,
        )
    history = _as_told(history, age, survey, rng)
    circumcised = history.type != UNCIRCUMCISED
    medical = history.type == MMC_NT
    dated = circumcised & np.where(
        medical, survey.records_medical_age, survey.records_traditional_age
    )
    stated = np.where(
        survey.under_five_code & (history.age <= OLDEST_UNDER_FIVE), UNDER_FIVE_CODE, history.age
    )
    kind = pd.Series(np.where(medical, "medical", "traditional"))
    kind = kind.where(circumcised & survey.records_type)
    located = districts["parent_area_id" if survey.by_province else "area_id"].to_numpy()
    table = pd.DataFrame(
        {
            "survey_id": f"SIM{survey.year}",
            "area_id": located[area],
            "cluster_id": cluster + 1,
            "age": age,
            "indweight": weight.round(4),
            "circ_status": circumcised.astype(int),
            "circ_age": pd.Series(stated, dtype="Int64").where(dated),
            "circ_who": kind,
            "circ_where": kind,
        }
    )
    if tells_of == "both":
        initiated = circumcised & ~medical
        again = initiated & (second > history.age)
        table["traditional_age"] = table["circ_age"].where(initiated)
        table["medical_age"] = table.pop("circ_age").where(medical).mask(again, second)
    if survey.dates:
        interview = 12 * (survey.year - 1900) + 7  # in months since 1900, as DHS counts them
        birth = interview - 12 * age - np.rint(12 * history.lived)
        table = table.assign(interview_cmc=interview, dob_cmc=birth)
        table = table.astype({"interview_cmc": "Int64", "dob_cmc": "Int64"})
    return table


def _as_told(men: Histories, age: Ints, survey: Survey, rng: np.random.Generator) -> Histories:
    """With enough false answers to give the survey's errors. Each copies a true one."""
    kind, when = men.type.copy(), men.age.copy()

    def misreport(error: float, no: np.ndarray, yes: np.ndarray) -> None:
        tellers, models = (np.flatnonzero(each) for each in ((no, yes) if error > 0 else (yes, no)))
        if error and len(models):
            tellers = rng.permutation(tellers)[: round(abs(error) * len(age))]
            copied = rng.choice(models, len(tellers))
            kind[tellers], when[tellers] = kind[copied], np.minimum(when[copied], age[tellers])

    misreport(survey.level_error, kind == UNCIRCUMCISED, kind != UNCIRCUMCISED)
    misreport(survey.type_error, (kind != UNCIRCUMCISED) & (kind != MMC_NT), kind == MMC_NT)
    return Histories(kind, when, men.lived)


def _sample(
    survey: Survey, men: Floats, rng: np.random.Generator
) -> tuple[Ints, Ints, Ints, Floats]:
    """Each respondent's district, age, cluster and weight. Small districts are oversampled."""
    youngest, oldest = survey.ages
    eligible = men[:, youngest : oldest + 1]
    totals = eligible.sum(1)
    sizes = rng.multinomial(survey.size, np.sqrt(totals) / np.sqrt(totals).sum())
    area = np.repeat(np.arange(len(men)), sizes)
    ages = [
        rng.choice(len(row), n, p=row / row.sum())
        for row, n in zip(eligible, sizes, strict=True)
        if n
    ]
    rank = np.concatenate([np.arange(n) for n in sizes])
    cluster = np.cumsum(rank % CLUSTER_SIZE == 0) - 1
    weight = _log_errors(0.35, cluster[-1] + 1, rng)[cluster]
    weight *= totals[area] / np.bincount(area, weight)[area]
    return area, youngest + np.concatenate(ages), cluster, weight / weight.mean()


def programme_table(
    reporting: Reporting,
    truth: Flows,
    districts: pd.DataFrame,
    men: Floats,
    years: range,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Counts for `years`, the last of the process, from `men` [district, year, age]."""
    recent = slice(-len(years), None)
    clinic = truth.incidence[MMC_NT, :, recent] + truth.repeats[:, recent]
    rite = truth.incidence[MMC_T, :, recent]
    rates = {"MMC": clinic + rite}
    if reporting.splits_initiation:
        rates = {"MMC-nT": clinic, "MMC-T": rite}
    starts = reporting.age_bands
    done = np.add.reduceat(np.stack(list(rates.values())) * men[:, recent], starts, axis=-1)

    shape = (len(districts), len(years), 1)
    expected = done * reporting.inflation * _log_errors(reporting.overdispersion, shape, rng)
    expected *= _log_errors(reporting.district_bias, (len(districts), 1, 1), rng)
    delayed = SHARE_ENTERED_LATE * expected * (rng.random(shape) < reporting.late)
    expected -= delayed
    expected[:, :, 1:] += delayed[:, :, :-1]
    counts = rng.poisson(expected) * (rng.random(shape) >= reporting.zeros)

    bands = [f"{low}-{high - 1}" for low, high in zip(starts, starts[1:], strict=False)]
    located = districts["parent_area_id" if reporting.by_province else "area_id"]
    keys = ["type", "area_id", "year", "age_group"]
    axes = [list(rates), list(located), list(years), [*bands, f"{starts[-1]}+"]]
    table = pd.DataFrame({"vmmc": counts.ravel()}, pd.MultiIndex.from_product(axes, names=keys))
    table = table.groupby(keys, sort=False).sum().reset_index()
    if not reporting.splits_initiation:
        return table.drop(columns="type")
    # Nobody reports medical initiation where it does not exist.
    return table[(table["type"] != "MMC-T") | (table["vmmc"] > 0)]


def mmct_priors_table(
    process: TrueProcess, districts: pd.DataFrame, years: range, assumed: float
) -> pd.DataFrame:
    """An analyst who knows where initiation is partly medical, and its typical share."""
    area, year = np.nonzero(process.share[:, -len(years) :])
    ids = districts["area_id"].to_numpy()
    return pd.DataFrame(
        {"area_id": ids[area], "year": years.start + year, "share": assumed, "logit_sd": 0.5}
    )


def _log_errors(sd: float, shape: int | tuple[int, ...], rng: np.random.Generator) -> Floats:
    """Log-normal factors with mean one."""
    return np.exp(sd * rng.normal(size=shape) - sd**2 / 2)
