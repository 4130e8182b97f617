"""What the site holds, in order. A function that returns None leaves its part out."""

from collections.abc import Callable

from vmmc_atlas.report.atlas import Area, Atlas
from vmmc_atlas.report.commentary.section import comment
from vmmc_atlas.report.components import Page, Section
from vmmc_atlas.report.pages.about import data_page, downloads_page, methods_page
from vmmc_atlas.report.pages.changes import changes_page
from vmmc_atlas.report.pages.compare import compare_page
from vmmc_atlas.report.pages.fit import fit_page
from vmmc_atlas.report.pages.published import published_page
from vmmc_atlas.report.planning.averts import averts
from vmmc_atlas.report.planning.needs import needs
from vmmc_atlas.report.planning.older.page import older_models_page
from vmmc_atlas.report.planning.page import planning_page
from vmmc_atlas.report.sections.activity import activity
from vmmc_atlas.report.sections.ages import ages
from vmmc_atlas.report.sections.evidence import evidence
from vmmc_atlas.report.sections.standing import standing
from vmmc_atlas.report.sections.summary_table import summary_table
from vmmc_atlas.report.sections.trend import survey_only, trend
from vmmc_atlas.report.sections.within import within

AREA_SECTIONS: list[Callable[[Atlas, Area], Section | None]] = [
    comment,
    trend,
    survey_only,
    ages,
    activity,
    standing,
    within,
    needs,
    averts,
    summary_table,
    evidence,
]

PAGES: list[Callable[[Atlas], Page | None]] = [
    compare_page,
    planning_page,
    older_models_page,
    changes_page,
    fit_page,
    published_page,
    data_page,
    methods_page,
    downloads_page,
]
