"""Several builds and folds at once, on processes and on a real Dask scheduler on loopback."""

import shutil
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import psutil
import pytest
from distributed import LocalCluster

import vmmc_atlas as atlas
from folders import edit, run
from jobs import misbehave
from tiny import write_tiny
from vmmc_atlas.project import parallel

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",  # where its health routes listen, even with no dashboard
        scheduler_kwargs={"dashboard": False},
        worker_dashboard_address=None,
        memory_limit=0,
    ) as running:
        processes = [psutil.Process(nanny.pid) for nanny in running.workers.values()]
        sockets = (s for p in (psutil.Process(), *processes) for s in p.net_connections())
        assert {s.laddr.ip for s in sockets if s.status == "LISTEN"} == {"127.0.0.1"}
        yield running


@pytest.fixture(params=["processes", "cluster"])
def where(request):
    """`jobs` and `scheduler`."""
    if request.param == "processes":
        return 2, None
    return 1, request.getfixturevalue("cluster").scheduler_address


@pytest.fixture
def countries(tmp_path):
    """One that cannot be built, between two that can."""
    folders = [write_tiny(tmp_path / name) for name in ("first", "broken", "last")]
    for folder in folders:
        edit(folder / "atlas.yml", "  hiv:", "  #hiv:")
    (folders[1] / "data/survey.csv").unlink()
    return folders


def assert_built_as_in_series(folder, serial):
    ours, theirs = (atlas.open_results(each).estimates() for each in (folder, serial))
    pd.testing.assert_frame_equal(ours, theirs, check_exact=True)
    assert (folder / "site/reports/TNY_2_C.html").is_file()


def test_a_job_that_fails_or_dies_stops_no_other(where, tmp_path):
    work = [(kind, tmp_path / kind) for kind in ("refuse", "die once", "crash", "work")]
    outcomes = dict(parallel.spread(misbehave, work, *where))
    assert outcomes[0] == atlas.Failure("refused")
    assert "ZeroDivisionError" in outcomes[2].reason
    assert outcomes[1] == outcomes[3] == "1 thread"


def test_a_job_that_always_dies_is_given_up(tmp_path):
    outcomes = dict(parallel.spread(misbehave, [("die", tmp_path), ("work", tmp_path)], 2, None))
    assert "memory" in outcomes[0].reason and outcomes[1] == "1 thread"


def test_processes_give_the_serial_results_and_name_the_failure(countries, fitted_tiny):
    ended = run("build", *countries, countries[0], "--jobs", 2, "--renderer", "bundled")
    assert ended.returncode == 1
    assert "1 of 3 projects failed" in ended.stderr and "survey.csv" in ended.stderr
    for folder in countries[::2]:
        assert_built_as_in_series(folder, fitted_tiny)


def test_a_cluster_that_loses_a_worker_gives_the_serial_results(cluster, countries, fitted_tiny):
    options = {"scheduler": cluster.scheduler_address, "renderer": "bundled"}
    with ThreadPoolExecutor(1) as pool:
        building = pool.submit(atlas.build_many, countries, **options)
        while not list(countries[0].glob(".vmmc-atlas/results/temporary-*")):
            assert not building.done(), building.result()
            time.sleep(0.02)
        lock = str(countries[0] / ".vmmc-atlas/lock")
        workers = [psutil.Process(nanny.pid) for nanny in cluster.workers.values()]
        (fitting,) = [w for w in workers if lock in [file.path for file in w.open_files()]]
        fitting.kill()
        first, broken, last = building.result().values()
    assert first.fitted and last.fitted and "survey.csv" in broken.reason
    for folder in countries[::2]:
        assert_built_as_in_series(folder, fitted_tiny)


def test_validation_scores_are_the_same_on_a_cluster_and_reach_the_site(cluster, built, tmp_path):
    with (built / "atlas.yml").open("a") as settings:
        settings.write("validation:\n  variants:\n    paper: {preset: paper}\n")
    serial = atlas.validate(shutil.copytree(built, tmp_path / "serial"))
    run("validate", built, "--scheduler", cluster.scheduler_address, check=True)
    assert serial.rows and atlas.open_results(built).validation.rows == serial.rows
    done = atlas.build(built, renderer="bundled")
    assert done.rendered and not done.fitted


def test_an_absent_scheduler_is_explained(tiny_project, monkeypatch):
    monkeypatch.setattr(parallel, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(atlas.AtlasError, match="No Dask scheduler answered"):
            atlas.build_many([tiny_project], scheduler=address)
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(atlas.AtlasError, match=r"\[cluster\]"):
        atlas.build_many([tiny_project], scheduler=address)
