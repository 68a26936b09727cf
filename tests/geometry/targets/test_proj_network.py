"""A datum shift asks no server for its grids, whatever PROJ's setting is."""

import json
import os
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

SCRIPT = """
import pyproj.network, shapely
from input_cases import targets_of
point = targets_of(shapely.Point(530_000, 180_000), crs=27700).geometry[0]
print([point.x, point.y, int(pyproj.network.is_network_enabled())])
"""


def test_no_grid_is_fetched_and_the_setting_stays(tmp_path):
    asked = []

    class Empty(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    with HTTPServer(("127.0.0.1", 0), Empty) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        environment = os.environ | {
            "PYTHONPATH": os.pathsep.join(sys.path),
            "PROJ_NETWORK": "ON",
            "PROJ_NETWORK_ENDPOINT": f"http://127.0.0.1:{server.server_port}",
            "PROJ_USER_WRITABLE_DIRECTORY": str(tmp_path),
            "no_proxy": "127.0.0.1",
        }
        run = subprocess.run([sys.executable, "-c", SCRIPT], env=environment, capture_output=True, text=True)
        server.shutdown()
    assert asked == []
    assert run.returncode == 0, run.stderr
    assert json.loads(run.stdout) == pytest.approx([-0.1283, 51.5040, 1], abs=1e-3)  # Westminster
