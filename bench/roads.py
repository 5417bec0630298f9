"""Seconds from a sheet of visits to a problem with road matrices, by --osm and by --osrm, and whether the two agree.

python bench/roads.py --data DIR    (with the extra `roads`)
"""

import argparse
import os
import random
import socket
import subprocess
import sys
import tempfile
import time
from importlib.resources import files
from pathlib import Path

VISITS = 1000
WEST, SOUTH, EAST, NORTH = 7.412, 43.729, 7.428, 43.742  # the middle of Monaco


def write_sheet(file: Path) -> None:
    draw = random.Random(1).uniform
    rows = (f"{name},{draw(WEST, EAST):.6f},{draw(SOUTH, NORTH):.6f}\n" for name in ("depot", *range(VISITS)))
    file.write_text("id,longitude,latitude\n" + "".join(rows))


def convert(label: str, sheet: Path, *roads: str | Path) -> bytes:
    output, began = sheet.with_suffix(".json"), time.monotonic()
    command = [sys.executable, "-P", "-m", "routesat.cli", "convert", sheet, *roads, "-o", output]
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    print(f"{label}: {time.monotonic() - began:.1f} s")
    return output.read_bytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR", help="holds osm/monaco.osm.pbf")
    extract = parser.parse_args().data / "osm" / "monaco.osm.pbf"
    with tempfile.TemporaryDirectory() as folder:
        os.environ["ROUTESAT_CACHE"] = os.environ["HOME"] = folder  # so that no earlier graph is found
        write_sheet(sheet := Path(folder) / "visits.csv")
        convert("--osm, first run", sheet, "--osm", extract)
        embedded = convert("--osm, graph cached", sheet, "--osm", extract)
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        graph = next(Path(folder).glob("roads/*")) / "roads.osrm"
        command = [files("osrm") / "bin" / "osrm-routed", "-i", "127.0.0.1", "-p", port, "-t", 1, graph]
        with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL) as server:
            try:
                time.sleep(2)  # It loads the graph.
                served = convert("--osrm", sheet, "--osrm", f"http://127.0.0.1:{port}")
            finally:
                server.kill()
    print("The problems are", "the same." if served == embedded else "different.")


if __name__ == "__main__":
    main()
