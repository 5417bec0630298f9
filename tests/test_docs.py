"""The examples in the manual run as they stand. Those of the commands page are run by the command tests."""

import csv
import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from paths import ROOT
from typer.testing import CliRunner

import routesat
from routesat.cli.app import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIAL = ROOT / "docs" / "tutorial.md"
WITH_COMMANDS = ("fleet", "replanning", "resources", "rules", "spreadsheets", "batches")
NOT_OURS = {"docs/API.md", "homberger", "reference", "solomon"}  # VROOM's, and folders of benchmark data


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def run_commands(block):
    """Run a block's `routesat` commands, with steps for seconds, and return how many there were."""
    commands = [shlex.split(line, comments=True)[1:] for line in block.splitlines() if line.startswith("routesat ")]
    for words in commands:
        result = CliRunner().invoke(app, ["--iterations" if word == "-t" else word for word in words], obj=0.0)
        assert result.exit_code == 0, result.output
    return len(commands)


@pytest.fixture
def in_a_clone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python") and page != TUTORIAL], ids=lambda page: page.name
)
def test_python_examples(page):
    for block in blocks(page, "python"):
        assert "assert" in block
        exec(block, {})


def test_each_recipe_has_under_25_lines():
    recipes = blocks(ROOT / "docs" / "cookbook.md", "python")
    assert recipes and [recipe for recipe in recipes if recipe.count("\n") >= 25] == []


def test_the_format_page_s_problem_and_plan_agree():
    page = ROOT / "docs" / "formats.md"
    problem, plan = map(json.loads, blocks(page, "json"))
    assert routesat.check(routesat.Problem.from_dict(problem), routesat.Plan.from_dict(plan)).faults == ()


def test_the_other_formats_examples_are_read(tmp_path):
    loads = []
    for text in blocks(ROOT / "docs" / "other-formats.md", "text"):
        (tmp_path / "example").write_text(text)
        problem = routesat.read(tmp_path / "example")
        loads.append([rule.amount for rule in problem.dependencies] or [visit.demand for visit in problem.visits])
    assert loads == [[(5,), (4,)], [(6,)], [(5,), (7,)]]


def test_the_fleet_page_s_route_is_a_plan_for_its_model():
    page, names = ROOT / "docs" / "fleet.md", {}
    exec(blocks(page, "python")[0], names)
    plan = routesat.Plan.from_dict({"routes": list(map(json.loads, blocks(page, "json"))), "cost": names["plan"].cost})
    assert routesat.check(names["model"].problem(), plan).faults == ()


def test_the_leg_cost_example_is_read():
    (legs,) = map(json.loads, blocks(ROOT / "docs" / "time-costs.md", "json"))
    data = {"vehicles": [{"id": "van", "start": [0, 0]}], "visits": [{"id": "island", "location": [0, 1]}]}
    assert routesat.Problem.from_dict(data | {"leg_costs": legs}).to_dict()["leg_costs"]["pairs"] == legs["pairs"]


@pytest.mark.parametrize("page", ["README.md", *(f"docs/{name}.md" for name in WITH_COMMANDS)])
@pytest.mark.slow
def test_commands(in_a_clone, page):
    assert sum(map(run_commands, blocks(ROOT / page, "sh")))


@pytest.mark.slow
def test_the_tutorial_from_top_to_bottom(in_a_clone):
    sheets = [path.read_text(encoding="utf-8") for path in (ROOT / "examples" / "tutorial").glob("*.csv")]
    for language, block in re.findall(r"```(\w+)\n(.*?)```", TUTORIAL.read_text(encoding="utf-8"), re.DOTALL):
        if language == "sh":
            assert run_commands(block.replace("-t 2", "--iterations 1000 --workers 1"))
        elif language == "python":
            exec(block, {})
        elif language == "csv":
            assert any(sheet.startswith(block) for sheet in sheets)
        else:
            shown = dict(line.split(maxsplit=1) for line in block.splitlines())

    def rows(name):
        return list(csv.DictReader(Path(name).read_text(encoding="utf-8-sig").splitlines()))

    def chapel_starts(name):
        return {row["start"] for row in rows(name) if row["visit"].startswith("Chapel")}

    first = routesat.read("examples/tutorial/orders.csv", vehicles=3, capacity=20, speed=25)
    assert routesat.solve(first, iterations=1000, workers=1).cost == pytest.approx(float(shown["Cost"]))
    assert shown["Vehicles"] == f"{len({row['route'] for row in rows('first.csv')})} of 3"
    assert any(row["break"] for row in rows("lunch.csv"))
    assert (len(chapel_starts("lunch.csv")), len(chapel_starts("piano.csv"))) == (2, 1)
    drivers = openpyxl.load_workbook("lists.xlsx").worksheets[1:]
    cells = [{cell for row in sheet.values for cell in row} for sheet in drivers]
    assert [{"Pool", "8 Ferry Lane", "chlorine"} <= sheet for sheet in cells if "Pool" in sheet] == [True]
    assert not any({"Pool", "School"} <= sheet for sheet in cells)


def test_the_demo_has_a_plan():
    problem = routesat.read(ROOT / "examples" / "removals.json")
    assert problem.dependencies
    assert routesat.solve(problem, iterations=2000, workers=1).status == "feasible"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.fixture(scope="module")
def paths():
    """Every ending of the path of a file or folder in the project."""
    tops = [top for top in ROOT.iterdir() if top.name[0] != "." and top.name not in ("build", "dist")]
    found = [path.relative_to(ROOT).parts for top in tops for path in (top, *top.rglob("*"))]
    return {"/".join(parts[k:]) for parts in found for k in range(len(parts))}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_files_that_a_page_names_exist(paths, page):
    """A name may be short, as `destroy.py` or `moves/` is. Files that the reader makes have other endings."""
    code = " ".join(re.findall(r"`([^`]+)`", page.read_text(encoding="utf-8").replace("```", "`")))
    named = re.findall(r"(?<!\S)((?:scripts|examples|bench|docs|tests)/[\w./-]+|[a-z][\w/]*(?:\.py|/))(?!\S)", code)
    assert {name.rstrip("/") for name in named} - paths - NOT_OURS == set()


def test_the_readme_and_the_site_list_every_page():
    for index in ("README.md", "mkdocs.yml"):
        listed = set(re.findall(r"([\w-]+\.md)\b", (ROOT / index).read_text(encoding="utf-8")))
        assert {page.name for page in PAGES[1:]} - listed == set()


@pytest.mark.slow
def test_the_site_builds_with_every_public_name_and_command(tmp_path):
    """The build is strict, so a broken link or anchor fails it."""
    pytest.importorskip("mkdocs", reason="needs the extra 'docs'")
    build = [sys.executable, "-P", "-m", "mkdocs", "build", "--site-dir", tmp_path]
    done = subprocess.run(build, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    names = (tmp_path / "python-reference.html").read_text(encoding="utf-8")
    assert [name for name in routesat.__all__ if f'id="routesat.{name}"' not in names] == ["__version__"]
    options = (tmp_path / "command-reference.html").read_text(encoding="utf-8")
    assert "--time-limit" in options and "routesat derive moved-depot" in options
