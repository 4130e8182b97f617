"""The real build, stopped at each step. test_output.py stops a replacement at each system call."""

import subprocess
import sys
import zipfile

import pytest

import faults
import vmmc_atlas as atlas
from folders import contents, edit

pytestmark = pytest.mark.slow

# In order: the step, the audit event that marks it, and what has been replaced by then.
STEPS = [
    ("reading inputs", "open", r"survey\.csv", ()),
    ("fitting", "open", r"results/temporary.*restart\.npz", ()),
    ("writing results", "open", r"results/temporary.*fit\.json", ()),
    ("swapping results", "os.rename", r"results/temporary.*results/outgoing", ()),
    ("clearing old results", "os.rename", r"results/outgoing.*results/temporary", ("results",)),
    ("writing sources", "open", r"TNY_2_B\.qmd.*'w", ("results",)),
    ("rendering", "subprocess.Popen", r"pandoc", ("results",)),
    ("swapping the site", "os.rename", r"site/temporary.*site/outgoing", ("results",)),
    ("clearing the old site", "os.rename", r"site/outgoing.*site/temporary", ("results", "site")),
    ("zipping", "os.rename", r"site\.zip", ("results", "site")),
]
SAID = {"kill": "", "Ctrl-C": "Stopped", "full disk": "is full"}


@pytest.fixture
def stopped(capsys, monkeypatch):
    """Runs a command into a fault, and gives its status and what it printed."""

    def run(fault, event, pattern, arguments):
        if fault == "kill":
            command = [sys.executable, faults.__file__, fault, event, pattern, *arguments]
            ended = subprocess.run(command, capture_output=True, text=True)
            return ended.returncode, ended.stdout + ended.stderr
        monkeypatch.setattr(sys, "argv", ["vmmc-atlas", *arguments])
        with pytest.raises(SystemExit) as left:
            faults.run_with_fault(fault, event, pattern)
        return left.value.code, "".join(capsys.readouterr()) + str(left.value)

    return run


@pytest.mark.parametrize("fault", SAID)
def test_a_build_stopped_at_any_step_loses_nothing(built, stopped, fault):
    """Each run starts from what the last one left, so it also shows recovery from that step."""
    old = {name: contents(built / name) for name in ("results", "site")}
    edit(built / "atlas.yml", "A test.", "The second edition.")
    edit(built / "atlas.yml", "baseline_year: 2013", "baseline_year: 2014")

    for step, event, pattern, replaced in STEPS:
        arguments = ["build", str(built), "--renderer", "bundled", "--zip"]
        status, said = stopped(fault, event, pattern, arguments + ["--cold"] * (step == "fitting"))
        assert status != 0 and "struck" in said and SAID[fault] in said, (step, said)
        for name, files in old.items():
            now = contents(built / name)
            assert (now != files) == (name in replaced), (step, name)
            assert now.keys() >= files.keys(), (step, name)
        assert len(atlas.open_results(built).estimates("TNY_2_C")), step
        assert not (built / "site.zip").exists()

    with zipfile.ZipFile(atlas.build(built, renderer="bundled", zip=True).zip) as archive:
        assert b"The second edition." in archive.read("reports/TNY_2_B.html")
        assert archive.read("CNAME") == b"example.org"
    assert (built / "results/notes.txt").read_text() == "my notes"
    assert not list(built.glob(".vmmc-atlas/*/temporary-*")) and not (built / "set-aside").exists()
