"""Users' own rules, and what the rest of the solver needs to know of them."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, overload

from routesat.model.errors import RuleError, shown
from routesat.model.plan import Conflict
from routesat.model.route_rules import RouteRule

__all__ = ["AnyRule", "Fixings", "Reads", "Rule", "RuleConflict", "RuleError", "RuleSolution", "as_rules", "rule"]


DEPOT = -1  # stands for either end of a route in an arc, so (DEPOT, v) says that visit v is the first


class RuleConflict(Conflict):
    """Without the rules there might be a plan."""


@dataclass(frozen=True)
class Rule:
    """A function that adds constraints to a CP-SAT model. Make one with `routesat.rule`."""

    name: str
    visits: tuple[str, ...] | None  # None is every visit
    function: Callable[[Any], object]

    def __call__(self, cp: Any) -> None:
        self.function(cp)


@overload
def rule(
    function: Callable[[Any], object], /, *, visits: Iterable[str] | None = None, name: str | None = None
) -> Rule: ...
@overload
def rule(
    function: None = None, /, *, visits: Iterable[str] | None = None, name: str | None = None
) -> Callable[[Callable[[Any], object]], Rule]: ...
def rule(
    function: Callable[[Any], object] | None = None, /, *, visits: Iterable[str] | None = None, name: str | None = None
) -> Any:
    """Decorate a function of one `RuleContext`. It may ask about the `visits`, or about any if they are left out."""

    def decorate(function: Callable[[Any], object]) -> Rule:
        if not callable(function):
            raise RuleError(f"rule: found {shown(function)} in place of a function; write @rule(visits=[...])")
        title = name or str(getattr(function, "__name__", function))
        if isinstance(visits, str) or not isinstance(visits, Iterable | None):
            raise RuleError(f"rule {title!r}: visits is {shown(visits)}; give a list of ids")
        return Rule(title, None if visits is None else tuple(visits), function)

    return decorate if function is None else decorate(function)


AnyRule = Rule | RouteRule


def as_rules(rules: Iterable[AnyRule]) -> list[AnyRule]:
    given = list(rules) if isinstance(rules, Iterable) else [rules]
    for each in given:
        if not isinstance(each, AnyRule):
            found = shown(getattr(each, "__name__", each))
            raise RuleError(
                f"rules: {found} is not a rule; decorate a function with @routesat.route_rule or @routesat.rule"
            )
    return given


def route_rules(rules: Iterable[AnyRule]) -> tuple[RouteRule, ...]:
    return tuple(each for each in rules if isinstance(each, RouteRule))


@dataclass
class Reads:
    """What the rules ask about. Visits are positions."""

    visits: set[int] = field(default_factory=set)
    starts: set[int] = field(default_factory=set)
    arcs: set[tuple[int, int]] = field(default_factory=set)
    vehicles: set[int] = field(default_factory=set)  # by number: whether these are used, which depends on every visit
    has_route_times: bool = False  # They read a departure or a return.
    groups: list[list[int]] = field(default_factory=list)  # a few visits that one constraint ties together
    latest: float = 0.0  # no start that they read is later
    dearest: float = 0.0  # roughly the most that they can charge for one visit


class Fixings(NamedTuple):
    """An answer to all that the rules ask. If one plan that agrees with it keeps the rules, every such plan does."""

    starts: dict[int, float]
    served: dict[int, bool]
    vehicles: dict[int, int]
    follows: dict[tuple[int, int], bool]
    used: dict[int, bool]  # these three are by the vehicle's number, and only used vehicles have times
    departs: dict[int, float]
    backs: dict[int, float]

    def without(self, visits: Collection[int], vehicles: Collection[int] = ()) -> "Fixings":
        return Fixings(
            {v: time for v, time in self.starts.items() if v not in visits},
            {v: served for v, served in self.served.items() if v not in visits},
            {v: r for v, r in self.vehicles.items() if v not in visits},
            {(a, b): on for (a, b), on in self.follows.items() if a not in visits and b not in visits},
            {r: used for r, used in self.used.items() if r not in vehicles},
            {r: time for r, time in self.departs.items() if r not in vehicles},
            {r: time for r, time in self.backs.items() if r not in vehicles},
        )


class RuleSolution(NamedTuple):
    """A solution of the rules' model."""

    fixings: Fixings
    cost: float
    values: list[int]  # of every variable, the rules' own too
