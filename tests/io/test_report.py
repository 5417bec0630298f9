"""The report, read as text and drawn by a browser."""

import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser

import fleet_day
import numpy as np
import pytest
import tiny

import routesat
from routesat._generate import generate
from routesat.io.report import document
from routesat.io.report.route_map import _laid_out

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


def test_a_plan_shows_itself_in_a_notebook(hostile):
    shown = Tags(hostile[1]._repr_html_())
    assert set(HOSTILE) <= set(shown.text)
    assert "script" not in dict(shown.tags)


@pytest.mark.parametrize("family", tiny.FAMILIES)
def test_any_problem_has_a_report(family):
    for seed in range(4):
        problem = routesat.Problem.from_dict(tiny.FAMILIES[family](seed) | {"clock": seed % 2 == 1})
        plan = routesat.solve(problem, iterations=100, workers=1)
        assert ("timeline" in charts(document.write(problem, plan))) == bool(plan.routes)


def test_a_matrix_of_a_plane_is_laid_out_true_to_scale():
    def distances(points):
        return np.linalg.norm(points[:, None] - points[None], axis=2)

    matrix = distances(np.random.default_rng(0).random((150, 2)))
    assert distances(np.array(_laid_out(matrix))) == pytest.approx(matrix, abs=1e-6)


def in_browser(page, folder):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser is None:
        pytest.skip("needs Chromium on the PATH")
    (folder / "page.html").write_text(page, encoding="utf-8")
    flags = ["headless", "no-first-run", "dump-dom", f"user-data-dir={folder / 'profile'}", "virtual-time-budget=9000"]
    flags += [f"disable-{what}" for what in ("gpu", "quic", "sync", "background-networking", "component-update")]
    flags += ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [browser, *(f"--{flag}" for flag in flags), (folder / "page.html").as_uri()]
    drawn = Tags(subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout)
    assert dict(drawn.tags)["body"] == {"data-drawn": "yes"}
    return drawn


def test_a_browser_draws_ids_as_text(hostile, tmp_path):
    drawn = in_browser(document.write(*hostile), tmp_path)
    assert "route 1 (<i>van)" in drawn.text  # in the map's legend
    assert "broken" not in drawn.text and "img" not in dict(drawn.tags)


def test_a_browser_draws_a_thousand_customers(tmp_path):
    problem = generate(1000)
    drawn = in_browser(document.write(problem, routesat.solve(problem, iterations=500, workers=1)), tmp_path)
    assert sum(keys.get("class") == "point" for _, keys in drawn.tags) >= 2000  # on the map and on the timeline
