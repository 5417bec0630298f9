"""OSRM in this process, on the graph of an extract."""

import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from routesat.io.roads.graph import graph_of
from routesat.io.roads.router import Point, Progress, RefusalError, Router
from routesat.io.waiting import Waiter
from routesat.model.errors import InputError

_CODES = ("NoRoute", "TooBig")


def _bindings() -> ModuleType:
    try:
        import osrm
    except ImportError:
        if sys.version_info < (3, 12):
            cause = "--osm needs Python 3.12 or later, with the extra routesat[roads], and this is Python 3.11"
        else:
            cause = "--osm needs the extra routesat[roads]; in routesat's folder, run pip install '.[roads]'"
        raise InputError(f"{cause}. --osrm URL works without it") from None
    if not hasattr(osrm, "TableParameters"):
        raise InputError("--osm needs osrm-bindings, and another package named osrm hides it; uninstall that one")
    return osrm


class Embedded(Router):
    block = 1000

    def __init__(self, extract: Path, mode: str, waiter: Waiter, progress: Progress) -> None:
        self.name, self.osrm = str(extract), _bindings()
        graph = graph_of(extract, mode, Path(self.osrm.__path__[0]), waiter, progress)
        self.engine = self._call(self.osrm.OSRM, storage_config=str(graph), algorithm="CH", use_shared_memory=False)

    def _table(self, points: list[Point], sources: list[int], destinations: list[int]) -> Any:
        wanted = {"sources": sources, "destinations": destinations, "annotations": ["duration", "distance"]}
        return self._call(self.engine.Table, self.osrm.TableParameters(coordinates=points, **wanted))

    def _route(self, points: list[Point]) -> Any:
        wanted = {"overview": "full", "geometries": "geojson", "continue_straight": False}
        return self._call(self.engine.Route, self.osrm.RouteParameters(coordinates=points, **wanted))

    def _call(self, function: Any, *arguments: Any, **keywords: Any) -> Any:
        try:
            return function(*arguments, **keywords)
        except RuntimeError as error:
            code = next((code for code in _CODES if code in str(error)), "")
            raise RefusalError(f"{self.name}: OSRM failed: {error}", code) from None
