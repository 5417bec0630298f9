"""PyVRP with its default settings on a Li and Lim file. Prints its best cost, with 10,000 a vehicle, or nothing.

python bench/pyvrp_shipments.py FILE SECONDS [SEED]
"""

import os
import sys
from pathlib import Path
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import pyvrp  # type: ignore[import-not-found]

SCALE = 1000  # PyVRP works in whole numbers.
FIXED_COST = 10_000


def read(path: str) -> tuple[Any, np.ndarray]:
    """PyVRP's data, and the exact distances."""
    (count, capacity, _), *rows = [list(map(int, line.split())) for line in Path(path).read_text().splitlines() if line]
    places = np.array(rows)[:, 1:3]
    exact = np.linalg.norm(places[:, None] - places[None], axis=2)
    scaled = np.rint(SCALE * exact).astype(np.int64)
    times = [[SCALE * time for time in row[4:7]] for row in rows]  # earliest, latest and service
    shipments = [
        pyvrp.Shipment(row[0], row[8], *times[row[0]], *times[row[8]], amount=[SCALE * row[3]])
        for row in rows
        if row[8]
    ]
    shift = {"tw_early": times[0][0], "tw_late": times[0][1]}
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(x, y) for x, y in places.tolist()],
        clients=[],
        depots=[pyvrp.Depot(0, **shift)],
        vehicle_types=[pyvrp.VehicleType(count, [SCALE * capacity], fixed_cost=SCALE * FIXED_COST, **shift)],
        distance_matrices=[scaled],
        duration_matrices=[scaled],
        shipments=shipments,
    )
    return data, exact


def main(path: str, seconds: str, seed: str = "0") -> None:
    data, exact = read(path)
    result = pyvrp.solve(data, stop=pyvrp.stop.MaxRuntime(float(seconds)), seed=int(seed), collect_stats=False)
    if not result.is_feasible():
        return

    def place(stop: Any) -> int:
        if stop.is_depot():
            return 0
        shipment = data.shipment(stop.idx)
        return int((shipment.pickup if stop.is_pickup() else shipment.delivery).location)

    routes = [list(map(place, route)) for route in result.best.routes()]
    print(sum(FIXED_COST + exact[route[:-1], route[1:]].sum() for route in routes))


if __name__ == "__main__":
    main(*sys.argv[1:])
