"""The direction of imports, read from the source. Imports inside functions and for type checking count too."""

import ast
import tomllib
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest
from paths import ROOT

# A part imports only the parts after it.
FOLDERS = ["cli", "batch", "api", "exact", "lns", "cp", "io", "model"]
LNS_PARTS = [
    "portfolio",
    "ruled_search",
    "search",
    "context",
    "cp_repair",
    "population",
    "annealing",
    "own_steps",
    "fleet_size",
    "sites",
    "decomposition",
    "incumbent",
    "engine",
    "moves",
    "route",
    "sharing",
    "timing",
    "core",
    "compiler",
]
LNS_SHARED = {"tuning", "budget", "tally"}  # any part of lns/ may import these, and they import only each other


def module_name(path):
    parts = path.with_suffix("").parts
    return ".".join(["routesat", *parts[parts[0] == "api" :]]).removesuffix(".__init__")


def imported_by(source, package):
    """The modules that `source` imports. `from a import b` imports a.b if that is one of ours, and otherwise a."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield from (name if (name := f"{base}.{alias.name}") in MODULES else base for alias in node.names)


PATHS = sorted(path.relative_to(ROOT) for folder in FOLDERS for path in (ROOT / folder).rglob("*.py"))
MODULES = {module_name(path): path for path in PATHS}
IMPORTS = {
    path: set(imported_by((ROOT / path).read_text(encoding="utf-8"), module_name(path.with_name("__init__.py"))))
    for path in PATHS
}
EDGES = sorted((path, MODULES[name]) for path, names in IMPORTS.items() for name in names if name in MODULES)


def lns_part(path):
    return path.parts[1].removesuffix(".py")


def offending(is_wrong):
    assert EDGES
    return [f"{source} imports {target}" for source, target in EDGES if is_wrong(source, target)]


@pytest.mark.parametrize(
    "source",
    [
        "import routesat.model.plan",
        "from routesat.model import plan",
        "from ..model.plan import Plan",
        "def f():\n    from routesat.model.plan import Plan",
        "if TYPE_CHECKING:\n    from routesat.model.plan import Plan",
    ],
)
def test_every_form_of_import_is_seen(source):
    assert list(imported_by(source, "routesat.cp")) == ["routesat.model.plan"]


def test_every_import_of_ours_names_a_module():
    ours = {name for names in IMPORTS.values() for name in names if name.split(".")[0] == "routesat"}
    assert ours - MODULES.keys() == set()


def test_there_is_no_cycle():
    graph = TopologicalSorter()
    for source, target in EDGES:
        graph.add(str(source), str(target))
    assert len(list(graph.static_order())) > len(FOLDERS)  # A CycleError lists the modules of the cycle.


def test_imports_go_down_the_folders():
    assert offending(lambda source, target: FOLDERS.index(source.parts[0]) > FOLDERS.index(target.parts[0])) == []


def test_the_solvers_read_and_write_no_files():
    allowed = ("cli", "batch", "api", "io")
    assert offending(lambda source, target: target.parts[0] == "io" and source.parts[0] not in allowed) == []


def test_every_part_of_lns_has_its_place_in_the_order():
    assert {lns_part(path) for path in PATHS if path.parts[0] == "lns"} == {"__init__", *LNS_PARTS, *LNS_SHARED}


def test_imports_go_down_the_parts_of_lns():
    def rank(path):
        return LNS_PARTS.index(part) if (part := lns_part(path)) in LNS_PARTS else len(LNS_PARTS)

    assert offending(lambda a, b: a.parts[0] == b.parts[0] == "lns" and rank(a) > rank(b)) == []


def test_only_the_compiler_imports_numba():
    users = [path for path, names in IMPORTS.items() if {"numba", "llvmlite"} & {name.split(".")[0] for name in names}]
    assert {path.parent.as_posix() for path in users} == {"lns/compiler"}


def test_the_package_list_equals_the_folders():
    setuptools = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]
    assert sorted(setuptools["packages"]) == sorted({module_name(path.with_name("__init__.py")) for path in PATHS})
    assert sorted(setuptools["package-dir"].values()) == sorted(FOLDERS)
    assert [name for name in setuptools["packages"] if name not in MODULES] == [], "these lack an __init__.py"
