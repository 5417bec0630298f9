"""What the TYPE of a VRPLIB file says that its sections do not."""

import re

from routesat.io.vrplib.layout import Layout

OPEN = {"OVRP", "COVRP", "OCVRP", "OVRPTW"}
BACKHAULS_LAST = {"VRPB", "CVRPB", "VRPBTW", "VRPTWB"}

# Least cost, under the rules that the sections state.
_KNOWN = re.compile(r"A?TSP(TW)?|(A|C|D|G|H|HF|MD|MT|PC)*VRP(TW|R|SPD|MPD|MB)*|SDVRPTW")
_REFUSED = {
    "minimises the sum of arrival times": "CCVRP CCVRPTW CUMVRP CUMCVRP MDCCVRP TRP KTRP K-TRP MTRP MLP",
    "minimises the longest route or leg": "MINMAX MINMAXVRP MMVRP MMCVRP BTSP",
    "maximises the prizes collected": "OP OPTW TOP TOPTW CTOP",
    "asks for a path or cycle in a graph": "HCP HPP",
    "has an order of visits in its matrix": "SOP",
    "spreads visits over several days": "PVRP PVRPTW",
    "serves roads, not places": "CARP",
    "is a plan, not a problem": "TOUR",
}


def type_of(layout: Layout) -> str:
    """Some files add a remark to it."""
    return next(iter(layout.word("TYPE").strip("\"'").split()), "")


def check_type(layout: Layout, doubts: list[str]) -> None:
    name, line = type_of(layout), layout.line("TYPE")
    for meaning, names in _REFUSED.items():
        if name in names.split():
            remedy = "give the problem file first" if name == "TOUR" else "remove TYPE to minimise distance instead"
            raise layout.source.error(f"TYPE {name} is not supported, as it {meaning}; {remedy}", line)
    if name and not _KNOWN.fullmatch(name) and name not in OPEN | BACKHAULS_LAST:
        doubt = f"TYPE {name} is not known, so only what the keys and sections state is planned for"
        doubts.append(str(layout.source.error(doubt, line)))
