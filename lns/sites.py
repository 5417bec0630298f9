"""Choosing which satellites, depots or lockers to use at all.

Where the alternatives of many `one_of`s lead through the same few sites, the drive to a site is saved only once the
last of them has left it. No small step sees that gain. So whole sets of sites are tried, each by a short anneal.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator
from itertools import pairwise
from typing import NamedTuple

from routesat.lns.budget import Budget
from routesat.lns.engine.handle import Engine
from routesat.lns.engine.paths import only
from routesat.model import roads
from routesat.model.problem import Problem

_LEAST_CHOICES = 3  # that must offer a site
_MOST_SITES = 20  # Of more, those that the fewest choices offer are left to the steps.
_SHARE = 0.15  # of the budget, at most
_TRIALS_PER_SITE = 3  # that this share is meant for
_MOST_STEPS = 100  # of a trial, for each served visit
_SLICE = 25  # steps between two looks at the budget
_HOT = 0.5  # in legs


class Option(NamedTuple):
    """An alternative of a `one_of`."""

    visits: tuple[int, ...]  # itself, and then the visits that are served if and only if it is
    site: Hashable  # a location or a skill that it has in common with options of other choices; else None
    spread: float  # the distance that it spans, as a guess at how well its site suits it


def choices_with_sites(problem: Problem) -> list[list[Option]]:
    """The options of each `one_of` that has some at a site."""
    ties = defaultdict(list)
    for rule in problem.dependencies if len(problem.choices) >= _LEAST_CHOICES else ():
        if rule.type in ("all_or_none", "shipment"):
            group = [problem.positions[name] for name in rule.visits]
            for a, b in pairwise(group):
                ties[a].append(b)
                ties[b].append(a)
    groups = [group for group, _ in problem.choices if all(v in problem.optional for v in group)]
    tied = [[_reached(ties, v) for v in group] for group in groups]
    traits = [_distinct_traits(problem, options) for options in tied]
    counts = Counter(trait for options in traits for trait in dict.fromkeys(t for each in options for t in each))
    common = [[next((t for t in each if counts[t] >= _LEAST_CHOICES), None) for each in options] for options in traits]
    sites = dict(Counter(site for options in common for site in options if site is not None).most_common(_MOST_SITES))
    return [
        [
            Option(visits, site if site in sites else None, _spread(problem, visits))
            for visits, site in zip(options, at, strict=True)
        ]
        for options, at in zip(tied, common, strict=True)
        if any(site in sites for site in at)
    ]


def _reached(ties: dict[int, list[int]], v: int) -> tuple[int, ...]:
    reached = [v]
    for u in reached:
        reached += [w for w in dict.fromkeys(ties.get(u, ())) if w not in reached]
    return tuple(reached)


def _distinct_traits(problem: Problem, options: list[tuple[int, ...]]) -> list[list[Hashable]]:
    """The locations and then the skills of each option, without those that all the options have."""
    stops = [[problem.visits[v] for v in visits] for visits in options]
    traits: list[list[Hashable]] = [
        [*(stop.location for stop in each), *(skill for stop in each for skill in stop.skills)] for each in stops
    ]
    shared = set(traits[0]).intersection(*traits)
    return [[trait for trait in each if trait not in shared] for each in traits]


def _spread(problem: Problem, visits: tuple[int, ...]) -> float:
    """For a single visit, the distance from the nearest depot whose vehicles may serve it."""
    stops = [problem.visits[v] for v in visits]
    if len(stops) > 1:
        return sum(roads.drive(problem, None, a.location, b.location)[0] for a, b in pairwise(stops))
    suited = (vehicle for vehicle in problem.vehicles if set(stops[0].skills) <= set(vehicle.skills))
    return min((roads.drive(problem, each, each.start, stops[0].location)[0] for each in suited), default=math.inf)


class SiteSearch:
    """Local search over the set of open sites: each site alone, and then one more, one fewer, or one for another."""

    def __init__(self, engine: Engine, budget: Budget, report: Callable[[], None]) -> None:
        self.engine, self.budget, self.report = engine, budget, report
        self.choices, self.unit = choices_with_sites(engine.problem), engine.leg_cost
        offered = (option.site for options in self.choices for option in options)
        self.sites = [site for site in dict.fromkeys(offered) if site is not None]

    def run(self) -> None:
        """Leave the best plan that was found in the engine."""
        until, tried = min(1.0, self.budget.used + _SHARE), set[frozenset[Hashable]]()
        while self.sites and self.budget.used < until:
            if (sites := next((each for each in self._candidates() if each not in tried), None)) is None:
                return
            tried.add(sites)
            trial = self._moved_to(sites)
            if trial and self._anneal(trial).best_rank < self.engine.best_rank:
                self.engine.load(trial.best_routes())
                self.report()

    def _in_use(self) -> frozenset[Hashable]:
        unserved = set(self.engine.unserved())
        options = (option for options in self.choices for option in options)
        return frozenset(option.site for option in options if option.visits[0] not in unserved) - {None}

    def _candidates(self) -> Iterator[frozenset[Hashable]]:
        """The sites in use come first, so that the others are compared with a plan that has had as long."""
        used = self._in_use()
        opened, closed = [s for s in self.sites if s in used], [s for s in self.sites if s not in used]
        alone = [frozenset([site]) for site in self.sites]
        fewer = [used - {site} for site in opened]
        yield used
        yield from alone + fewer if len(self.sites) <= _MOST_SITES // 2 else fewer + alone
        yield from (used | {site} for site in closed)
        yield from (used - {old} | {new} for old in opened for new in closed)

    def _moved_to(self, sites: frozenset[Hashable]) -> Engine | None:
        """A copy of the plan that keeps to these sites where it can, and in which the new ones serve those nearby."""
        trial, new, unserved = self.engine.fork(), sites - self._in_use(), set(self.engine.unserved())
        barred, moving = [], []
        for options in self.choices:
            allowed = [option for option in options if option.site is None or option.site in sites] or options
            barred += [option.visits[0] for option in options if option not in allowed]
            nearest = min(allowed, key=lambda option: option.spread)
            if nearest.site in new or all(option.visits[0] in unserved for option in allowed):
                moving.append((options, nearest))
        gone = {v for options, _ in moving for option in options for v in option.visits}
        if not trial.assign({r: only(route, set(route) - gone) for r, route in trial.routes().items()}):
            return None
        trial.seed(int(self.engine.random.integers(2**31)))
        trial.forget_best()
        _bar(trial, [option.visits[0] for options, nearest in moving for option in options if option is not nearest])
        for _ in range(len(moving)):  # Only steps, and not `insert`, can take up all of a group.
            if trial.totals.missing <= self.engine.totals.missing or self.budget.used >= 1:
                break
            self._steps(trial, trial.tuning.cold * self.unit)
        _bar(trial, barred)
        return trial

    def _anneal(self, trial: Engine) -> Engine:
        budget, began, length = self.budget, self.budget.used, _SHARE / (_TRIALS_PER_SITE * len(self.sites))
        most = _MOST_STEPS * max(1, int(self.engine.totals.served))
        for steps in range(0, most, _SLICE):
            if (done := max(steps / most, (budget.used - began) / length)) >= 1 or budget.used >= 1:
                break
            self._steps(trial, self.unit * _HOT * (trial.tuning.cold / _HOT) ** done)
        return trial

    def _steps(self, trial: Engine, temperature: float) -> None:
        budget = self.budget
        count = _SLICE if budget.iterations is None else min(_SLICE, budget.iterations - budget.work)
        trial.anneal(count, temperature)
        budget.work += count
        self.report()


def _bar(engine: Engine, visits: list[int]) -> None:
    """Let no route take these visits, if they are unserved, and any route take the others."""
    fixed_route = engine.state.nodes.fixed_route
    fixed_route[:] = 0
    fixed_route[sorted(set(visits).intersection(engine.unserved()))] = len(engine.state.routes)
