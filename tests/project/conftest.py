import shutil

import pytest

import vmmc_atlas as atlas
from folders import edit


@pytest.fixture(scope="session")
def built_once(fitted_tiny, made_once):
    def build(parent):
        folder = shutil.copytree(fitted_tiny, parent / "tiny")
        edit(folder / "atlas.yml", "  hiv:", "  #hiv:")
        atlas.build(folder, renderer="bundled")
        (folder / "site/CNAME").write_text("example.org")
        (folder / "results/notes.txt").write_text("my notes")
        return folder

    return made_once("built-without-hiv", build)


@pytest.fixture
def built(built_once, tmp_path):
    """The tiny project, built without HIV data, with a user's file in site/ and in results/."""
    return shutil.copytree(built_once, tmp_path / "tiny")
