"""Finding a folder for a cache."""

import atexit
import shutil
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path


def first_writable(folders: Iterable[Path]) -> Path:
    """It is made if need be. Failing all of them, a temporary one that lasts as long as the process."""
    for folder in folders:
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    folder = Path(tempfile.mkdtemp(prefix="routesat-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
