"""Every observation as a weighted sum of paths, which is all that the likelihood needs to know.

A path is a man who enters a cell (area, year, age) uncircumcised and ends it in one way. Its
probability is S times one factor from each logit: λ, 1 - λ or 1. A term of the likelihood is a
function of the sum over its paths: a record's probability, or a count's mean.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from vmmc_atlas.model.arrays import N_AGES, Floats, Ints
from vmmc_atlas.model.data import Answer, Data, Records
from vmmc_atlas.model.design import Design

SMALLEST_POPULATION = 1e-3  # keeps a count's mean positive where a file says that nobody lives


class Ending(IntEnum):
    ANY = 0
    UNCIRCUMCISED = 1
    TRADITIONAL = 2
    MEDICAL = 3
    COUNTED_MEDICAL = 4
    COUNTED_INITIATION = 5


# Powers of λ and of 1 - λ, by [ending, logit (traditional, medical, share, bias)].
# The bias is a log and not a logit, and exp(bias) is λ / (1 - λ).
TAKEN = np.array(
    [[0, 0, 0, 0], [0, 0, 0, 0], [1, 0, 0, 0], [0, 1, 0, 0], [0, 1, 0, 1], [1, 0, 1, 1]], float
)
MISSED = np.array(
    [[0, 0, 0, 0], [1, 1, 0, 0], [0, 0, 0, 0], [1, 0, 0, 0], [1, 0, 0, -1], [0, 0, 0, -1]], float
)


class Paths(NamedTuple):
    term: Ints
    area: Ints
    cell: Ints  # year × 60 + age
    ending: Ints
    log_factor: Floats


class Terms(NamedTuple):
    """Survey records come first and counts after them. Paths are sorted by area, then by term.

    A `complement` record's probability is one less its sum.
    """

    paths: Paths
    weights: Floats
    complement: np.ndarray
    counts: Floats


def _ranges(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """The ranges first..last end to end, with the position that each value came from."""
    lengths = last - first + 1
    source = np.repeat(np.arange(len(first)), lengths)
    return source, np.arange(lengths.sum()) - (np.cumsum(lengths) - lengths - first)[source]


def _members(data: Data, place: Ints) -> tuple[Ints, Ints]:
    """One (row, area) pair for each modelled area of each row's place."""
    ends = np.cumsum([len(members) for members in data.places])
    row, position = _ranges(np.r_[0, ends[:-1]][place], ends[place] - 1)
    return row, np.concatenate(data.places)[position]


def _paths(
    wanted: np.ndarray, term: Ints, area: Ints, cell: Ints, ending: Ending, factor: Floats
) -> Paths:
    keep = wanted & (factor > 0)
    endings = np.full(keep.sum(), int(ending))
    return Paths(term[keep], area[keep], cell[keep], endings, np.log(factor[keep]))


def _is_complement(records: Records) -> np.ndarray:
    """Circumcised somehow at some age: one path for the opposite saves two for each age."""
    anyhow = records.answer == Answer.CIRCUMCISED
    return anyhow & (records.earliest == 0) & (records.exposure == 1)


def _survey_paths(data: Data, design: Design, population: Floats) -> list[Paths]:
    records = data.records
    row, area = _members(data, records.place)
    year = np.maximum(records.year - design.years[0], 0)
    # A man located only to a province is in each district as often as men of his age are.
    men = population[area, year[row], records.age[row]]
    share = men / np.bincount(row, men, len(year))[row]

    answer = np.where(_is_complement(records), Answer.UNCIRCUMCISED, records.answer)
    uncircumcised = answer == Answer.UNCIRCUMCISED
    pair, age = _ranges(
        np.where(uncircumcised, records.age, records.earliest)[row], records.age[row]
    )
    row, area, share = row[pair], area[pair], share[pair]
    years_ago = records.age[row] - age
    cell = np.maximum(year[row] - years_ago, 0) * N_AGES + age
    lived = np.where(years_ago == 0, records.exposure[row], 1.0)
    return [
        _paths(np.isin(answer[row], answers), row, area, cell, ending, share * factor)
        for answers, ending, factor in [
            ([Answer.UNCIRCUMCISED], Ending.ANY, 1 - lived),
            ([Answer.UNCIRCUMCISED], Ending.UNCIRCUMCISED, lived),
            ([Answer.TRADITIONAL, Answer.CIRCUMCISED], Ending.TRADITIONAL, lived),
            ([Answer.MEDICAL, Answer.CIRCUMCISED], Ending.MEDICAL, lived),
        ]
    ]


def has_share(data: Data, design: Design) -> np.ndarray:
    """Where some initiation is medical, by [area, year]."""
    listed = np.zeros((data.n_areas, len(design.years)), bool)
    listed[data.shares.area, data.shares.year - design.years[0]] = True
    return listed


def _count_paths(data: Data, design: Design, population: Floats) -> list[Paths]:
    counts = data.counts
    row, area = _members(data, counts.place)
    pair, age = _ranges(counts.youngest[row], counts.oldest[row])
    row, area = row[pair], area[pair]
    year = counts.year[row] - design.years[0]
    term, cell, men = (
        row + len(data.records.weight),
        year * N_AGES + age,
        population[area, year, age],
    )
    initiation = counts.in_initiation[row] & has_share(data, design)[area, year]
    return [
        _paths(counts.outside_initiation[row], term, area, cell, Ending.COUNTED_MEDICAL, men),
        _paths(initiation, term, area, cell, Ending.COUNTED_INITIATION, men),
    ]


def make_terms(data: Data, design: Design) -> Terms:
    history = len(design.years) - data.population.shape[1]
    population = np.pad(data.population, ((0, 0), (history, 0), (0, 0)), mode="edge")
    population = np.maximum(population, SMALLEST_POPULATION)
    parts = _survey_paths(data, design, population) + _count_paths(data, design, population)
    paths = Paths(*(np.concatenate(column) for column in zip(*parts, strict=True)))
    order = np.lexsort((paths.term, paths.area))
    return Terms(
        Paths._make(column[order] for column in paths),
        data.records.weight,
        _is_complement(data.records),
        data.counts.count,
    )
