"""PyVRP with its default settings, as a solver for the DIMACS Controller.

python bench/pyvrp_solver.py INSTANCE SECONDS
"""

import os
import signal
import sys
import time
from pathlib import Path
from typing import Any

# Read when numpy loads: one core, as routesat-dimacs has.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import pyvrp  # type: ignore[import-not-found]


def read(path: str) -> Any:
    """A Solomon file as PyVRP's data, with distances and times in whole tenths."""
    lines = [line.split() for line in Path(path).read_text().splitlines()]
    (count, capacity), *rows = [list(map(int, words)) for words in lines if words and words[0].isdigit() and words[1:]]
    places = np.array(rows)[:, 1:3]
    squares = ((places[:, None] - places[None]) ** 2).sum(axis=2)
    tenths = np.sqrt(100 * squares).astype(np.int64)
    shift = {"tw_early": 10 * rows[0][4], "tw_late": 10 * rows[0][5]}
    clients = [
        pyvrp.Client(place, delivery=[demand], service_duration=10 * service, tw_early=10 * opens, tw_late=10 * closes)
        for place, (_, _, _, demand, opens, closes, service) in enumerate(rows[1:], start=1)
    ]
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(x, y) for x, y in places.tolist()],
        clients=clients,
        depots=[pyvrp.Depot(0, **shift)],
        vehicle_types=[pyvrp.VehicleType(count, [capacity], **shift)],
        distance_matrices=[tenths],
        duration_matrices=[tenths],
    )


class Stream(pyvrp.IteratedLocalSearchCallbacks):
    """Prints each better solution the moment PyVRP has it."""

    def on_start(self, ils: Any) -> None:
        self.on_best(ils.initial_solution)

    def on_best(self, best: Any) -> None:
        if not best.is_feasible():
            return
        lines = [
            f"Route #{number}: " + " ".join(str(stop.idx + 1) for stop in route if stop.is_client())
            for number, route in enumerate(best.routes(), start=1)
        ]
        print("\n".join([*lines, f"Cost {best.distance() / 10:.1f}"]), flush=True)


def main(path: str, seconds: str) -> None:
    deadline = time.monotonic() + float(seconds)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    params = pyvrp.SolveParams(ils=pyvrp.IteratedLocalSearchParams(callbacks=Stream()))
    pyvrp.solve(read(path), stop=lambda _: time.monotonic() >= deadline, collect_stats=False, params=params)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
