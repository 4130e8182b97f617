"""Summarising every area on all cores, without ever holding the whole country's draws."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from vmmc_atlas.estimates.cohorts import Yearly
from vmmc_atlas.estimates.summaries import Coverage, summarise_year
from vmmc_atlas.model.arrays import Floats
from vmmc_atlas.threads import workers

# With a buffer that holds several rows of draws, NumPy copies whatever is broadcast along them.
_SMALL_BUFFER = 512


def summarise_areas(
    areas: Iterable[tuple[str, Yearly]], years: range, baseline_year: int, types: tuple[str, ...]
) -> Iterator[tuple[str, Floats]]:
    """Each area's summaries, by [statistic, year, type, indicator, age group], in the order given.

    The pool works on one area's years while the caller's thread prepares the next area.
    """
    waiting: deque[tuple[str, list[Future[Floats]]]] = deque()

    def oldest() -> tuple[str, Floats]:
        area_id, jobs = waiting.popleft()
        return area_id, np.stack([job.result() for job in jobs], axis=1)

    with ThreadPoolExecutor(
        workers(), initializer=np.setbufsize, initargs=(_SMALL_BUFFER,)
    ) as pool:
        for area_id, yearly in areas:
            baseline = Coverage.of(yearly[baseline_year])
            jobs = [pool.submit(summarise_year, yearly[year], baseline, types) for year in years]
            waiting.append((area_id, jobs))
            if len(waiting) > 1:
                yield oldest()
        while waiting:
            yield oldest()
