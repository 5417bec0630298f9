"""Giving users' route rules to the kernels, and reporting one that failed there."""

import time
from typing import TYPE_CHECKING

from routesat.lns.core.state import State
from routesat.model.reduce.reduced_problem import ReducedProblem
from routesat.model.route_rules import RouteRule, RouteView, charge, failure

if TYPE_CHECKING:
    from routesat.lns.compiler.callbacks import Callback


def _callback(rule: RouteRule) -> "Callback":
    from routesat.lns.compiler.callbacks import callback  # It imports numba, which is slow.

    return callback(rule)


class RouteRules:
    def __init__(self, times: ReducedProblem) -> None:
        began = time.monotonic()
        self.problem, self.rules = times.problem, times.route_rules
        self.callbacks = [_callback(rule) for rule in self.rules]
        self.compile_seconds = time.monotonic() - began if self.rules else 0.0

    def attach(self, s: State) -> None:
        s.rules.addresses[:] = [each.address for each in self.callbacks]
        s.rules.now.reads_legs = any(each.reads_legs for each in self.callbacks)

    def check(self, s: State) -> None:
        """Call after each entry. Raises what the rule does as plain Python, or else what it did compiled."""
        if not self.rules or not (now := s.rules.now[0]).failed:
            return
        rule, compiled, size = self.rules[now.failed - 1], self.callbacks[now.failed - 1], int(now.count)
        (visits, trips), legs = s.rules.stops[:, :size].copy(), s.rules.legs[:, : size + 1].copy()
        route, errors = RouteView(visits, int(now.vehicle), legs[0], legs[1], trips), compiled.raised[:]
        compiled.raised.clear()
        if errors and isinstance(errors[0], KeyboardInterrupt):
            raise errors[0]
        charge(rule, self.problem, route)
        try:
            what = f"raised {errors[0]!r}" if errors else f"returned {compiled.function(route)} when compiled"
        except Exception as error:
            what = f"raised {error!r} when compiled"
        raise failure(rule, self.problem, route, what)
