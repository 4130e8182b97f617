"""Jinja templates: a project's own copy of a file comes before the packaged one."""

import traceback
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
from jinja2.environment import TemplateModule

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.report.atlas.template_view import TemplateView
from vmmc_atlas.report.charts import payload
from vmmc_atlas.report.charts.vega import Vega
from vmmc_atlas.report.locale import rounding
from vmmc_atlas.report.pages import markup, messages
from vmmc_atlas.resources import packaged

_MISTAKES = (
    jinja2.TemplateError,
    *(TypeError, ValueError, ArithmeticError, AttributeError, LookupError),
)


def is_overridden(folder: Path, template: str) -> bool:
    """Whether the project has a copy that differs from the packaged one."""
    own = folder / "templates" / template
    return own.is_file() and own.read_bytes() != (packaged("templates") / template).read_bytes()


class Templates:
    def __init__(self, folder: Path, vega: Vega) -> None:
        self._folders = [folder / "templates", packaged("templates")]
        self._jinja = jinja2.Environment(
            loader=jinja2.FileSystemLoader(self._folders, encoding="utf-8-sig"),
            autoescape=True,
            finalize=messages.as_text,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            keep_trailing_newline=True,
            auto_reload=False,
            # Pandoc writes an anchor as {#name}, which Jinja would take for a comment.
            comment_start_string="{##",
            comment_end_string="##}",
        )
        self._jinja.filters |= {
            "html": markup.raw_block,
            "table_rows": markup.table_rows,
            "unbroken": markup.unbroken,
            "payload": payload.payload,
            "static_svg": partial(payload.static_svg, vega),
            "ages": lambda group: markup.unbroken(rounding.ages(group)),
            "chance": rounding.chance,
            "day": rounding.day,
            "number": rounding.number,
            "share": rounding.share,
            "decimal": rounding.decimal,
            "listed": messages.listed,
        }
        self._jinja.globals |= {
            "_": messages.gettext,
            "ngettext": messages.ngettext,
            "pgettext": messages.pgettext,
        }

    def render(self, template: str, /, **context: Any) -> str:
        return str(self.run(template, **context))

    def run(self, template: str, /, **context: Any) -> TemplateModule:
        """Its text, with whatever it sets at its top level as attributes."""
        if "atlas" in context:
            context["atlas"] = TemplateView(context["atlas"])
        try:
            return self._module(template, context)
        except _MISTAKES as error:
            raise AtlasError(
                f"{self._place(error, template)}: {error}. Mend the template, or delete your copy "
                "of it in templates/ to use the packaged one."
            ) from error

    def names_in(self, under: str) -> list[str]:
        """The .qmd templates of a folder, in the order of their names."""
        found = {path.name for folder in self._folders for path in (folder / under).glob("*.qmd")}
        return [f"{under}/{name}" for name in sorted(found) if not name.startswith((".", "_"))]

    def assets(self) -> dict[str, bytes]:
        """The files under assets/, which are published as they are."""
        return self.files("assets")

    def files(self, under: str) -> dict[str, bytes]:
        """The files of a folder that Jinja has no part in."""
        return {
            path.relative_to(folder / under).as_posix(): path.read_bytes()
            for folder in reversed(self._folders)
            for path in sorted((folder / under).rglob("*"))
            if path.is_file() and not path.name.startswith(".")
        }

    def _module(self, template: str, context: dict[str, Any]) -> TemplateModule:
        found = self._jinja.get_template(template)
        try:
            return found.make_module(context)
        except Exception:
            self._jinja.handle_exception()  # raises it again, with the template's line numbers

    def _place(self, error: Exception, template: str) -> str:
        for frame in reversed(traceback.extract_tb(error.__traceback__)):
            if any(Path(frame.filename).is_relative_to(folder) for folder in self._folders):
                return f"{frame.filename}, line {frame.lineno}"
        return f"templates/{template}"
