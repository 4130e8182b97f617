"""The manual names only what exists, and its examples work."""

import ast
import re
import shutil
from functools import cache
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

import vmmc_atlas
from vmmc_atlas.settings import load_settings

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("docs/**/*.md"), *ROOT.glob("README.md"), *ROOT.glob("*/README.md")])
PAGES = [page for page in dict.fromkeys(PAGES) if not page.parent.name.startswith(".")]


@cache
def tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text("utf-8"))


def inline(page, *kinds):
    return [part for token in tokens(page) for part in token.children or () if part.type in kinds]


def links(page):
    """Each relative link, as the file that it leads to and its anchor."""
    for token in inline(page, "link_open", "image"):
        address = token.attrs.get("href") or token.attrs["src"]
        if ":" not in address:
            file, _, anchor = address.partition("#")
            yield (page.parent / file).resolve() if file else page, anchor


def anchors(page):
    """As GitHub makes them from headings."""
    found = tokens(page)
    headings = [found[i + 1].content for i, one in enumerate(found) if one.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def is_defined(dotted):
    """Reads the source, so that a name which has left a module is not found through an import."""
    path, names = ROOT / "src", dotted.split(".")
    while names and (path / names[0]).is_dir():
        path /= names.pop(0)
    if not names:
        return True
    module = names.pop(0) if (path / f"{names[0]}.py").is_file() else "__init__"
    node = ast.parse((path / f"{module}.py").read_text("utf-8"))
    offered = ([part.name] for part in ast.walk(node) if isinstance(part, ast.alias))
    if module == "__init__" and names in offered:
        return True
    for name in names:
        node = next((part for part in getattr(node, "body", ()) if name in defined_by(part)), None)
    return node is not None


def defined_by(statement):
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return {statement.name}
    names = (node for node in ast.walk(statement) if isinstance(node, ast.Name))
    return {name.id for name in names if isinstance(name.ctx, ast.Store)}


def test_every_link_leads_to_a_file_and_a_heading():
    broken = [
        f"{page.relative_to(ROOT)}: {file.name}#{anchor}"
        for page in PAGES
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert broken == []


def test_the_index_lists_every_page():
    index = ROOT / "docs/README.md"
    assert set(ROOT.glob("docs/**/*.md")) - {file for file, _ in links(index)} == {index}


def test_every_dotted_name_exists():
    named = {
        (page.name, token.content)
        for page in PAGES
        for token in inline(page, "code_inline")
        if re.fullmatch(r"vmmc_atlas(\.\w+)+", token.content)
    }
    assert len(named) > 30
    assert sorted(pair for pair in named if not is_defined(pair[1])) == []


@pytest.mark.parametrize(
    "name", ["gone", "model.gone", "model.process.gone", "model.process.Cohort.gone.too"]
)
def test_a_name_that_is_gone_is_noticed(name):
    assert not is_defined(f"vmmc_atlas.{name}")


def test_every_path_in_the_repository_exists():
    missing = [
        f"{page.name}: {token.content}"
        for page in PAGES
        for token in inline(page, "code_inline")
        if re.fullmatch(r"(src|tests|benchmarks|docs)/[\w./-]+", token.content)
        and "young_men" not in token.content  # the reader writes this one
        and not (ROOT / token.content).exists()
    ]
    assert missing == []


def test_the_files_of_exampleland_pass_the_check(tmp_path):
    (tmp_path / "data").mkdir()
    for page in ("another-country.md", "new-export.md"):
        found = tokens(ROOT / "docs/how-to" / page)
        for i, token in enumerate(found):
            if token.type == "fence" and token.info in ("yaml", "csv"):
                name = found[i - 2].content.split("`")[1]  # the paragraph above starts with it
                (tmp_path / name).write_text(token.content, "utf-8")
    settings = tmp_path / "atlas.yml"
    with_counts = settings.read_text().replace("model:", "  programme: data/programme.csv\nmodel:")
    settings.write_text(with_counts)
    checked = vmmc_atlas.check(tmp_path)
    assert not checked.problems and not checked.warnings
    assert "data/programme.csv (programme): 6 of 6 rows used" in checked.text()


@pytest.mark.slow
def test_both_ways_to_add_a_section_work(fitted_tiny, tmp_path, monkeypatch):
    from vmmc_atlas.report.pages import contents

    blocks = [t for t in tokens(ROOT / "docs/how-to/add-a-section.md") if t.type == "fence"]
    own, template = (block.content for block in blocks if block.info == "jinja")
    (code,) = (block.content for block in blocks if block.info == "python")
    project = shutil.copytree(fitted_tiny, tmp_path / "tiny")
    (project / "templates/sections").mkdir(parents=True)
    (project / "templates/own-sections").mkdir()
    (project / "templates/own-sections/own.qmd").write_text(own, "utf-8")
    (project / "templates/sections/young_men.qmd").write_text(template, "utf-8")
    exec(code, module := {})
    monkeypatch.setattr(contents, "AREA_SECTIONS", [module["young_men"]])
    monkeypatch.setattr(contents, "PAGES", [])

    page = (vmmc_atlas.build(project, renderer="bundled").site / "index.html").read_text("utf-8")

    results = vmmc_atlas.open_results(project)
    wanted = {"age_group": "15-24", "type": "MC", "indicator": "uncircumcised"}
    rows = results.estimates("TNY", year=load_settings(project).report_year, **wanted)
    for anchor in ("own", "young-men"):
        shown = re.search(rf'id="{anchor}".*?an estimated (?:<strong>)?([\d,]+)', page, re.S)[1]
        assert int(shown.replace(",", "")) == pytest.approx(rows["mean"].item(), rel=0.05)
