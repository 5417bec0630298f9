"""OSRM's graph of an extract, built once for each content and mode."""

import hashlib
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from routesat.io.roads.extract import format_of
from routesat.io.roads.router import Progress
from routesat.io.waiting import POLL_SECONDS, Waiter
from routesat.model.errors import InputError
from routesat.model.folders import first_writable

_GRAPH = "roads.osrm"  # how the names of its files begin
_CHECKSUM = "checksum"


def graph_of(extract: Path, mode: str, package: Path, waiter: Waiter, progress: Progress) -> Path:
    """`package` is the folder of OSRM's bindings. A graph appears whole or not at all, and a damaged one is rebuilt."""
    extension = format_of(extract)
    try:
        with extract.open("rb") as file:
            content = hashlib.file_digest(file, "sha256").hexdigest()[:24]
        name = f"{content}-{mode}-{version('osrm-bindings')}"
        if found := next((cache / name for cache in _caches() if _is_sound(cache / name)), None):
            return found / _GRAPH
        folder = first_writable(_caches()) / name
        with tempfile.TemporaryDirectory(prefix="building-", dir=folder.parent) as work:
            (draft := Path(work) / "graph").mkdir()
            source = Path(work) / f"extract.{extension}"  # OSRM tells the format by the name.
            try:
                source.symlink_to(extract.resolve())
            except OSError:
                shutil.copyfile(extract, source)
            progress(f"{extract}: reading the roads for {mode} (step 1 of 2; later runs reuse them)")
            profile = package / "share" / "profiles" / f"{mode}.lua"
            words: list[str | Path] = ["--profile", profile, "--output", draft / _GRAPH, source]
            _run(extract, mode, [*_tool(package, "extract"), *words], waiter)
            progress(f"{extract}: preparing the roads for {mode} (step 2 of 2)")
            _run(extract, mode, [*_tool(package, "contract"), draft / _GRAPH], waiter)
            (draft / _CHECKSUM).write_bytes(_checksum(draft))
            _publish(draft, folder)
    except OSError as error:
        raise InputError(f"{extract}: cannot build the graph of its roads: {error}") from None
    return folder / _GRAPH


def _publish(draft: Path, folder: Path) -> None:
    """Another run may have built the same graph meanwhile."""
    if folder.exists() and not _is_sound(folder):
        shutil.rmtree(folder, ignore_errors=True)
    try:
        draft.rename(folder)
    except OSError:
        if not _is_sound(folder):
            raise


def _tool(package: Path, name: str) -> list[str | Path]:
    """The program itself where it runs unaided, since ending the bindings' wrapper would leave the program running."""
    program = package / "bin" / f"osrm-{name}"
    return [program] if program.is_file() else [sys.executable, "-P", "-m", "osrm", name]


def _run(extract: Path, mode: str, command: list[str | Path], waiter: Waiter) -> None:
    with tempfile.TemporaryFile() as output:
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.STDOUT) as process:
            try:
                while process.poll() is None:
                    waiter.sleep(POLL_SECONDS)
            finally:
                process.kill()
        if process.returncode == 0:
            return
        if process.returncode == -signal.SIGINT:
            raise KeyboardInterrupt
        waiter.check_stop()
        output.seek(0)
        log = re.sub(r"\x1b\[[\d;]*m", "", output.read().decode(errors="replace"))
    if "no edges remaining" in log:
        raise InputError(f"{extract}: found no roads for {mode}; the extract has none, or is cut short")
    faults = re.findall(r"(?:\[error\]|what\(\):)\s*(?:\[exception\]\s*)?(.+)", log)
    said = repr(faults[-1].strip()[:200]) if faults else "nothing, so it may have run out of memory"
    advice = "if the extract is damaged or cut short, fetch it again"
    raise InputError(f"{extract}: OSRM could not build its roads, and said {said}; {advice}")


def _checksum(folder: Path) -> bytes:
    total = 0
    for path in sorted(folder.glob(f"{_GRAPH}*")):
        total = zlib.crc32(path.name.encode(), total)
        with path.open("rb") as file:
            while part := file.read(2**20):
                total = zlib.crc32(part, total)
    return b"%08x" % total


def _is_sound(folder: Path) -> bool:
    try:
        return (folder / _CHECKSUM).read_bytes() == _checksum(folder)
    except OSError:
        return False


def _caches() -> Iterator[Path]:
    if chosen := os.environ.get("ROUTESAT_CACHE"):
        yield Path(chosen).absolute() / "roads"
    with suppress(RuntimeError):
        yield Path.home() / ".cache" / "routesat" / "roads"
