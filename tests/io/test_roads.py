"""Travel along roads, with the real OSRM, against the geometry of examples/roads/town.osm."""

import json
import random
import re
import shlex
import socket
import sys
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import pairwise

import numpy as np
import pytest
from osrm_tools import Osrm
from paths import ROOT
from typer.testing import CliRunner

import routesat
from routesat._schedule import timed_routes
from routesat.cli.app import app
from routesat.io.report import document, route_map
from routesat.io.roads import client, server
from routesat.io.roads.network import network_of
from routesat.model.check.measured import measured_routes
from routesat.model.errors import InputError, InputWarning
from routesat.model.itinerary import Itinerary
from routesat.model.travel import Travel

pytestmark = pytest.mark.slow

TOWN, VISITS = ROOT / "examples" / "roads" / "town.osm", ROOT / "examples" / "roads" / "visits.csv"
SW, SE, NE, NW = (10.0, 50.0), (10.01, 50.0), (10.01, 50.01), (10.0, 50.01)
DEPOT, SCHOOL, MILL, ISLAND = (10.001, 50.0), (10.01, 50.005), (10.009, 50.01), (10.035, 50.0)


def km(*points):
    return pytest.approx(sum(Travel(metric="haversine").trip(a, b)[0] for a, b in pairwise(points)), rel=0.01)


def day(folder, places, **vehicle):
    visits = [{"id": name, "location": place} for name, place in places.items()]
    data = {"vehicles": [{"id": "van", "start": DEPOT} | vehicle], "visits": visits}
    (folder / "day.json").write_text(json.dumps(data))
    return folder / "day.json"


@pytest.fixture(scope="module")
def osrm(tmp_path_factory):
    return Osrm(tmp_path_factory.mktemp("osrm"))


def embedded(osrm, file, extract=TOWN, *options):
    done = osrm.routesat("convert", file, "--osm", extract, *options, "-o", "-")
    assert done.returncode == 0, done.stderr
    return routesat.Problem.from_dict(json.loads(done.stdout)), done.stderr


@pytest.fixture(scope="module")
def town(osrm):
    """The example by car, and its graph."""
    problem, told = embedded(osrm, VISITS)
    assert "step 1 of 2" in told
    (folder,) = osrm.cache.glob("roads/*-car-*")
    return problem, folder / "roads.osrm"


@pytest.fixture(scope="module")
def url(osrm, town):
    with osrm.server(town[1], "--max-table-size", "3", "--max-viaroute-size", "3") as (address, _):
        yield address


def test_a_car_keeps_to_the_one_way_ring(town):
    problem, _ = town
    depot, school = problem.vehicles[0].start, problem.visits[0].location
    assert (problem.travel.coordinates[depot], problem.travel.coordinates[school]) == (DEPOT, SCHOOL)
    assert problem.travel.distance[depot, school] == km(DEPOT, SE, SCHOOL)
    assert problem.travel.distance[school, depot] == km(SCHOOL, NE, NW, SW, DEPOT)
    assert problem.clock
    assert 15 < problem.travel.distance[depot, school] / problem.travel.duration[depot, school] * 60 < 30


def test_a_server_that_takes_only_small_tables_gives_the_same_problem(town, url):
    assert routesat.read(VISITS, osrm=url) == town[0]


def test_a_profile_picks_its_mode_and_the_graph_is_reused(osrm, town, tmp_path):
    (tmp_path / "fleet.csv").write_text("id,profile\nvan,\nwalker,foot\n")
    problem, told = embedded(osrm, VISITS, TOWN, "--vehicles", tmp_path / "fleet.csv")
    van, walker = (problem.travel_of(v).trip(v.start, problem.visits[1].location) for v in problem.vehicles)
    assert van[0] == km(DEPOT, SE, NE, MILL)
    assert walker[0] == km(DEPOT, SW, NE, MILL)
    assert walker[0] / walker[1] * 60 == pytest.approx(5, rel=0.1)
    assert "roads for foot" in told and "roads for car" not in told


def test_no_road_is_null_and_a_place_is_asked_for_once(osrm, url, tmp_path):
    file = day(tmp_path, {"a": SCHOOL, "b": SCHOOL, "island": ISLAND}, profile="car", reloads={"at": [SCHOOL]})
    problem = routesat.read(file, osrm=url)
    assert problem == embedded(osrm, file)[0]
    assert [visit.location for visit in problem.visits] == [1, 1, 2] and problem.vehicles[0].reloads.at == (1,)
    assert problem.to_dict()["profiles"]["car"]["distance"][2] == [None, None, 0]


