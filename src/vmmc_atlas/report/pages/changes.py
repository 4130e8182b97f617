"""What changed since the previous results."""

from typing import Any

from vmmc_atlas.report.atlas import Atlas
from vmmc_atlas.report.components import Cell, Page, PageTable
from vmmc_atlas.report.locale import N_, _, rounding
from vmmc_atlas.report.locale.rounding import Shown
from vmmc_atlas.report.pages.about import file_name

LARGEST = 20
_SETTING = N_("Setting {name}")


def changes_page(atlas: Atlas) -> Page | None:
    if atlas.results.changes is None:
        return None
    differences, revisions = atlas.results.changes.differences, atlas.results.changes.revisions
    revisions = revisions[revisions["type"] == "MC"]
    # The report's year may be new in this fit, and then the latest shared year stands in.
    years = set(revisions["year"])
    year = atlas.year if atlas.year in years else max(years, default=atlas.year)
    revisions = revisions[revisions["year"] == year]

    size = N_("Size of {name}") if atlas.observed.has_tables else N_("Respondents in {name}")
    pairs: dict[str, dict[Any, Any]] = {
        size: differences.surveys,
        N_("Circumcisions reported for {name}"): differences.programme,
        _SETTING: differences.settings,
    }
    context = {
        "differences": differences,
        "files": [(file_name(name), how) for name, how in differences.files.items()],
        "details": PageTable(
            _("Totals and settings that differ"),
            [_("What"), _("Before"), _("Now")],
            [
                [_(label, name=key), *(_value(each, label == _SETTING) for each in pair)]
                for label, changed in pairs.items()
                for key, pair in changed.items()
            ],
        ),
        "added": [atlas.areas[area_id] for area_id in differences.areas_added],
        "moved": int(revisions["beyond_noise"].sum()),
        "compared": len(revisions),
        "revisions": PageTable(
            _("Total coverage at ages 15–49 in {year}", year=atlas.wording.year_label(year)),
            [_("Area"), _("Before"), _("Now"), _("Revision, points")],
            [_revision(atlas, row) for row in revisions.head(LARGEST).to_dict("records")],
            sortable=True,
            note=_(
                "The 95% interval is beneath each estimate. Revisions are taken before rounding."
            ),
        ),
    }
    description = _(
        "The inputs that changed since the previous results, and the largest revisions."
    )
    return Page(
        "changes", _("What changed"), _("What changed"), description, "pages/changes.qmd", context
    )


def _revision(atlas: Atlas, row: dict[Any, Any]) -> list[Cell | Shown]:
    area = atlas.areas[row["area_id"]]
    change = row["change"]
    return [
        Cell(area.name, area.kind, href=area.href),
        *(
            rounding.percent(row[when], row[f"{when}_lower"], row[f"{when}_upper"])
            for when in ("before", "after")
        ),
        Cell(
            rounding.points(change, change, change).value,
            "" if row["beyond_noise"] else _("within noise"),
            sort=change,
        ),
    ]


def _value(value: Any, is_setting: bool) -> str:
    if value is None:
        return _("none")
    return str(value).lower() if is_setting else rounding.number(value)
