"""The travel model of VRPLIB text."""

from typing import Any

import numpy as np

from routesat.io.vrplib import metrics
from routesat.io.vrplib.entries import Entry, gather
from routesat.io.vrplib.layout import Layout
from routesat.io.vrplib.matrix import read_matrix
from routesat.model.errors import shown

_EUCLIDEAN = ("EUC_2D", "EXACT_2D")


def axes(layout: Layout) -> int:
    """How many coordinates a node has."""
    name = layout.word("EDGE_WEIGHT_TYPE", "EUC_2D")
    if name not in (*_EUCLIDEAN, *metrics.METRICS) and "EDGE_WEIGHT_SECTION" not in layout.sections:
        known = ", ".join((*_EUCLIDEAN, *metrics.METRICS))
        cause = f"EDGE_WEIGHT_TYPE {shown(name)} is not supported; use {known}, or EXPLICIT with a matrix"
        raise layout.source.error(cause, layout.line("EDGE_WEIGHT_TYPE"))
    return metrics.METRICS[name].axes if name in metrics.METRICS else 2


def is_euclidean(layout: Layout) -> bool:
    """Whether distances are straight lines in the plane, whose rounding may be chosen."""
    return "EDGE_WEIGHT_SECTION" not in layout.sections and layout.word("EDGE_WEIGHT_TYPE", "EUC_2D") in _EUCLIDEAN


def customary_rounding(layout: Layout) -> str | None:
    """None if the file says how its distances are rounded."""
    if not is_euclidean(layout) or layout.word("EDGE_WEIGHT_TYPE") == "EXACT_2D":
        return None
    return "dimacs" if "TIME_WINDOW_SECTION" in layout.sections else "nearest"


def read_travel(layout: Layout, nodes: list[Entry], rounding: str | None, as_matrix: bool) -> dict[str, Any]:
    """With a matrix, each node's location becomes its row."""
    name = layout.word("EDGE_WEIGHT_TYPE", "EUC_2D")
    if is_euclidean(layout):
        usual = customary_rounding(layout) or "none"
        if not as_matrix:
            return {"rounding": rounding or usual}
        matrix = _tabled(layout, nodes, metrics.euclidean(rounding or usual))
    elif "EDGE_WEIGHT_SECTION" in layout.sections:
        if rounding not in (None, "none"):
            cause = f"rounding {rounding!r} is for coordinates, and this file has a matrix; leave it out"
            raise layout.source.error(cause)
        matrix = read_matrix(layout, len(nodes))
    elif rounding is not None:
        raise layout.source.error(f"rounding {rounding!r} does not apply, as {name} has its own; leave it out")
    else:
        matrix = _tabled(layout, nodes, metrics.METRICS[name].measure)
    travel = {"distance": matrix, "coordinates": _pictured(layout, nodes)}
    for row, node in enumerate(nodes):
        node.values["location"] = row
    return travel


def _tabled(layout: Layout, nodes: list[Entry], measure: metrics.Measure) -> np.ndarray:
    if len(nodes) > metrics.MAX_TABLED:
        cause = f"DIMENSION: found {len(nodes):,}; these distances need a matrix of at most {metrics.MAX_TABLED:,}"
        raise layout.source.error(f"{cause} nodes, so split the problem or use plain EUC_2D", layout.line("DIMENSION"))
    return metrics.tabled(measure, np.array([node.values["location"] for node in nodes]))


def _pictured(layout: Layout, nodes: list[Entry]) -> list[Any] | None:
    """Where to draw the nodes."""
    if "NODE_COORD_SECTION" not in layout.sections:
        nodes = gather(layout, {"location": ("DISPLAY_DATA_SECTION", 2)}, len(nodes), "DIMENSION")
    if "location" not in nodes[0].values:
        return None
    points = np.array([node.values["location"][:2] for node in nodes])
    return list((metrics.degrees(points)[:, ::-1] if layout.word("EDGE_WEIGHT_TYPE") == "GEO" else points).tolist())
