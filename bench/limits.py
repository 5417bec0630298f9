"""How late a run ends on hard cases: after its time limit, and after SIGTERM.

python bench/limits.py [--only TEXT] [-t S ...] [--signal-at S ...]
"""

import argparse
import json
import math
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import harness
from hard_cases import CASES

_GIVE_UP = 30.0  # seconds late


def lateness(arguments: list[str], seconds: float, by_signal: bool = False) -> tuple[float, str]:
    """Seconds from the limit, or from a signal at that time, to the end of the process; and how its plan stands."""
    limit = "3600" if by_signal else str(seconds)
    command = [str(harness.installed("routesat")), "solve", *arguments, "-t", limit, "--workers", "1", "--quiet"]
    with tempfile.TemporaryFile() as output:
        began = time.monotonic()
        solver = subprocess.Popen([*command, "--format", "json"], stdout=output, stderr=subprocess.DEVNULL)
        if by_signal:
            time.sleep(seconds)
            solver.send_signal(signal.SIGTERM)
        try:
            solver.wait(began + seconds + _GIVE_UP - time.monotonic())
        except subprocess.TimeoutExpired:
            solver.kill()
            solver.wait()
        late = time.monotonic() - began - seconds
        output.seek(0)
        plan = json.loads(output.read() or "null")
    if plan is None:
        return math.inf, "no plan"
    return late, f"{len(plan['unserved']):,} unserved" if plan.get("unserved") else "complete"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", metavar="TEXT", help="the cases whose names hold this")
    parser.add_argument("-t", "--time-limits", type=float, nargs="*", default=[1, 5], metavar="S")
    parser.add_argument("--signal-at", type=float, nargs="*", default=[3], metavar="S")
    args = parser.parse_args()
    runs = [(seconds, False) for seconds in args.time_limits] + [(seconds, True) for seconds in args.signal_at]
    rows, missed = [], 0
    for name in (name for name in CASES if args.only in name):
        with tempfile.TemporaryDirectory() as folder:
            arguments = CASES[name]().write(Path(folder))
            # Compiling is off the clock, so a first run gets it out of the way.
            warm_up = [str(harness.installed("routesat")), "solve", *arguments, "-t", "1", "--workers", "1"]
            subprocess.run(warm_up, capture_output=True, check=False)
            results = [lateness(arguments, *run) for run in runs]
        allowed = (2.0 if by_signal else 1 + 0.05 * seconds for seconds, by_signal in runs)
        missed += sum(late > most for (late, _), most in zip(results, allowed, strict=True))
        rows.append([name, *(f"{late:.1f}, {plan}" for late, plan in results)])
        print(*rows[-1], sep=" | ", file=sys.stderr, flush=True)
    headings = (f"SIGTERM at {seconds:g} s" if by_signal else f"-t {seconds:g}" for seconds, by_signal in runs)
    print(harness.table(["seconds late", *headings], rows, 1))
    print(f"\nLater than 5% plus 1 s, or than 2 s after the signal: {missed} of {len(rows) * len(runs)} runs.")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
