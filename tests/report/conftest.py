"""Built sites, each made once. Copy a project before changing it."""

import shutil

import pytest

import vmmc_atlas
from authoring import AUTHORED, HOSTILE_NOTE, write
from sites import copy, edit_settings, write_hostile, write_untyped


@pytest.fixture(scope="session")
def built(fitted_tiny, made_once):
    def build(parent):
        folder = shutil.copytree(fitted_tiny, parent / "tiny")
        vmmc_atlas.build(folder, renderer="bundled", zip=True)
        return folder.resolve()

    return made_once("built", build)


def _built(folder, **options):
    vmmc_atlas.build(folder, renderer="bundled", **options)
    return folder.resolve()


@pytest.fixture(scope="session")
def hostile(made_once):
    def build(parent):
        return _built(write_hostile(parent / "project"))

    return made_once("hostile", build)


@pytest.fixture(scope="session")
def untyped(made_once):
    def build(parent):
        return _built(write_untyped(parent / "project"), allow_unconverged=True)

    return made_once("untyped", build)


@pytest.fixture(scope="session")
def annotated_build(hostile, made_once):
    """The hostile project with briefs, a note, a brand and pages of the user's."""

    def build(parent):
        folder = copy(hostile, parent)
        edit_settings(folder, report={"briefs": ["pdf", "docx"]})
        write(folder, AUTHORED | {"notes/TNY.md": HOSTILE_NOTE})
        return vmmc_atlas.build(folder, renderer="bundled")

    return made_once("annotated", build)


@pytest.fixture(scope="session")
def annotated(annotated_build):
    return annotated_build.site.parent
