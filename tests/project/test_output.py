"""Replacing a generated folder: in one step, and without losing a file of the user's."""

import shutil
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

from folders import contents
from vmmc_atlas.errors import AtlasError
from vmmc_atlas.progress import silent
from vmmc_atlas.project import output
from vmmc_atlas.project.output import Output

OLD = {"index.html": b"old", "reports/a.html": b"old a", "reports/gone/b.html": b"old b"}
NEW = {"index.html": b"newer", "reports/a.html": b"newer a", "robots.txt": b"ours"}
THEIRS = {"CNAME": b"example.org", ".git/HEAD": b"ref", "reports/notes.pdf": b"%PDF"}


def put(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def publish(project, files, note=silent):
    site = Output(project, "site", note)
    site.recover()
    staged = site.stage()
    put(staged, files)
    site.publish(staged, "key")
    return site


def set_aside(project):
    return {name.split("/", 1)[1]: text for name, text in contents(project / "set-aside").items()}


@pytest.fixture(params=["exchange", "two renames"])
def project(request, tmp_path, monkeypatch):
    """A published site with the user's files in it, on a system with or without an atomic swap."""
    if request.param == "two renames":
        monkeypatch.setattr(output, "exchange", lambda first, second: False)
    publish(tmp_path, OLD)
    put(tmp_path / "site", THEIRS)
    return tmp_path


def test_our_stale_files_go_and_theirs_stay(project):
    (project / "site/.git/refs").mkdir()
    publish(project, NEW)
    assert contents(project / "site") == NEW | THEIRS
    assert (project / "site/.git/refs").is_dir()
    assert not (project / "site/reports/gone").exists()
    assert not (project / "set-aside").exists()


@pytest.mark.parametrize(
    "theirs",
    [
        {"robots.txt": b"theirs"},
        {"index.html": b"edited by hand"},
        {"index.html": b"odd"},  # of the same size
        {"robots.txt/inside": b"a folder where we need a file"},
    ],
)
def test_their_file_in_our_way_is_set_aside(project, theirs):
    put(project / "site", theirs)
    notes = []
    publish(project, NEW, notes.append)
    assert contents(project / "site") == NEW | THEIRS
    assert set_aside(project) == {f"site/{name}": text for name, text in theirs.items()}
    assert "set-aside/" in notes[0]


def test_a_folder_that_we_never_wrote_loses_nothing(tmp_path):
    put(tmp_path / "site", OLD)
    publish(tmp_path, NEW)
    assert contents(tmp_path / "site") == OLD | NEW
    assert set(set_aside(tmp_path).values()) == {b"old", b"old a"}


def test_a_file_saved_during_the_swap_is_kept(project, monkeypatch):
    swap = output.exchange

    def late(first, second):
        put(project / "site", {"late.txt": b"late"})
        return swap(first, second)

    monkeypatch.setattr(output, "exchange", late)
    publish(project, NEW)
    assert contents(project / "site") == NEW | THEIRS | {"late.txt": b"late"}


def test_pages_rewritten_by_quarto_render_are_still_ours(project):
    shutil.rmtree(project / "site")
    put(project / "site", dict.fromkeys(OLD, b"from quarto"))
    publish(project, NEW)
    assert contents(project / "site") == NEW
    assert not (project / "set-aside").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="making links needs a privilege on Windows")
def test_links_are_kept_and_what_they_point_to_is_untouched(project):
    put(project, {"photos/a.jpg": b"photo"})
    (project / "site/photos").symlink_to("../photos")
    (project / "site/broken").symlink_to("nowhere")
    publish(project, NEW)
    assert (project / "site/photos").readlink() == Path("../photos")
    assert (project / "site/broken").is_symlink()
    assert contents(project / "photos") == {"a.jpg": b"photo"}


@pytest.mark.skipif(sys.platform == "win32", reason="making links needs a privilege on Windows")
def test_a_site_that_links_elsewhere_is_replaced_there(tmp_path):
    put(tmp_path / "www", THEIRS)
    (tmp_path / "project").mkdir()
    (tmp_path / "project/site").symlink_to(tmp_path / "www")
    publish(tmp_path / "project", OLD)
    publish(tmp_path / "project", NEW)
    assert (tmp_path / "project/site").is_symlink()
    assert contents(tmp_path / "www") == NEW | THEIRS


def test_a_file_in_the_folders_place_is_refused(tmp_path):
    put(tmp_path, {"site": b"mine"})
    with pytest.raises(AtlasError, match="is a file"):
        publish(tmp_path, NEW)
    assert (tmp_path / "site").read_bytes() == b"mine"


def test_amending_keeps_the_rest_and_the_key(project):
    site = Output(project, "site", silent)
    with site.amending() as staged:
        put(staged, {"extra.csv": b"1"})
    assert contents(project / "site") == OLD | THEIRS | {"extra.csv": b"1"}
    assert site.is_current("key") and not site.is_current("another")
    (project / "site/extra.csv").unlink()
    assert not site.is_current("key")
    assert Output(project, "site", silent, optional=["extra.csv"]).is_current("key")


def test_amending_does_not_hide_damage(project):
    put(project / "site", {"index.html": b"odd"})
    site = Output(project, "site", silent)
    with site.amending() as staged:
        put(staged, {"extra.csv": b"1"})
    assert site.is_damaged() and (project / "site/index.html").read_bytes() == b"odd"


DYING_PUBLISHER = f"""
import os, sys
from pathlib import Path
from vmmc_atlas.project import output

project, calls_left, atomic = Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3] == "True"
if not atomic:
    output.exchange = lambda first, second: False
site = output.Output(project, "site", print)
staged = site.stage()
for name, content in {NEW}.items():
    (staged / name).parent.mkdir(exist_ok=True)
    (staged / name).write_bytes(content)

def die(event, arguments):
    global calls_left
    writes = event == "open" and arguments[2] & os.O_CREAT
    if writes or event in ("os.rename", "os.link", "os.remove", "os.rmdir", "ctypes.dlopen"):
        calls_left -= 1
        if calls_left < 0:
            os._exit(9)

sys.addaudithook(die)
site.publish(staged, "key")
"""


@pytest.mark.slow
@pytest.mark.parametrize("atomic", [True, False])
def test_death_before_any_change_to_the_disk_loses_nothing(tmp_path, atomic):
    before, after = OLD | THEIRS | {"robots.txt": b"theirs"}, NEW | THEIRS
    seen = []
    for calls in count():
        project = tmp_path / str(calls)
        publish(project, OLD)
        put(project / "site", before)
        command = [sys.executable, "-c", DYING_PUBLISHER, project, str(calls), str(atomic)]
        ended = subprocess.run(command, capture_output=True, text=True)
        if ended.returncode == 0:
            break
        assert ended.returncode == 9, ended.stderr
        if not (atomic and sys.platform in ("linux", "darwin")):
            Output(project, "site", silent).recover()
        seen.append(contents(project / "site"))
        assert seen[-1] in (before, after)

        publish(project, NEW)
        assert contents(project / "site") == after
        assert set_aside(project) == {"site/robots.txt": b"theirs"}
        assert [path.name for path in (project / ".vmmc-atlas/site").iterdir()] == ["manifest.json"]
    assert before in seen and after in seen
