"""Where compiled kernels are kept."""

import atexit
import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_SOURCES = Path(__file__).resolve().parent
_COMPILED_IN = re.compile(rb"@(entry|kernel|inline)\b|\bcolumns\(\s*(floats|#)")  # kernels, and the records they read


def cache_folder() -> Path:
    """A writable folder named after the kernel sources, since numba does not notice a change in a callee's file."""
    sources = (path.read_bytes() for path in sorted(_SOURCES.rglob("*.py")))
    digest = hashlib.sha256(b"".join(text for text in sources if _COMPILED_IN.search(text)))
    for parent in _parents():
        folder = parent / f"kernels-{digest.hexdigest()[:16]}"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    folder = Path(tempfile.mkdtemp(prefix="routesat-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _parents() -> Iterator[Path]:
    """Past the user's own choice, none depends on the environment, which the DIMACS Controller empties."""
    if chosen := os.environ.get("ROUTESAT_CACHE"):
        yield Path(chosen)
    yield _SOURCES / "__pycache__"
    with suppress(RuntimeError):
        yield Path.home() / ".cache" / "routesat"


def clear_folder(folder: Path) -> None:
    for path in folder.rglob("*.nb[ic]"):
        path.unlink(missing_ok=True)
