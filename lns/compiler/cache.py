"""Where compiled kernels are kept."""

import hashlib
import os
import pickle
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import Any

from routesat.model.folders import first_writable

_SEARCH = Path(__file__).resolve().parents[1]
_COMPILED_IN = re.compile(rb"@(entry|kernel|inline)\b|\(Row\b")  # kernels and their records


@cache
def cache_folders(package: Path) -> tuple[Path, ...]:
    """Where to look for compiled code. The first is writable, and the others are preferred but are not.

    They are named after the sources of the kernels and of their compiler.
    """
    own = () if package.is_relative_to(_SEARCH) else sorted(package.glob("*.py"))
    sources = ((path, path.read_bytes()) for path in (*sorted(_SEARCH.rglob("*.py")), *own))
    texts = (text for path, text in sources if path.parent == _SEARCH / "compiler" or _COMPILED_IN.search(text))
    digest = hashlib.sha256(b"".join(texts))
    folders = [parent / f"kernels-{digest.hexdigest()[:16]}" for parent in _parents()]
    writable = first_writable(folders)
    return writable, *takewhile(lambda folder: folder != writable, folders)


def _parents() -> Iterator[Path]:
    """Past the user's own choice, none depends on the environment, which the DIMACS Controller empties."""
    if chosen := os.environ.get("ROUTESAT_CACHE"):
        yield Path(chosen)
    yield _SEARCH / "__pycache__"
    with suppress(RuntimeError):
        yield Path.home() / ".cache" / "routesat"


class Store:
    """The files of one set of entries.

    A file is named after its key, so there is no index for two first runs to cross. It begins with its own hash, so
    damaged code is never run.
    """

    def __init__(self, folders: tuple[Path, ...], name: str) -> None:
        self.folders, self.name = folders, name

    def _file(self, key: Any) -> str:
        return f"{self.name}-{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}.nbc"

    def load(self, key: Any) -> Any:
        for folder in self.folders:
            with suppress(OSError):
                data = (folder / self._file(key)).read_bytes()
                if hashlib.sha256(data[32:]).digest() == data[:32]:
                    return pickle.loads(data[32:])
        return None

    def save(self, key: Any, compiled: Any) -> None:
        data, draft = pickle.dumps(compiled), self.folders[0] / f"{os.urandom(8).hex()}.tmp"
        with suppress(OSError):  # On a full disk, the next run compiles again.
            try:
                draft.write_bytes(hashlib.sha256(data).digest() + data)
                draft.replace(self.folders[0] / self._file(key))
            finally:
                draft.unlink(missing_ok=True)
