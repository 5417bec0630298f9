"""PyVRP with its default settings on a VRPLIB file. Prints its best cost in the file's units, or nothing.

python bench/pyvrp_dialects.py FILE SECONDS dimacs|nearest|none [SEED]
"""

import os
import sys

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import pyvrp  # type: ignore[import-not-found]


def main(path: str, seconds: str, rounding: str, seed: str = "0") -> None:
    scaling, scale = {"dimacs": ("dimacs", 10), "nearest": ("round", 1), "none": ("exact", 1000)}[rounding]
    data = pyvrp.read(path, round_func=scaling)
    result = pyvrp.solve(data, stop=pyvrp.stop.MaxRuntime(float(seconds)), seed=int(seed), collect_stats=False)
    if result.is_feasible():
        print(result.cost() / scale)


if __name__ == "__main__":
    main(*sys.argv[1:])
