"""The unit of temperatures and thresholds: the size of the changes that steps make.

That is the mean cost of a leg, unless one large number is most of it. So where anything but ordinary travel dominates,
trial steps are measured instead.
"""

from typing import NamedTuple

import numpy as np

from routesat.lns.core.state import State
from routesat.lns.engine.measures import leg_costs
from routesat.lns.moves import steps
from routesat.lns.tuning import Tuning
from routesat.model.deadline import Deadline
from routesat.model.figures import least_gain

_PROBE_FACTOR = 0.8  # The unit is this many times the lower quartile of the changes that trial steps make.


class Probe(NamedTuple):
    """What trial steps showed, and when."""

    change: float = 0.0  # the lower quartile of their changes in cost, or 0 if they changed nothing
    mean: float = 0.0  # the mean cost of a leg then
    step: int = 0


def step_scale(s: State, tuning: Tuning, probe: Probe, deadline: Deadline) -> tuple[float, Probe]:
    """The unit, and the probe to pass next time."""
    travel, fixed, other = leg_costs(s)
    plain = travel + min(fixed, tuning.most_fixed * travel) if travel else fixed
    mean, step = plain + other, int(s.step[0].number)
    if other <= travel:
        return mean or least_gain(0.0), probe
    if not probe.mean / 2 < mean < 2 * probe.mean or step > 4 * probe.step:
        change = _probed_change(s, tuning, mean, deadline)
        probe = Probe(change, mean, int(s.step[0].number))
    return min(mean, max(plain, _PROBE_FACTOR * probe.change)) or mean, probe


def _probed_change(s: State, tuning: Tuning, mean: float, deadline: Deadline) -> float:
    changes, nothing = [], np.zeros(0, np.int32)
    s.control.probing = 1
    for _ in range(tuning.probe_steps if s.joint is None else tuning.probe_steps // 4):  # Joint timing is slow.
        if deadline.has_passed:
            break
        s.control.probed = 0.0
        steps.anneal(s, 1, 10 * mean, nothing)
        changes.append(abs(float(s.control[0].probed)))
    s.control.probing = 0
    changes = [change for change in changes if change > least_gain(s.totals[0].cost)]
    return float(np.quantile(changes, 0.25, method="lower")) if changes else 0.0
