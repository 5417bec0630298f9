"""Write a file whole or not at all."""

import gzip
import os
import shutil
import sys
import tempfile
from pathlib import Path

from routesat.io.source import PathLike
from routesat.model.errors import InputError


def extension(path: PathLike) -> str:
    """The extension that picks the format, in lower case and ignoring a final `.gz`."""
    return Path(os.fspath(path).lower().removesuffix(".gz")).suffix


def ensure_writable(path: PathLike) -> None:
    """Raise `InputError` now for a path that could not take the result of a long run."""
    if os.fspath(path) == "-":
        return
    try:
        if Path(path).is_dir() or os.fspath(path).endswith(os.sep):
            raise InputError(f"{path}: is a folder; give the name of a file")
        if Path(path).exists() and not os.access(path, os.W_OK):
            raise InputError(f"{path}: is read-only; choose another path")
        if is_stream(path):
            return
        folder = Path(os.path.realpath(path)).parent
        if not folder.is_dir():
            raise InputError(f"{path}: the folder {folder} does not exist; create it or choose another path")
        if not os.access(folder, os.W_OK | os.X_OK):
            raise InputError(f"{path}: the folder {folder} is read-only; choose another path")
        tempfile.NamedTemporaryFile(dir=folder, prefix=".routesat-").close()  # Permissions do not tell all.
    except OSError as error:
        raise _unwritable(path, error) from None


def write_text(path: PathLike, text: str) -> None:
    write_bytes(path, text.encode())


def write_bytes(path: PathLike, data: bytes) -> None:
    """Write it, gzipped for `.gz` and to standard output for `-`. A failure leaves an older file as it was."""
    if os.fspath(path) == "-":
        try:
            sys.stdout.flush()
            sys.stdout.buffer.write(data)
            sys.stdout.flush()
        except BrokenPipeError:
            raise
        except OSError as error:
            raise _unwritable("standard output", error) from None
        return
    ensure_writable(path)
    data = gzip.compress(data, mtime=0) if Path(path).suffix.lower() == ".gz" else data
    try:
        if is_stream(path):
            Path(path).write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise _unwritable(path, error) from None


def is_stream(path: PathLike) -> bool:
    """A pipe or a device must be written to, not renamed over."""
    return os.fspath(path) == "-" or (Path(path).exists() and not Path(path).is_file())


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".routesat-{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _unwritable(path: PathLike, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be written ({error.strerror}); choose another path")
