import gc
import importlib.util
import os
from pathlib import Path
from types import ModuleType

import pytest
from hypothesis import settings

settings.register_profile("seeded", max_examples=50, derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
pytest.register_assert_rewrite("claims", "round_trip")

# As the commands do: idle threads of numpy and looking for garbage would both take time from the other tests.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
gc.set_threshold(100_000)


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="no slow tests, no benchmark data, and one seed of each test")


def pytest_configure(config):
    if config.getoption("--quick"):
        settings.register_profile("few", settings.get_profile("seeded"), max_examples=5)
        settings.load_profile("few")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--quick"):
        return
    kept, left_out, first_seeds = [], [], {}
    for item in items:
        seed = item.callspec.params.get("seed") if hasattr(item, "callspec") else None
        is_first_seed = first_seeds.setdefault(item.nodeid.partition("[")[0], seed) == seed
        is_quick = is_first_seed and not item.get_closest_marker("slow") and "shared" not in item.fixturenames
        (kept if is_quick else left_out).append(item)
    config.hook.pytest_deselected(items=left_out)
    items[:] = kept


@pytest.fixture(scope="session")
def shared() -> Path:
    """The folder beside the repository that holds benchmark data, which is not ours to commit."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the benchmark data in ../shared")
    return folder


@pytest.fixture(scope="session")
def referee(shared: Path) -> ModuleType:
    """A second checker that shares no code with ours."""
    spec = importlib.util.spec_from_file_location("referee", shared / "tools" / "referee.py")
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
