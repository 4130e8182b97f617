"""Read a project's prepared files."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.inputs.types import Areas, Inputs, Population, Tally
from vmmc_atlas.settings import Settings


@dataclass(frozen=True)
class Check:
    problems: tuple[str, ...]
    account: tuple[Tally, ...]
    notes: tuple[str, ...]
    inputs: Inputs | None

    def text(self) -> str:
        tallies = [f"{t.file}: {t.rows} rows {t.reason}" for t in self.account]
        return "\n".join([*tallies, *self.notes, *self.problems])


def check_inputs(folder: Path, settings: Settings) -> Check:
    try:
        inputs = load_inputs(folder, settings)
    except AtlasError as error:
        return Check((str(error),), (), (), None)
    return Check((), inputs.account, inputs.notes, inputs)


def load_inputs(folder: Path, settings: Settings) -> Inputs:
    data, model = settings.data, settings.model
    for name in data.files():
        if not (folder / name).is_file():
            raise AtlasError(f"{name}: there is no such file. Correct its path in atlas.yml.")

    def table(name, columns=""):
        return pd.read_csv(folder / name) if name else pd.DataFrame(columns=columns.split())

    shapes = None
    if data.areas.endswith("json"):
        import geopandas

        every = geopandas.read_file(folder / data.areas).set_index("area_id")
        shapes = every.geometry[every.area_level <= model.area_level].make_valid()
    else:
        every = table(data.areas).set_index("area_id")
    every = pd.DataFrame(every).astype({"area_level": int}).sort_values("area_level", kind="stable")
    columns = "area_name area_level area_level_label parent_area_id grid_row grid_col".split()
    hierarchy = every[every.area_level <= model.area_level].reindex(columns=columns)
    modelled = hierarchy.index[hierarchy.area_level == model.area_level]
    rolled = {}
    for area, row in every.iterrows():
        rolled[area] = area if row.area_level <= model.area_level else rolled[row.parent_area_id]
    pairs = np.empty((0, 2), dtype=np.int64)
    if data.neighbours:
        links = table(data.neighbours)
        pairs = np.c_[modelled.get_indexer(links.area_id), modelled.get_indexer(links.neighbour_id)]
    elif shapes is not None:
        pairs = shapes[modelled].sindex.query(shapes[modelled], predicate="intersects").T
    pairs = np.unique(np.sort(pairs[pairs[:, 0] != pairs[:, 1]]), axis=0)

    rows = table(data.population)
    if "calendar_quarter" in rows:
        rows["year"] = rows.calendar_quarter.str[2:6].astype(int)
    years = range(model.first_year, max(model.last_year, rows.year.max()) + 1)
    age = "age" if "age" in rows else "age_group"
    wide = rows.pivot(index=["area_id", "year"], columns=age, values="population")
    men = wide.reindex(pd.MultiIndex.from_product([modelled, years])).to_numpy(float)
    if age == "age_group":
        edges = [int(band[1:4]) for band in wide.columns]
        cumulative = np.c_[np.zeros(len(men)), men[:, :-1].cumsum(1)]
        men = np.diff(PchipInterpolator(edges, cumulative, axis=1)(np.arange(61)))
    population = Population(years, men[:, :60].reshape(len(modelled), len(years), 60))

    rows = table(data.survey)
    total = len(rows)
    rows = rows.reindex(columns=rows.columns.union(["dob_cmc", "interview_cmc"]))
    rows = rows[rows.circ_status.notna() & rows.age.notna() & (rows.indweight > 0)]
    yes = rows.circ_status == 1
    said = rows[["circ_who", "circ_where"]]
    kind = np.select(
        [yes & (said == k).any(axis=1) for k in ("medical", "traditional")],
        ["medical", "traditional"],
        "unknown",
    )
    dated = yes & (rows.circ_age <= rows.age)
    infant = yes & (rows.circ_age == 95) & (not model.is_paper)
    lived = ((rows.interview_cmc - rows.dob_cmc - 12 * rows.age).clip(1 / 3, 11 + 2 / 3)) / 12
    respondents = pd.DataFrame(
        {
            "survey_id": rows.survey_id,
            "year": rows.survey_id.str.extract(r"(\d{4})")[0].astype(int),
            "area_id": rows.area_id.map(rolled),
            "age": rows.age.astype(int),
            "weight": rows.indweight,
            "circumcised": yes,
            "type": kind,
            "age_low": rows.circ_age.where(dated, 0).astype(int),
            "age_high": rows.circ_age.where(dated, rows.age.mask(infant, 4)).astype(int),
            "dated": dated,
            "exposure": 0.5 if model.is_paper else lived.fillna(0.5),
            "cluster": pd.Series(index=rows.index, dtype="str"),
            "stratum": pd.Series(index=rows.index, dtype="str"),
        }
    )
    if model.is_paper:
        censor = model.censor_year or respondents.year.max()
        born = respondents.year - respondents.age
        respondents = respondents[(born < censor) & ~(yes & (kind == "unknown"))]
    account = (
        Tally("survey", data.survey, True, "used", len(respondents)),
        Tally("survey", data.survey, False, "incomplete", total - len(respondents)),
    )

    rows = table(data.programme, "area_id year age_group vmmc")
    bands = rows.age_group.astype(str).str.extract(r"(\d+)-?(\d+)?").astype(float)
    counts = rows[["area_id", "year"]].assign(
        age_low=bands[0].astype(int),
        age_high=bands[1].fillna(59).astype(int),
        type="MMC",
        vmmc=rows.vmmc.astype(float),
        source="programme",
    )
    hiv = table(data.hiv, "area_id year prevalence").assign(sex="both", age_group="15-49")
    hiv_columns = "area_id year sex age_group prevalence incidence condom_use".split()
    series = table(data.prevalence_series, "year hiv_prevalence_pct")
    return Inputs(
        Areas(hierarchy, pairs.astype(np.int64), shapes),
        population,
        respondents.reset_index(drop=True),
        counts,
        table(data.mmct_priors, "area_id year share logit_sd"),
        hiv.reindex(columns=hiv_columns),
        series[["year"]].assign(prevalence=series.hiv_prevalence_pct / 100),
        account,
    )
