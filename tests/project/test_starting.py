import pytest

import vmmc_atlas as atlas
from folders import contents
from vmmc_atlas.resources import packaged


def test_a_new_project_is_the_demo_with_an_example_page(tmp_path):
    folder = atlas.init(tmp_path / "new" / "pays d'été")
    assert contents(folder / "data") == contents(packaged("data"))
    assert "vmmc_atlas.open_results" in (folder / "reports/example.qmd").read_text("utf-8")
    assert not atlas.check(folder).problems


@pytest.mark.parametrize("name", ["atlas.yml", "data/areas.csv", "reports/example.qmd"])
def test_init_refuses_to_overwrite_and_writes_nothing(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_bytes(b"mine")
    with pytest.raises(atlas.AtlasError, match=f"already has {name}"):
        atlas.init(tmp_path)
    assert contents(tmp_path) == {name: b"mine"}


def test_init_finishes_an_interrupted_start_but_not_a_whole_one(tmp_path):
    (tmp_path / ".gitignore").write_bytes(b"mine")
    whole = contents(atlas.init(tmp_path))
    assert whole[".gitignore"] == b"mine"
    with pytest.raises(atlas.AtlasError, match="never overwrites"):
        atlas.init(tmp_path)
    (tmp_path / "atlas.yml").unlink()
    (tmp_path / "data/areas.csv").unlink()
    assert contents(atlas.init(tmp_path)) == whole


def test_a_file_in_the_folders_place_is_explained(tmp_path):
    (tmp_path / "taken").write_bytes(b"mine")
    with pytest.raises(atlas.AtlasError, match="taken"):
        atlas.init(tmp_path / "taken")
