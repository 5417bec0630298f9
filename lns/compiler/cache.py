"""Where compiled kernels are kept."""

import atexit
import hashlib
import os
import pickle
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.serialize import dumps

_SEARCH = Path(__file__).resolve().parents[1]
_COMPILED_IN = re.compile(rb"@(entry|kernel|inline)\b|\bcolumns\(|from numba")  # kernels, their records, the compiler


@cache
def cache_folders(package: Path) -> tuple[Path, ...]:
    """Where to look for compiled code. The first is writable.

    They are named after the kernel sources, since numba does not notice a change in a callee's file.
    """
    own = () if package.is_relative_to(_SEARCH) else sorted(package.glob("*.py"))
    sources = (path.read_bytes() for path in (*sorted(_SEARCH.rglob("*.py")), *own))
    digest = hashlib.sha256(b"".join(text for text in sources if _COMPILED_IN.search(text)))
    folders = [parent / f"kernels-{digest.hexdigest()[:16]}" for parent in _parents()]
    return tuple(dict.fromkeys([_first_writable(folders), *folders]))


def _first_writable(folders: list[Path]) -> Path:
    for folder in folders:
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
    yield _SEARCH / "__pycache__"
    with suppress(RuntimeError):
        yield Path.home() / ".cache" / "routesat"


class Store:
    """Takes the place of numba's files for one function.

    numba numbers them in an index, which two first runs at once can cross, and it runs damaged code unchecked. Here a
    file is named after its key, and begins with its own hash.
    """

    def __init__(self, folders: tuple[Path, ...], name: str) -> None:
        self.folders, self.name = folders, name

    def _file(self, key: Any) -> str:
        signature, machine, _ = key
        digest = hashlib.sha256(repr((list(map(str, signature)), machine, numba.__version__, sys.version)).encode())
        return f"{self.name}-{digest.hexdigest()[:24]}.nbc"

    def load(self, key: Any) -> Any:
        for folder in self.folders:
            with suppress(OSError):
                data = (folder / self._file(key)).read_bytes()
                if hashlib.sha256(data[32:]).digest() == data[:32]:
                    return pickle.loads(data[32:])
        return None

    def save(self, key: Any, compiled: Any) -> None:
        data, draft = dumps(compiled), self.folders[0] / f"{os.urandom(8).hex()}.tmp"
        with suppress(OSError):  # On a full disk, the next run compiles again.
            try:
                draft.write_bytes(hashlib.sha256(data).digest() + data)
                draft.replace(self.folders[0] / self._file(key))
            finally:
                draft.unlink(missing_ok=True)
