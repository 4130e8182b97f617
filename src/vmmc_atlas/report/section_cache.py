"""Areas' sections from the last build. They are most of a site's cost, and a new title, notice or
page of the user's leaves them as they were."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from vmmc_atlas.report import sources
from vmmc_atlas.report.atlas import Area

FOLDER = f"{sources.CACHE}/sections"


class Written(NamedTuple):
    """A `Section` with its template filled."""

    id: str
    title: str
    menu: str
    body: str


@dataclass(frozen=True)
class SectionCache:
    """`key` must change whenever anything that sections show does. With None, nothing is kept."""

    folder: Path
    key: str | None

    def get(self, area: Area, write: Callable[[], list[Written]]) -> list[Written]:
        if self.key is None:
            return write()
        name = f"{FOLDER}/{area.stem}.json"
        try:
            key, rows = json.loads((self.folder / name).read_bytes())
            if key == self.key:
                return [Written(*row) for row in rows]
        except (OSError, ValueError, TypeError):
            pass
        sections = write()
        sources.write_whole(self.folder, name, json.dumps([self.key, sections]).encode())
        return sections

    def keep_only(self, areas: list[Area]) -> None:
        wanted = {area.stem for area in areas if self.key}
        for path in (self.folder / FOLDER).glob("*.json"):
            if path.stem not in wanted:
                path.unlink()
