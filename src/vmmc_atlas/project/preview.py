"""The built site, served to this computer alone."""

import sys
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.progress import Note, Progress, silent
from vmmc_atlas.project.workspace import Folder

LOOPBACK = "127.0.0.1"


class _Server(ThreadingHTTPServer):
    allow_reuse_address = sys.platform != "win32"  # there it would share a port that is in use


class _Pages(SimpleHTTPRequestHandler):
    # Windows takes types from its registry, where scripts are often marked as plain text.
    extensions_map = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}

    def end_headers(self) -> None:
        self.send_header("Cache-Control", "no-store")  # a reload then shows the latest build
        super().end_headers()

    def log_message(self, format: str, *args: Any) -> None:
        """Requests are not worth a line each."""


def serve(folder: Folder = ".", *, port: int = 8000, progress: Progress = silent) -> None:
    """Serve site/ on loopback until interrupted. `progress` hears the address."""
    site = Path(folder).resolve() / "site"
    if not (site / "index.html").is_file():
        raise AtlasError(f"{site.parent} has no site yet. Run `vmmc-atlas build` there first.")
    try:
        server = _Server((LOOPBACK, port), partial(_Pages, directory=str(site)))
    except OSError as error:
        raise AtlasError(
            f"Could not listen on port {port}: {error.strerror}. Choose another with --port."
        ) from error
    with server:
        progress(Note(f"Serving at http://{LOOPBACK}:{server.server_port}/ (Ctrl-C stops it)"))
        server.serve_forever()
