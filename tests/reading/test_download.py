"""Element URLs, against a server of our own on loopback."""

import os
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from input_cases import sample_tle, scenario_of

import swathplan
from swathplan.errors import InputError, SwathplanWarning
from swathplan.pipelines.scenario.resolve import resolve
from swathplan.reading import download

TERRA, AQUA = sample_tle("TERRA").encode(), sample_tle("AQUA").encode()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        if self.server.answer is None:
            self.server.closing.wait(5)
            return
        status, headers, body = self.server.answer
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("SWATHPLAN_CACHE", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.answer, server.closing = 0, (200, {}, TERRA), threading.Event()
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()


def scenario_from(server, group="resource"):
    url = f"http://127.0.0.1:{server.server_port}/gp.php?GROUP={group}"
    return scenario_of(satellites={"elements": url, "swath_km": 60})


def fetched_name(server, group="resource"):
    return resolve(scenario_from(server, group)).fleet[0].name


def age_the_cache(hours):
    for path in download.cache_folder().iterdir():
        os.utime(path, (time.time() - 3600 * hours,) * 2)


def test_one_request_in_two_hours(server):
    assert fetched_name(server) == "TERRA"
    server.answer = (200, {}, AQUA)
    age_the_cache(1.9)
    assert (fetched_name(server), server.requests) == ("TERRA", 1)
    age_the_cache(2.1)
    assert (fetched_name(server), server.requests) == ("AQUA", 2)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((200, {}, b"<html>Blocked</html>"), "web page"),
        ((200, {}, b"No GP data found"), "No GP data found"),
        ((200, {}, b'[{"error": "Over your rate limit."}]'), "Over your rate limit"),
        ((200, {}, AQUA.replace(b"1 27424", b"1 27425")), "checksum"),
        ((404, {}, b""), "404"),
        ((503, {}, b"<html><style>p {}</style><p>Back\nsoon</p>"), "503 Service Unavailable: 'Back soon'"),
        ((200, {"Content-Length": 1000}, AQUA), "closed midway"),
        ((200, {"Content-Length": 10**12}, b""), "over the limit"),
        (None, "timed out"),
    ],
)
def test_a_failure_is_explained_and_never_replaces_a_good_copy(server, monkeypatch, answer, message):
    if answer is None:
        monkeypatch.setattr(download, "TIMEOUT_S", 0.5)
    server.answer = answer
    with pytest.raises(InputError, match=message):
        fetched_name(server)
    server.answer = (200, {}, TERRA)
    assert fetched_name(server) == "TERRA"
    server.answer = answer
    age_the_cache(5)
    with pytest.warns(SwathplanWarning, match="cached 5 hours ago"):
        assert fetched_name(server) == "TERRA"


def test_a_server_that_refuses_is_left_alone(server):
    fetched_name(server)
    age_the_cache(3)
    server.answer = (403, {}, b"")
    with pytest.warns(SwathplanWarning):
        assert [fetched_name(server), fetched_name(server)] == ["TERRA", "TERRA"]
    assert server.requests == 2


def test_a_refusal_is_remembered_for_minutes_when_there_is_no_copy(server):
    server.answer = (403, {}, b"GP data has not\nupdated")
    for _ in range(2):
        with pytest.raises(InputError, match="403 Forbidden: 'GP data has not updated'"):
            fetched_name(server)
    assert server.requests == 1
    server.answer = (200, {}, TERRA)
    assert fetched_name(server, "other") == "TERRA"
    age_the_cache(0.1)
    assert fetched_name(server) == "TERRA"


def test_a_server_that_keeps_failing_is_left_alone_whatever_the_address(server):
    server.answer = (404, {}, b"No GP data found")
    for group in range(60):
        with pytest.raises(InputError, match="No GP data found"):
            fetched_name(server, group)
    assert server.requests == 10
    server.answer = (200, {}, TERRA)
    age_the_cache(0.6)
    assert fetched_name(server) == "TERRA"


def test_a_cached_error_is_not_used(server):
    fetched_name(server)
    (copy,) = download.cache_folder().iterdir()
    copy.write_text('[{"error": "Over your rate limit."}]')
    assert (fetched_name(server), server.requests) == ("TERRA", 2)


@pytest.mark.parametrize("status", [200, 403, 404, 503])
def test_a_study_asks_once(server, status):
    server.answer = (status, {}, b"No GP data found")
    results = swathplan.study(scenario_from(server), vary={"satellites.0.swath_km": [20, 40, 60]})
    assert results["status"].str.contains("No GP data found").all()
    assert server.requests == 1


def test_a_study_that_goes_on_with_an_old_copy_asks_once(server, tmp_path):
    fetched_name(server)
    age_the_cache(3)
    server.answer = (503, {}, b"")
    keys = {"vary": {"satellites.0.swath_km": [20, 40]}, "solver": "greedy", "iterations": 1}
    with pytest.warns(SwathplanWarning, match="cached 3 hours ago"):
        swathplan.study(scenario_from(server), tmp_path / "out", workers=1, **keys)
    assert [path.read_bytes() for path in (tmp_path / "out").glob("inputs/*/gp.txt")] == [TERRA]
    assert server.requests == 2


def test_offline(server):
    server.shutdown()
    server.server_close()
    with pytest.raises(InputError, match="offline"):
        fetched_name(server)


def test_no_redirect_to_a_local_file(server, tmp_path):
    (tmp_path / "private.tle").write_bytes(TERRA)
    server.answer = (302, {"Location": (tmp_path / "private.tle").as_uri()}, b"")
    with pytest.raises(InputError, match="302"):
        fetched_name(server)


def test_a_cache_that_cannot_be_written_only_warns(server, tmp_path, monkeypatch):
    (tmp_path / "taken").touch()
    monkeypatch.setenv("SWATHPLAN_CACHE", str(tmp_path / "taken"))
    with pytest.warns(SwathplanWarning, match="cannot be cached here"):
        assert fetched_name(server) == "TERRA"