def test_a_vroom_file_gets_metres_and_seconds(town, url, tmp_path):
    jobs = [{"id": k, "location": place} for k, place in enumerate([SCHOOL, (10.005, 49.995), ISLAND])]
    (file := tmp_path / "day.json").write_text(json.dumps({"vehicles": [{"id": 1, "start": DEPOT}], "jobs": jobs}))
    with pytest.warns(InputWarning, match=r"'job-1' \(0.6 km\);"):
        metres, seconds = routesat.read(file, osrm=url).travel.trip(0, 1)
    assert metres / 1000 == km(DEPOT, SE, SCHOOL)
    assert seconds == pytest.approx(60 * town[0].travel.duration[0, 1], abs=0.5)
    words = ["solve", str(file), "--osrm", url, "--iterations", "50", "--format", "vroom", "-o", str(tmp_path / "out")]
    with pytest.warns(InputWarning):
        assert CliRunner().invoke(app, words, obj=0.0).exit_code == 0
    assert [task["id"] for task in json.loads((tmp_path / "out").read_text())["unassigned"]] == [2]


def test_one_place_is_enough(url, tmp_path):
    assert routesat.read(day(tmp_path, {"a": DEPOT}), osrm=url).travel.distance.tolist() == [[0]]


def test_places_far_from_a_road_are_named(url, tmp_path):
    with pytest.warns(InputWarning, match=r"'farm' \(1.1 km\), 'barn' \(0.6 km\);"):
        routesat.read(day(tmp_path, {"a": SCHOOL, "farm": (10.005, 49.99), "barn": (10.005, 49.995)}), osrm=url)
    with pytest.raises(InputError, match=r"far from any road for car: 'swapped' \([\d,.]+ km\);"):
        routesat.read(day(tmp_path, {"a": SCHOOL, "swapped": SCHOOL[::-1]}), osrm=url)
    with pytest.raises(InputError, match="'a' cannot be put on a road: latitude 95"):
        routesat.read(day(tmp_path, {"a": (10, 95)}), osrm=url)


def test_one_server_for_two_modes_is_doubted(url, tmp_path):
    (fleet := tmp_path / "fleet.csv").write_text("id,profile\nvan,car\ncourier,bike\n")
    with pytest.warns(InputWarning, match="car and bike got the same times"):
        routesat.read(VISITS, osrm=url, vehicles=fleet)
    with pytest.raises(InputError, match="add --osrm bicycle=URL"):
        routesat.read(VISITS, osrm=f"car={url}", vehicles=fleet)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"mode": "foot"}, "add --osm FILE"),
        ({"osm": TOWN, "osrm": "http://127.0.0.1"}, "leave one out"),
        ({"osm": TOWN, "mode": "bicycel"}, "did you mean 'bicycle'"),
        ({"osm": TOWN, "rounding": "nearest"}, "straight lines"),
        ({"osrm": "127.0.0.1:5000"}, "http://HOST:PORT"),
        ({"osrm": "http://127.0.0.1:port"}, "http://HOST:PORT"),
    ],
)
def test_wrong_options(options, cause):
    with pytest.raises(InputError, match=cause):
        routesat.read(VISITS, **options)


def test_without_the_bindings_the_remedy_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "osrm", None)
    with pytest.raises(InputError, match=r"Python 3\.12" if sys.version_info < (3, 12) else r"routesat\[roads\]"):
        routesat.read(VISITS, osm=TOWN)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TOWN.read_bytes()[:700], "damaged or cut short"),
        (b"\0\0\0\x0d\x0a\x09OSMHeader\x18\x7f" + bytes(20), "damaged or cut short"),
        (TOWN.read_bytes().replace(b"highway", b"waterway").replace(b"bicycle", b"boat"), "no roads for car"),
        (b"<html>Not found</html>", "no OpenStreetMap extract"),
    ],
    ids=["cut xml", "cut pbf", "no roads", "a web page"],
)
def test_a_damaged_extract(osrm, tmp_path, content, cause):
    (tmp_path / "town.osm.pbf").write_bytes(content)
    before = set(osrm.cache.glob("roads/*"))
    done = osrm.routesat("convert", VISITS, "--osm", tmp_path / "town.osm.pbf", "-o", "-")
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr.splitlines()[-1]
    assert set(osrm.cache.glob("roads/*")) == before


def test_a_damaged_graph_is_built_again(osrm):
    problem, _ = embedded(osrm, VISITS, TOWN, "--mode", "bicycle")
    (file,) = osrm.cache.glob("roads/*-bicycle-*/roads.osrm.hsgr")
    file.write_bytes(bytes(file.stat().st_size))
    again, told = embedded(osrm, VISITS, TOWN, "--mode", "bicycle")
    assert again == problem and "step 1 of 2" in told


def test_a_server_that_dies_between_blocks(osrm, town, monkeypatch):
    with osrm.server(town[1]) as (address, process):
        ask = server.Server._table

        def last_words(*arguments):
            answer = ask(*arguments)
            process.kill()
            process.wait()
            return answer

        monkeypatch.setattr(server.Server, "block", 2)
        monkeypatch.setattr(server.Server, "_table", last_words)
        with pytest.raises(InputError, match=f"{address}: cannot connect"):
            routesat.read(VISITS, osrm=address)


