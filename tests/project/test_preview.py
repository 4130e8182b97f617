import re
import subprocess
import sys
from http.client import HTTPConnection

import psutil
import pytest

import vmmc_atlas as atlas


@pytest.fixture
def server(tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/index.html").write_text("home")
    (tmp_path / "atlas.yml").write_text("private")
    command = [sys.executable, "-m", "vmmc_atlas", "serve", tmp_path, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, int(re.search(r"127\.0\.0\.1:(\d+)", process.stdout.readline())[1])
        finally:
            process.kill()


def get(port, path):
    connection = HTTPConnection("127.0.0.1", port, timeout=30)
    connection.request("GET", path)
    with connection.getresponse() as response:
        return response.status, response.read()


def test_serve_shows_the_site_alone_and_only_on_loopback(server):
    process, port = server
    sockets = psutil.Process(process.pid).net_connections()
    assert [tuple(s.laddr) for s in sockets if s.status == "LISTEN"] == [("127.0.0.1", port)]
    assert get(port, "/") == (200, b"home")
    assert get(port, "/../atlas.yml")[0] == 404


def test_a_busy_port_is_explained(server, tmp_path):
    with pytest.raises(atlas.AtlasError, match="--port"):
        atlas.serve(tmp_path, port=server[1])


def test_serve_asks_for_a_build_first(tmp_path):
    with pytest.raises(atlas.AtlasError, match="vmmc-atlas build"):
        atlas.serve(tmp_path)
