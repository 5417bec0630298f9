"""The report, read as text and drawn by a browser."""

import json
import math
import os
import re
import shutil
import subprocess
import threading
from html.parser import HTMLParser
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import fleet_day
import numpy as np
import pytest
import tiny

import routesat
from routesat._generate import generate
from routesat.io.report import backdrop, document
from routesat.io.report.route_map import _laid_out
from routesat.io.roads.extract import Street
from routesat.model.itinerary import Itinerary, routes_of

HOSTILE = ["<script>document.title='broken'</script>", "</script><img src=x>", "=1+1", "<b>bold"]


class Tags(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.text = [], []
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text.append(data)


def charts(page):
    return json.loads(re.search(r'<script id="charts" type="application/json">(.*?)</script>', page)[1])


@pytest.fixture(scope="module")
def hostile():
    visits = [{"id": name, "location": [k, 5], "service": 4, "window": [20, 30]} for k, name in enumerate(HOSTILE)]
    visits[2]["quote"], visits[3]["skip_cost"] = {"width": 5, "tardiness_cost": 1}, 0
    data = {"name": HOSTILE[0], "vehicles": [{"id": "<i>van", "count": 2, "start": [0, 0], "depart_by": 0}]}
    problem = routesat.Problem.from_dict(
        data | {"visits": visits, "dependencies": [{"type": "sync", "visits": HOSTILE[:2]}]}
    )
    return problem, routesat.solve(problem, iterations=500, workers=1)


def test_ids_stay_text_and_nothing_is_fetched(hostile):
    page = Tags(document.write(*hostile))
    assert set(HOSTILE) <= set(page.text)
    assert [tag for tag, _ in page.tags].count("script") == 3
    assert [keys for _, keys in page.tags if "src" in keys or keys.get("href", "data:,") != "data:,"] == []


def test_the_timeline_has_each_kind_of_mark(hostile):
    drawn = charts(document.write(*hostile))
    traces = {trace["name"]: trace for trace in drawn["timeline"]["data"]}
    assert set(drawn) == {"map", "timeline", "terms", "convergence"}
    assert set(traces) == {"driving", "waiting", "window", "quoted", "link", "service", "start"}
    assert traces["link"]["x"][0] == traces["link"]["x"][1] and sorted(traces["link"]["y"][:2]) == [0, 1]


def test_a_fleet_is_drawn_with_its_breaks_reloads_and_loads():
    page = document.write(fleet_day.PROBLEM, fleet_day.PLAN)
    drawn = {key: {trace.get("name"): trace for trace in each["data"]} for key, each in charts(page).items()}
    spans = {kind: drawn["timeline"][kind]["x"][:2] for kind in ("setup", "break", "reload")}
    assert spans == {"setup": [10, 13], "break": [17, 23], "reload": [31, 36]}
    hints = "".join(drawn["timeline"]["start"]["hovertext"])
    assert "picks up 4 for &lt;i&gt;to" in hints and "after a ride of 30 (at most 40)" in hints and "<i>" not in hints
    floor, full = drawn["load"]["load"]["y"][0], drawn["load"]["capacity"]["y"][0]
    loads = [10 * (floor - y) / (floor - full) for y in drawn["load"]["stop"]["y"]]
    assert loads == pytest.approx([8, 1, 5, 10, 4, 0], abs=0.01)
    assert drawn["map"]["reload place"]["y"] == [9, 0] and drawn["map"]["open start"]["x"] == [7]
    assert "<b>5</b> of 5 visits" in page and "route 2 (bike, &lt;b&gt;paths)" in drawn["map"]
    assert {"(reload)", "(break: =<i>lunch)", "picks up 4 for <i>to"} <= set(Tags(page).text)


def test_each_resource_is_drawn_through_the_day():
    van = {"id": "van", "count": 3, "start": [0, 0], "loading": {"duration": 5, "uses": {"<i>dock": 1}}}
    visits = [{"id": name, "location": [10, 0], "service": 10, "uses": {"crane": 1}} for name in HOSTILE[:3]]
    resources = [{"id": "<i>dock", "capacity": 1}, {"id": "crane", "capacity": 2}, {"id": "idle", "capacity": 0}]
    problem = routesat.Problem.from_dict({"vehicles": [van], "visits": visits, "resources": resources})
    times = [(0, 15, 35), (5, 20, 40), (9, 25, 45)]
    routes = routes_of(problem, [Itinerary(0, (v,), each) for v, each in enumerate(times)])
    page = document.write(problem, routesat.Plan("feasible", None, routes, {}))
    drawn = {key: {trace.get("name"): trace for trace in each["data"]} for key, each in charts(page).items()}
    hints = drawn["resources"]["change"]["hovertext"]
    levels = [tuple(map(int, re.search(r"from (\d+): (\d+) of", hint).groups())) for hint in hints]
    assert levels == [(0, 1), (5, 1), (9, 2), (10, 1), (14, 0), (15, 1), (20, 2), (25, 2), (30, 1), (35, 0)]
    assert drawn["resources"]["over capacity"]["x"] == [9] and drawn["timeline"]["loading"]["x"][:2] == [0, 5]
    assert not re.search("<i>|<script|<img", json.dumps(charts(page)["resources"])) and "sets off <b>14</b>" in page


def test_a_plan_shows_itself_in_a_notebook(hostile):
    shown = Tags(hostile[1]._repr_html_())
    assert set(HOSTILE) <= set(shown.text)
    assert "script" not in dict(shown.tags)


@pytest.mark.parametrize("family", tiny.FAMILIES)
def test_any_problem_has_a_report(family):
    drawn = 0
    for seed in range(4):
        problem = routesat.Problem.from_dict(tiny.FAMILIES[family](seed) | {"clock": seed % 2 == 1})
        plan = routesat.solve(problem, iterations=100, workers=1)
        assert ("timeline" in charts(document.write(problem, plan))) == bool(plan.routes)
        drawn += bool(plan.routes)
    assert drawn


def test_a_matrix_of_a_plane_is_laid_out_true_to_scale():
    def distances(points):
        return np.linalg.norm(points[:, None] - points[None], axis=2)

    matrix = distances(np.random.default_rng(0).random((150, 2)))
    assert distances(np.array(_laid_out(matrix))) == pytest.approx(matrix, abs=1e-6)


def in_browser(page, folder, *more):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser is None:
        pytest.skip("needs Chromium on the PATH")
    (folder / "page.html").write_text(page, encoding="utf-8")
    flags = ["headless", "no-first-run", "dump-dom", f"user-data-dir={folder / 'profile'}", "virtual-time-budget=9000"]
    flags += [f"disable-{what}" for what in ("gpu", "quic", "sync", "background-networking", "component-update")]
    flags += more
    flags += ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [browser, *(f"--{flag}" for flag in flags), (folder / "page.html").as_uri()]
    drawn = Tags(subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout)
    assert dict(drawn.tags)["body"] == {"data-drawn": "yes"}
    return drawn


@pytest.mark.slow
def test_a_browser_draws_ids_as_text(hostile, tmp_path):
    drawn = in_browser(document.write(*hostile), tmp_path)
    assert "route 1 (<i>van)" in drawn.text  # in the map's legend
    assert "broken" not in drawn.text and "img" not in dict(drawn.tags)


@pytest.mark.slow
def test_a_browser_draws_a_thousand_customers(tmp_path):
    problem = generate(1000)
    drawn = in_browser(document.write(problem, routesat.solve(problem, iterations=500, workers=1)), tmp_path)
    assert sum(keys.get("class") == "point" for _, keys in drawn.tags) >= 2000  # on the map and on the timeline


def town(*far):
    """Two routes of three stops, the second past midnight. `far` are places that are left out."""
    places = [(10 + k % 3 / 100, 50 + k // 3 / 100) for k in range(6)] + list(far)
    visits = [{"id": f"v{k}", "location": at, "extra": {"<i>Phone": f"00{k} <img>"}} for k, at in enumerate(places)]
    data = {
        "clock": True,
        "travel": {"metric": "haversine"},
        "vehicles": [{"id": "van", "count": 2, "start": places[0]}],
    }
    problem = routesat.Problem.from_dict(data | {"visits": visits})
    routes = [
        Itinerary(0, (2, 1, 0), (480, 490.3, 500, 510, 520)),
        Itinerary(0, (3, 4, 5), (1400, 1450, 1500, 1510, 1520)),
    ]
    return problem, routesat.Plan("feasible", 1.0, routes_of(problem, routes), {})


def test_stops_are_numbered_with_their_extras_and_one_format_of_time():
    page = document.write(*town())
    text, drawn = Tags(page[: page.index("<script")]).text, charts(page)
    assert text[text.index("v2") - 1 :][:6] == ["1", "v2", "08:01", "08:10", "08:10", "002 <img>"]
    assert [each["text"] for each in drawn["map"]["data"] if each.get("meta") == "stops"] == [["1", "2", "3"]] * 2
    assert "25:00" in text and "24:00" in drawn["timeline"]["layout"]["xaxis"]["ticktext"]
    hints = "".join(hint for each in drawn.values() for trace in each["data"] for hint in trace.get("hovertext", ()))
    assert not re.search(r"\d:\d\d:\d", "".join(text) + hints) and "<img" not in hints


@pytest.mark.parametrize(("place", "is_far"), [((12, 53), True), ((10.04, 50.02), False)])
def test_one_far_visit_does_not_squeeze_the_map(place, is_far):
    page = document.write(*town(place))
    west, east = charts(page)["map"]["layout"]["xaxis"]["range"]
    assert west < 10 < 10.02 < east and (east < place[0]) == is_far == ("Far off this view: v6" in page)


def test_lesser_streets_give_way_when_there_are_too_many(monkeypatch):
    found = [Street(kind, [(k, 0), (k, 1)]) for k, kind in enumerate(("primary", "residential", "footway"))]
    monkeypatch.setattr(backdrop, "streets_in", lambda *_: found)
    monkeypatch.setattr(backdrop, "_MOST_POINTS", 6)
    assert [trace["x"][0] for trace in backdrop.streets(None, (0, 0, 1, 1))] == [1, 0]


@pytest.mark.parametrize("url", ["", "tiles/{z}/{x}/{y}", "http://127.0.0.1/{z}/{x}", "http://a; b/{z}/{x}/{y}"])
def test_a_wrong_tile_address_is_refused(url):
    with pytest.raises(routesat.InputError, match="--tiles: found"):
        backdrop.Tiles.at(url)


def test_a_flat_map_gets_no_tiles():
    tiles = backdrop.Tiles.at("http://127.0.0.1/{z}/{x}/{y}.png")
    with pytest.warns(routesat.InputWarning, match="no latitude"):
        assert tiles.origin not in document.write(fleet_day.PROBLEM, fleet_day.PLAN, tiles=tiles)


@pytest.mark.slow
def test_a_browser_lays_tiles_and_prints_a_page_for_each_driver(tmp_path):
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(tuple(map(int, self.path[1:].split("/"))))
            self.send_response(200)
            self.send_header("Content-Type", "image/svg+xml")
            self.end_headers()
            self.wfile.write(b'<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>')

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        tiles = backdrop.Tiles.at(f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}")
        try:
            drawn = in_browser(document.write(*town(), tiles=tiles), tmp_path, f"print-to-pdf={tmp_path / 'day.pdf'}")
        finally:
            server.shutdown()
    side = 2 ** (zoom := asked[0][0])
    row = (1 - math.log(math.tan(math.radians(45 + 50 / 2))) / math.pi) / 2
    assert zoom >= 13 and (zoom, int(190 / 360 * side), int(row * side)) in asked
    assert ("b", {"id": "no-tiles", "hidden": ""}) in drawn.tags
    assert len(re.findall(rb"/Type\s*/Page\b", (tmp_path / "day.pdf").read_bytes())) == 3  # the map, and two drivers
