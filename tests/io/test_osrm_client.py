"""A busy or slow OSRM server, played by a mock on loopback."""

import json
import math
import os
import signal
import subprocess
import sys
import threading
import time
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qs, unquote

import pytest
from typer.testing import CliRunner

import routesat
from routesat.cli.app import app
from routesat.io import waiting
from routesat.io.roads import graph
from routesat.io.roads.network import network_of
from routesat.io.waiting import StoppedError, Waiter
from routesat.model.deadline import Deadline, Stop
from routesat.model.errors import InputError, InputWarning

POINTS = [(10.0, 50.0), (10.01, 50.0)]
HANG = "hang"


class Handler(BaseHTTPRequestHandler):
    """Gives the answers of the server's `script`, then tables with a minute for each letter of the profile."""

    def do_GET(self):
        path, _, query = self.path.partition("?")
        self.server.profiles.append(profile := unquote(path.split("/")[3]))
        self.server.asked.set()
        step = self.server.script.pop(0) if self.server.script else (200, {})
        if step == HANG:
            self.rfile.read(1)  # until the client gives up
            return
        self.send_response_only(step[0])
        for name, value in step[1].items():
            self.send_header(name, value)
        self.end_headers()
        if step[0] == 200:
            rows, columns = (parse_qs(query)[key][0].split(";") for key in ("sources", "destinations"))
            table = [[60 * len(profile)] * len(columns)] * len(rows)
            answer = {"code": "Ok", "durations": table, "distances": table, "sources": [{"distance": 0}] * len(rows)}
            self.wfile.write(json.dumps(answer).encode())


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as mock:
        mock.script, mock.profiles, mock.asked = [], [], threading.Event()
        mock.url = f"http://127.0.0.1:{mock.server_port}"
        thread = threading.Thread(target=mock.serve_forever, args=(0.01,))
        thread.start()
        yield mock
        mock.shutdown()
        thread.join()


@pytest.fixture
def clock(monkeypatch):
    """It moves only by sleeping, which takes no time."""

    def sleep(seconds):
        fake.now += max(seconds, 1e-9)

    fake = SimpleNamespace(now=0.0, sleep=sleep, monotonic=lambda: fake.now)
    monkeypatch.setattr(waiting, "time", fake)
    return fake


def table(server, waiter=None):
    return network_of(None, server.url, None, waiter=waiter).router("car").table(POINTS).seconds.tolist()


def day(folder, *profiles):
    vehicles = [{"id": f"v{k}", "start": POINTS[0], "profile": name} for k, name in enumerate(profiles or [None])]
    data = {"vehicles": vehicles, "visits": [{"id": "a", "location": POINTS[1]}]}
    (folder / "day.json").write_text(json.dumps(data))
    return folder / "day.json"


def test_a_busy_server_is_asked_again_after_growing_pauses(server, clock):
    server.script = [(status, {"Content-Length": "99"}) for status in (429, 502, 503, 504)]
    assert table(server) == [[0, 180], [180, 0]]
    assert clock.now == pytest.approx(0.25 + 0.5 + 1 + 2)


@pytest.mark.parametrize(("status", "tries"), [(503, 7), (500, 1), (404, 1)])
def test_the_tries_come_to_an_end(server, clock, status, tries):
    server.script = [(status, {})] * 20
    with pytest.raises(InputError, match=f"status {status}"):
        table(server)
    assert len(server.profiles) == tries


@pytest.mark.parametrize(
    ("asked", "seconds"),
    [
        ("7", 7),
        ("Sun, 06 Nov 1994 08:49:37 GMT", 37),
        ("Sunday, 06-Nov-94 08:49:37 GMT", 37),
        ("Sun Nov  6 08:49:37 1994", 37),
        *((odd, 0.25) for odd in ("0", "-5", "soon", "nan", "Sun, 06 Nov 1994 08:00:00 GMT", "6 Nov 99999 8:00 GMT")),
    ],
)
def test_retry_after_is_obeyed(server, clock, asked, seconds):
    server.script = [(429, {"Retry-After": asked, "Date": "Sun, 06 Nov 1994 08:49:00 GMT"})]
    table(server)
    assert clock.now == pytest.approx(seconds)


