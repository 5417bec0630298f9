"""TSPLIB's tours: a cycle of nodes, up to a -1."""

import re
from itertools import takewhile

from routesat.io.source import Source
from routesat.model.itinerary import Itinerary, RouteList
from routesat.model.problem import Problem

_SECTION = re.compile(r"^[^\S\n]*TOUR_SECTION\b:?", re.IGNORECASE | re.MULTILINE)


def looks_like_tour(source: Source) -> bool:
    return _SECTION.search(source.text) is not None


def read(source: Source, problem: Problem, lenient: bool = False) -> RouteList:
    """The cycle as one route from the depot, which is the one node that is no visit."""
    header, body = _SECTION.split(source.text, maxsplit=1)
    words = ((header.count("\n") + line, word) for line, text in Source("", body).lines() for word in text.split())
    listed = takewhile(lambda each: each[1].upper() not in ("-1", "EOF"), words)
    nodes = [source.whole(word, "node", line) for line, word in listed]
    base = 0 if 0 in nodes else 1
    visits = [problem.positions.get(str(node - base)) for node in nodes]
    others = [k for k, visit in enumerate(visits) if visit is None]
    if not others or (len(others) > 1 and not lenient):
        cause = f"the tour has {len(others)} nodes that are no visits, and it needs one, the depot"
        raise source.error(f"{cause}; is this the plan of another problem?")
    depot = min(others, key=nodes.__getitem__)
    return RouteList([Itinerary(0, tuple(v for v in visits[depot:] + visits[:depot] if v is not None))], None)
