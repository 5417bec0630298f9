"""Shared resources: docks, cranes and tools, of which only so many exist."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from routesat.model.fields import FrozenDict, Id, NonNegative, Uses
from routesat.model.figures import tolerance
from routesat.model.record import Record


class Resource(Record):
    """Something that vehicles take turns at. At no moment may more than `capacity` of it be held."""

    id: Id
    capacity: NonNegative


class Loading(Record):
    """The work that begins at a route's departure. The first drive follows it."""

    duration: NonNegative
    uses: Uses = FrozenDict()


class Shared(NamedTuple):
    """A resource that may run short, or a `no_overlap` dependency, with the amount that each of its users holds.

    A resource is not held by a visit that takes no time. A `no_overlap` differs in that: such a visit may not fall
    inside another's service.
    """

    name: str
    capacity: float
    visits: dict[int, float]  # by position in `Problem.visits`
    loadings: dict[int, float]  # by position in `Problem.vehicles`
    reloads: dict[int, float]  # likewise
    dependency: int | None = None  # the position of a `no_overlap` in `Problem.dependencies`


class Use(NamedTuple):
    """An amount of a resource that a plan holds for a time."""

    start: float
    end: float
    amount: float
    holder: str  # in words, for a message or a chart


def levels(uses: Iterable[Use]) -> Iterator[tuple[float, float, list[Use]]]:
    """Each time at which a use begins, the amount that is then held, and the uses that hold it.

    A use that ends within the tolerance of that time is over.
    """
    held: list[Use] = []
    for use in sorted(uses):
        now = use.start + tolerance(use.start)
        held = [each for each in (*held, use) if each.end > now]
        yield use.start, math.fsum(each.amount for each in held), held
