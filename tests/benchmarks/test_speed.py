"""Two commits side by side, with a stand-in for the package that notes what it is asked."""

import subprocess
import sys
from types import SimpleNamespace

import pytest
import speed

from authoring import write

PYPROJECT = """\
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"

[project]
name = "vmmc-atlas"
version = "0"
"""
STAND_IN = """\
import pathlib, sys
command, folder = sys.argv[1], pathlib.Path(sys.argv[2])
if command == "init":
    folder.mkdir()
    (folder / "atlas.yml").write_text("{{notice: old, model: {{}}}}")
elif folder.name == "real-build":
    sys.exit("no good")
else:
    with open({log!r}, "a") as log:
        print({version!r}, command, folder.name, file=log)
"""


def test_each_job_runs_once_with_its_own_code_and_a_failure_stops_no_other(
    tmp_path, monkeypatch, capsys
):
    checkout, log = tmp_path / "checkout", tmp_path / "log"

    def write_version(version):
        main = STAND_IN.format(log=str(log), version=version)
        package = {"__init__.py": "", "__main__.py": main, "packaged/templates/area.qmd": ""}
        write(checkout / "vmmc_atlas", package)

    write(checkout, {"pyproject.toml": PYPROJECT})
    write_version("old")
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message", "Old"]):
        subprocess.run([*git, *words], cwd=checkout, check=True, capture_output=True)
    write_version("new")
    monkeypatch.setattr(speed, "CHECKOUT", checkout)
    monkeypatch.setattr(speed, "keep_to_two_cores", lambda: "A machine")
    monkeypatch.setattr(sys, "argv", ["speed.py", "--beside", "HEAD"])
    monkeypatch.delenv("VMMC_ATLAS_REFERENCE", raising=False)

    with pytest.raises(SystemExit, match="1"):
        speed.main()

    assert log.read_text().splitlines() == [
        "new fit demo-fit",
        "old fit demo-fit",
        "new build demo-build",
        "old build demo-build",
        *["new build demo-build"] * 3,
    ]
    *_, template, real, ghana = capsys.readouterr().out.splitlines()
    assert "| Demo `fit` |" in template and "no good" in real and "not run" in ghana


def test_the_ratio_is_our_time_over_that_of_the_job_beside_it(capsys):
    def measured(name, costs):
        return SimpleNamespace(name=name, cost=costs.__getitem__)

    ours = measured("ours", {"note": speed.Cost(12, 20, 0.5)})
    assert speed.print_rows(["note"], ours, measured("v1", {"demo-fit": speed.Cost(30, 40, 1)}))
    assert capsys.readouterr().out.endswith(
        "| 12.0 s | 20.0 s | 0.50 GB | Demo `fit` | 30.0 s | 40.0 s | 1.00 GB | 0.40 |\n"
    )
