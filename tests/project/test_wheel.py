"""The built package, used away from the checkout."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from folders import contents, edit, run

pytestmark = pytest.mark.slow

CHECKOUT = Path(__file__).parents[2]


def test_the_wheel_starts_and_builds_the_demo(tmp_path):
    command = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, CHECKOUT]
    subprocess.run(command, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "installed")
    carried = tmp_path / "installed/vmmc_atlas/packaged"
    for name in ("data", "examples/simulated", "templates"):
        assert contents(carried / name) == contents(CHECKOUT / name)

    for data in ("data", "examples/simulated/data"):
        (carried / data / "mark").write_text("from the wheel")
    away = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path / "installed")}}

    def succeeding(*arguments):
        ended = run(*arguments, **away)
        assert ended.returncode == 0, ended.stderr
        return ended

    succeeding("init", "real", "--example", "south-africa")
    succeeding("init", "d")
    edit(tmp_path / "d/atlas.yml", "model:", "model:\n  draws: 50")
    ended = succeeding("build", "d", "--renderer", "bundled")
    assert (tmp_path / "d/data/mark").exists() and (tmp_path / "real/data/mark").exists()
    assert len(list((tmp_path / "d/site/reports").glob("ZAF_*.html"))) == 61
    assert "simulated" in (tmp_path / "d/site/index.html").read_text("utf-8")
    assert "example.qmd" in ended.stderr and "Quarto" in ended.stderr
