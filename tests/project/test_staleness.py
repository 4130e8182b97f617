"""The two rules: when the fit is made again, and when the site is."""

import json
import shutil

import grimp
import numpy as np
import pandas as pd
import pytest

import vmmc_atlas as atlas
from folders import contents, edit
from vmmc_atlas.estimates import RESULT_FILES, store
from vmmc_atlas.project import staleness
from vmmc_atlas.project.output import MANIFEST


def next_step(folder):
    """What a build would redo first: "fit", "site" or nothing. It is stopped before it does."""
    said = []

    def stop_at_work(message):
        said.append(message)
        if message == "Checking the inputs":
            raise KeyboardInterrupt

    try:
        atlas.build(folder, renderer="bundled", progress=stop_at_work)
    except KeyboardInterrupt:
        return "site" if "The fit is up to date" in said else "fit"
    return None


def flipped(content, position=None):
    position = len(content) // 2 if position is None else position
    return content[:position] + bytes([content[position] ^ 1]) + content[position + 1 :]


def test_any_result_that_is_damaged_lost_or_out_of_place_calls_for_a_fit(built):
    for name in set(RESULT_FILES) - {"validation.json"}:
        path = built / "results" / name
        whole = path.read_bytes() if path.exists() else None
        path.write_bytes(flipped(whole or b"stray"))
        assert next_step(built) == "fit", name
        path.unlink()
        if whole:
            assert next_step(built) == "fit", name
            path.write_bytes(whole)
    assert next_step(built) is None
    (built / "results" / MANIFEST).write_text('{"key": "", "files": []}')
    assert next_step(built) == "fit"


def test_the_fit_that_an_error_asks_for_mends_it(built):
    whole = atlas.open_results(built).coverage_draws(2017, "15-49")
    posterior = built / "results/posterior.npz"
    posterior.write_bytes(damaged := flipped(posterior.read_bytes()))
    (built / "results/survey_only.parquet").write_bytes(b"no fit of this project writes it")
    with pytest.raises(atlas.AtlasError, match="Run `vmmc-atlas fit`"):
        atlas.open_results(built).coverage_draws(2017, "15-49")
    mended = atlas.fit(built)
    pd.testing.assert_frame_equal(mended.coverage_draws(2017, "15-49"), whole)
    assert mended.survey_only is None
    assert {damaged, b"no fit of this project writes it"} <= {
        *contents(built / "set-aside").values()
    }
    assert (built / "results/notes.txt").read_text() == "my notes"
    assert next_step(built) == "site"


@pytest.mark.parametrize("name", ["estimates.parquet", "direct.parquet", "posterior.npz"])
def test_a_changed_byte_is_never_read_as_another_number(built, name):
    def numbers():
        if name == "posterior.npz":
            return np.concatenate([each.ravel() for each in store.read_arrays(path).values()])
        results = atlas.open_results(built)
        table = results.direct if name == "direct.parquet" else results.estimates()
        return table.select_dtypes(float).to_numpy()

    path = built / "results" / name
    content, whole, refused = path.read_bytes(), numbers(), 0
    for position in np.random.default_rng(0).integers(len(content), size=12):
        path.write_bytes(flipped(content, position))
        try:
            np.testing.assert_array_equal(numbers(), whole)
        except atlas.AtlasError:
            refused += 1
    assert refused > 6


def test_new_code_calls_for_a_fit_only_if_it_is_code_that_fits(built, tmp_path, monkeypatch):
    ignore = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(staleness.PACKAGE, tmp_path / "upgraded", ignore=ignore)
    monkeypatch.setattr(staleness, "PACKAGE", package)
    assert next_step(built) is None
    for name, step in {
        "model/process.py": "fit",
        "inputs/types.py": "fit",
        "estimates/summaries.py": "fit",
        "settings/model.py": "fit",
        "report/site.py": "site",
        "report/locale/fr/site.po": "site",
        "report/rendering/pandoc.lua": "site",
        "planning/plan.py": "site",
        "settings/report.py": "site",
    }.items():
        code = (package / name).read_bytes()
        (package / name).write_bytes(code + b"# New.\n")
        assert next_step(built) == step, name
        (package / name).write_bytes(code)


def test_the_code_that_fits_uses_no_other_that_could_change_a_figure():
    graph = grimp.build_graph("vmmc_atlas", cache_dir=None)
    used = graph.find_upstream_modules("vmmc_atlas.estimates.writing")
    parts = {module.split(".")[1] for module in used if "." in module}
    assert parts - set(staleness.CODE_THAT_FITS) <= {"settings", "errors", "progress", "threads"}


def test_a_new_or_changed_source_of_pages_calls_for_the_site_alone(built):
    for name in (
        *("reports/mine.qmd", "templates/area.qmd", "notes/TNY.md", "locale/fr.po", "_brand.yml"),
        *("results/validation.json", "results/impact_individual_gray.csv"),
    ):
        (built / name).parent.mkdir(exist_ok=True)
        (built / name).write_text("# New\n")
        assert next_step(built) == "site", name
        (built / name).unlink()
    assert next_step(built) is None
    edit(built / "atlas.yml", "A test.", "A rest.")
    assert next_step(built) == "site"


def test_a_damaged_or_lost_file_of_the_site_calls_for_the_site_alone(built):
    for name in (
        *("site/index.html", "site/reports/atlas/assets/vega.js", "reports/TNY_2_A.qmd"),
        *("site/reports/atlas/downloads/areas/TNY.csv", "reports/atlas/assets/page.css"),
    ):
        whole = (built / name).read_bytes()
        (built / name).write_bytes(flipped(whole))
        assert next_step(built) == "site", name
        (built / name).unlink()
        assert next_step(built) == "site", name
        (built / name).write_bytes(whole)
    assert next_step(built) is None


def test_files_listed_by_size_as_in_earlier_releases_are_still_ours(built):
    sizes = {name: len(content) for name, content in contents(built / "results").items()}
    del sizes["notes.txt"]
    (built / "results" / MANIFEST).write_text(json.dumps({"key": "0", "files": sizes, "facts": {}}))
    assert next_step(built) == "fit"
    atlas.fit(built)
    assert not (built / "set-aside").exists()
