"""What lies under the report's map: the part that is in view, and its streets or tiles."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from routesat.io.roads.extract import Box, streets_in
from routesat.model.errors import InputError, shown

_FAR = 4  # how many times further from the middle than all the rest
_MOST_POINTS = 200_000  # of streets; beyond that, the lesser ones are left out
_MAIN = re.compile("(motorway|trunk|primary|secondary)(_link)?")
_MINOR = re.compile("tertiary(_link)?|unclassified|residential|living_street|pedestrian")
_SERVER = re.compile(r"https?://([A-Za-z0-9.-]+(?::\d{1,5})?)(?=/)")


class Tiles(NamedTuple):
    """A server of map tiles. Only the reader's browser asks it for anything."""

    template: str
    origin: str

    @classmethod
    def at(cls, url: str) -> "Tiles":
        template = url.strip().replace("{s}", "a").replace("{r}", "")  # Leaflet's names for a mirror and a density.
        server, fields = _SERVER.match(template), {each.replace("-y", "y") for each in re.findall("{(.*?)}", template)}
        if not server or fields != {"z", "x", "y"}:
            form = "http:// or https://, a host's name, and a path with {z}, {x} and {y} and no other braces"
            raise InputError(f"--tiles: found {shown(url)}; give {form}")
        return cls(template, server[0])


def view(points: Sequence[tuple[float, float]], stretch: float) -> tuple[Box, set[tuple[float, float]]]:
    """A box with a margin around the points, and those few that are left outside since they would dwarf the rest.

    A unit of y is `stretch` times as long as one of x.
    """
    spots = np.unique(np.array(points, dtype=float), axis=0)
    reach = np.hypot(*((spots - np.median(spots, axis=0)) * (1, stretch)).T)
    order = np.argsort(reach)
    spots, reach, size = spots[order], reach[order], len(spots)
    cuts = range(max(4, size - max(2, size // 10)), size)
    kept = next((k for k in cuts if reach[k] > _FAR * reach[k - 1]), size)
    low, high = spots[:kept].min(axis=0), spots[:kept].max(axis=0)
    margin = (0.08 * max((high - low) * (1, stretch)) or 0.005) / np.array((1, stretch))
    west, south, east, north = map(float, np.concatenate([low - margin, high + margin]))
    return (west, south, east, north), {(x, y) for x, y in spots[kept:].tolist()}


def streets(extract: Path, box: Box) -> list[dict[str, Any]]:
    """Traces of the streets in and around the box, the lesser ones first."""
    west, south, east, north = box
    more = max(east - west, north - south) / 2  # The chart's shape is not the box's.
    classes: list[list[tuple[float | None, float | None]]] = [[], [], []]
    for street in streets_in(extract, (west - more, south - more, east + more, north + more)):
        rank = 0 if _MAIN.fullmatch(street.highway) else 1 if _MINOR.fullmatch(street.highway) else 2
        classes[rank] += [*((round(x, 5), round(y, 5)) for x, y in street.points), (None, None)]
    traces, total = list[dict[str, Any]](), 0
    for points, colour, width in zip(classes, ("#c3c9cf", "#d5dade", "#e6e9ec"), (2.5, 1.5, 0.8), strict=True):
        total += len(points)
        if points and (total <= _MOST_POINTS or not traces):
            x, y = zip(*points, strict=True)
            style = {"mode": "lines", "line": {"color": colour, "width": width, "simplify": True}, "hoverinfo": "skip"}
            traces.append({"x": x, "y": y, "name": "streets", "showlegend": False} | style)
    return traces[::-1]
