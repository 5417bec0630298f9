"""Lags, as precedences between starts."""

from routesat.cp.variables import Expression, RepairModel


def add_fixed_starts(cp: RepairModel) -> None:
    for v, time in cp.region.fixed_starts.items():
        cp.start_of[v], cp.served_of[v] = cp.number(*[cp.ticks(time)] * 3), True


def add_lags(cp: RepairModel, slack: Expression = 0) -> None:
    """Keep every lag between two visits of the model."""
    problem = cp.problem
    for first, then, least, dependency, adds, subtracts in cp.times.lags:
        if first in cp.start_of and then in cp.start_of:
            when = [cp.served_of[first], cp.served_of[then], cp.holds(dependency)]
            # By the vehicle that comes, how much more than its weakest value the lag is.
            extras = []
            if adds:
                extras += [(time - problem.shortest_service[first], on) for time, on in cp.services_of(first)]
            if subtracts:
                extras += [(problem.longest_service[then] - time, on) for time, on in cp.services_of(then)]
            ticks = cp.ticks(least) + sum(cp.ticks(extra) * literal for extra, literal in extras)
            lag = cp.model.add(cp.start_of[first] + ticks <= cp.start_of[then] + slack)
            lag.only_enforce_if([literal for literal in when if literal is not True])
