"""Letting routes exceed a hard capacity for a while, at a price. No such plan or route is ever kept as a result.

Where nearly all routes are full, few steps find room for every visit. An excess can pass from route to route instead,
until it reaches one with room. Only the first load dimension is relaxed, by one mean demand at most.
"""

import math

import numpy as np

from routesat.lns.core.records import Ints
from routesat.lns.engine.handle import Engine

_FIRST_PRICE, _LOWEST_PRICE, _HIGHEST_PRICE = 3.0, 1.5, 1e4  # of a mean demand, in legs
_RATE = 25.0  # of the price's logarithm, per round
_CLEARING_RATE = 100.0  # the same once no excess is wanted
_PATIENCE = 0.2  # the share of a round that clearing may take


def _free_routes(engine: Engine) -> Ints:
    return np.flatnonzero((engine.state.routes.stops > 0) & (engine.state.routes.frozen == 0)).astype(np.int32)


def is_tight(engine: Engine) -> bool:
    """Whether the plan's routes are nearly full, by a capacity that `Overloading` can relax."""
    s = engine.state
    if s.params[0].is_large or (s.fleet is not None and s.fleet.vehicles.uses_loads.any()):
        return False  # There are too few steps to clear an excess, or the evaluator checks loads along the route.
    free = _free_routes(engine)
    load, room = s.loads[free, 0].sum(), s.routes.room[free].sum()
    return bool(load > engine.tuning.overload_fill * (load + room) > 0)


class Overloading:
    """The price of an excess through one round. It steers the share of overloaded routes down to none."""

    def __init__(self, engine: Engine) -> None:
        self.engine, s = engine, engine.state
        demand = float(s.demands[:, 0].mean())
        self.most, self.unit = demand, engine.leg_cost / demand
        self.routes = len(_free_routes(engine))
        self.price, self.done = _FIRST_PRICE, 0.0
        self.is_over = self.has_failed = False

    def steer(self, done: float) -> None:
        """`done` is the share of the round that has passed."""
        tuning, overloaded = self.engine.tuning, int(self.engine.totals.overloaded)
        if self.is_over or done >= tuning.overload_until + (_PATIENCE if overloaded else 0.0):
            return self.end()
        wanted = tuning.overload_share * (1 - done / tuning.overload_until) * self.routes
        rate = _CLEARING_RATE if wanted <= 0 else _RATE if overloaded > wanted else -_RATE
        self.price = min(max(self.price * math.exp(rate * (done - self.done)), _LOWEST_PRICE), _HIGHEST_PRICE)
        self.done = done
        self.engine.allow_excess(self.most, self.price * self.unit)

    def end(self) -> None:
        """Make capacities hard again. A plan that has not won its room back gives way to the best one."""
        if not self.is_over:
            engine = self.engine
            self.is_over, self.has_failed = True, bool(engine.totals.overloaded or engine.totals.missing)
            engine.allow_excess(0.0, 0.0)
            if self.has_failed:
                engine.load(engine.best_routes())
