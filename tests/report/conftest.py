"""Built sites, each made once. Copy a project before changing it."""

import shutil

import pytest

import vmmc_atlas
from authoring import AUTHORED, HOSTILE_NOTE, write
from sites import copy, edit_settings, write_hostile, write_untyped


@pytest.fixture(scope="session")
def built(fitted_tiny, tmp_path_factory):
    folder = shutil.copytree(fitted_tiny, tmp_path_factory.mktemp("built") / "tiny")
    vmmc_atlas.build(folder, renderer="bundled", zip=True)
    return folder.resolve()


def _built_beside(built, folder, **options):
    # The copy of Vega saves bundling it again.
    shutil.copytree(built / ".vmmc-atlas/cache", folder / ".vmmc-atlas/cache")
    vmmc_atlas.build(folder, renderer="bundled", **options)
    return folder.resolve()


@pytest.fixture(scope="session")
def hostile(built, tmp_path_factory):
    return _built_beside(built, write_hostile(tmp_path_factory.mktemp("hostile") / "project"))


@pytest.fixture(scope="session")
def untyped(built, tmp_path_factory):
    folder = write_untyped(tmp_path_factory.mktemp("untyped") / "project")
    return _built_beside(built, folder, allow_unconverged=True)


@pytest.fixture(scope="session")
def annotated_build(hostile, tmp_path_factory):
    """The hostile project with briefs, a note, a brand and pages of the user's."""
    folder = copy(hostile, tmp_path_factory.mktemp("annotated"))
    edit_settings(folder, report={"briefs": ["pdf", "docx"]})
    write(folder, AUTHORED | {"notes/TNY.md": HOSTILE_NOTE})
    return vmmc_atlas.build(folder, renderer="bundled")


@pytest.fixture(scope="session")
def annotated(annotated_build):
    return annotated_build.site.parent