@contextmanager
def answering(answer):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.wfile.write(answer)

    with HTTPServer(("127.0.0.1", 0), Handler) as mock:
        thread = threading.Thread(target=mock.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield f"http://me:secret@127.0.0.1:{mock.server_port}"
        finally:
            mock.shutdown()
            thread.join()


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (b"", "broke off"),
        (b'HTTP/1.0 200 OK\r\nContent-Length: 99\r\n\r\n{"code"', "broke off"),
        (b"HTTP/1.0 200 OK\r\n\r\n<html>", "not OSRM's"),
        (b'HTTP/1.0 200 OK\r\n\r\n{"code": "Ok", "distances": [[1]]}', "no whole table"),
        (b"HTTP/1.0 403 No\r\n\r\n", "refused the table with status 403"),
        (b"HTTP/1.0 302 Moved\r\nLocation: /elsewhere\r\n\r\n", "redirects"),
        (b'HTTP/1.0 400 No\r\n\r\n{"code": "TooBig", "message": "never"}', "'TooBig': 'never'"),
    ],
)
def test_a_faulty_server(answer, cause):
    with answering(answer) as address, pytest.raises(InputError, match=cause) as error:
        routesat.read(VISITS, osrm=address)
    assert "secret" not in str(error.value)


def test_a_silent_server(monkeypatch):
    monkeypatch.setattr(client, "TIMEOUT", 0.1)
    with socket.create_server(("127.0.0.1", 0)) as silent, pytest.raises(InputError, match="timed out"):
        routesat.read(VISITS, osrm=f"http://127.0.0.1:{silent.getsockname()[1]}")


def test_the_report_follows_the_roads_while_it_can(town, url):
    problem, _ = town
    plan = routesat.Plan("feasible", None, timed_routes(problem, [Itinerary(0, (0, 1, 2))]), {})
    drawn = route_map.draw(problem, plan, measured_routes(problem, plan.routes), network_of(None, url, None))
    lines = [list(zip(each["x"], each["y"], strict=True)) for each in drawn["data"] if each["mode"] == "lines"]
    assert [[at for at in line if at in (SW, SE, NE, NW)] for line in lines] == [[SE], [SW], [NE, NW]]
    with answering(b"") as address, pytest.warns(InputWarning, match="straight lines"):
        page = document.write(problem, plan, roads=network_of(None, address, None))
    assert "broke off" in "".join(re.findall(r'<p class="doubt">.*', page))


def test_lines_and_streets_from_an_extract(osrm, url):
    stops = [DEPOT, SCHOOL, MILL, DEPOT, ISLAND]
    code = f"""if True:
        import json, pathlib, sys
        from routesat.io.roads import extract, network
        line = network.network_of(sys.argv[1], None, None).router("car").line({stops})
        print(json.dumps([line, extract.streets_in(pathlib.Path(sys.argv[1]), (10.009, 50.002, 10.02, 50.008))]))"""
    line, streets = json.loads(osrm.script(code, TOWN))
    for points in (list(map(tuple, line)), network_of(None, url, None).router("car").line(stops)):
        assert [at for at in points if at in (SW, SE, NE, NW)] == [SE, NE, NW, SW] and points[-1] == ISLAND
    assert streets == [["residential", [[*SE], [*NE]]], ["path", [[*SW], [*NE]]]]


def test_the_manual_s_example(osrm, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    (block,) = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / "roads.md").read_text(encoding="utf-8"), re.DOTALL)
    first, *rest = (shlex.split(line.replace(" -t ", " --iterations "))[1:] for line in block.splitlines())
    assert osrm.routesat(*first).returncode == 0
    assert [CliRunner().invoke(app, words, obj=0.0).exit_code for words in rest] == [0, 0]
    assert json.loads((tmp_path / "plan.json").read_text())["cost"] == km(SW, SE, NE, NW, SW)


def test_monaco_is_the_same_from_the_library_and_a_server(osrm, town, shared, tmp_path):
    if not (extract := shared / "data" / "osm" / "monaco.osm.pbf").exists():
        pytest.skip("needs the extract of Monaco in ../shared")
    draw, before = random.Random(1).uniform, set(osrm.cache.glob("roads/*"))
    file = day(tmp_path, {str(k): (draw(7.413, 7.424), draw(43.73, 43.738)) for k in range(130)}, start=(7.42, 43.735))
    problem, _ = embedded(osrm, file, extract)
    (folder,) = set(osrm.cache.glob("roads/*")) - before
    with osrm.server(folder / "roads.osrm") as (address, _):
        assert routesat.read(file, osrm=address) == problem
    assert 10 < np.median(problem.travel.distance[0, 1:] / problem.travel.duration[0, 1:]) * 60 < 60