def test_a_date_counts_from_our_clock_if_the_server_gives_none(server, clock):
    server.script = [(503, {"Retry-After": formatdate(time.time() + 200, usegmt=True)})]
    table(server)
    assert 150 < clock.now <= 200


@pytest.mark.parametrize(
    ("headers", "deadline", "waited", "cause"),
    [
        ({"Retry-After": "60"}, 10, 0, "time limit"),
        ({}, 3, 1.75, "time limit"),
        ({"Retry-After": "86400"}, math.inf, 0, "86,400 s"),
    ],
)
def test_no_pause_is_begun_that_cannot_be_finished(server, clock, headers, deadline, waited, cause):
    server.script = [(429, headers)] * 20
    with pytest.raises(InputError, match=cause):
        table(server, Waiter(Deadline(deadline)))
    assert clock.now == pytest.approx(waited)


def test_a_prompt_server_is_read_even_after_the_deadline(server, clock):
    assert table(server, Waiter(Deadline(-5))) == [[0, 180], [180, 0]]


@pytest.mark.parametrize("step", [HANG, (503, {"Retry-After": "100"})])
@pytest.mark.slow
def test_solve_gives_the_server_no_more_than_its_time_limit(server, tmp_path, step):
    server.script, started = [step], time.monotonic()
    done = CliRunner().invoke(app, ["solve", str(day(tmp_path)), "--osrm", server.url, "-t", "1"], obj=started)
    assert "time limit" in str(done.exception) and time.monotonic() - started < 20


@pytest.mark.parametrize(("step", "number"), [(HANG, signal.SIGTERM), ((429, {"Retry-After": "100"}), signal.SIGINT)])
@pytest.mark.slow
def test_a_signal_ends_a_request_or_a_pause(server, tmp_path, step, number):
    server.script = [step]
    command = [sys.executable, "-P", "-m", "routesat.cli", "solve", day(tmp_path), "--osrm", server.url, "-t", "500"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert server.asked.wait(60)
            process.send_signal(number)
            told = process.communicate(timeout=20)[1]
        finally:
            process.kill()
    assert process.returncode == 130 and "stopped before the problem was read" in told and "Traceback" not in told


def test_a_stop_ends_the_wait_for_a_file_that_never_comes():
    (stop := Stop()).set()
    reader, writer = os.pipe()
    with pytest.raises(StoppedError):
        Waiter(Deadline(math.inf, (stop,))).call(lambda: os.read(reader, 1))
    os.close(writer)
    os.close(reader)


def test_a_stop_ends_the_building_of_a_graph(tmp_path):
    (stop := Stop()).set()
    started = time.monotonic()
    with pytest.raises(StoppedError):
        graph._run(
            tmp_path, "car", [sys.executable, "-c", "import time; time.sleep(100)"], Waiter(Deadline(math.inf, (stop,)))
        )
    assert time.monotonic() - started < 50


def test_any_profile_is_sent_as_it_is(server, tmp_path):
    names = ["truck", "driving", "Cargo-Bike", "hgv/40 t?", "vélo 100%20"]
    with pytest.warns(InputWarning, match="truck and Hiker got the same times"):
        problem = routesat.read(day(tmp_path, *names, None), osrm=server.url, mode="Hiker")
    assert server.profiles == [*names, "Hiker"]
    assert [problem.travel_of(each).trip(0, 1)[1] for each in problem.vehicles] == list(map(len, server.profiles))


def test_any_profile_may_have_a_server_of_its_own(server, tmp_path):
    servers = [f"{name}={server.url}?key=1" for name in ("driving", "heavy-truck", "trcuk")]
    with pytest.warns(InputWarning) as caught:
        routesat.read(day(tmp_path, "heavy-truck", "truck"), osrm=servers)
    assert server.profiles == ["heavy-truck", "driving"]
    assert [str(each.message) for each in caught] == [
        "the profile 'truck' has no server, so it travels by driving",
        "--osrm: no vehicle has the profile 'trcuk', so its server is not used",
    ]
