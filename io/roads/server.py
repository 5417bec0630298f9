"""The user's OSRM server."""

import json
from typing import Any
from urllib.parse import quote

from routesat.io.roads.client import Client
from routesat.io.roads.router import Point, RefusalError, Router
from routesat.model.errors import InputError, shown

_TOO_LONG = (413, 414, 431)  # how a gateway refuses a long request


class Server(Router):
    block = 100  # the default limit of osrm-routed

    def __init__(self, client: Client, profile: str) -> None:
        self.client, self.name, self.profile = client, client.name, profile

    def _table(self, points: list[Point], sources: list[int], destinations: list[int]) -> Any:
        rows, columns = (";".join(map(str, each)) for each in (sources, destinations))
        return self._ask("table", points, f"annotations=duration,distance&sources={rows}&destinations={columns}")

    def _route(self, points: list[Point]) -> Any:
        return self._ask("route", points, "overview=full&geometries=geojson&continue_straight=false")

    def _ask(self, service: str, points: list[Point], options: str) -> Any:
        places = ";".join(f"{x:.6f},{y:.6f}" for x, y in points)
        path = f"{service}/v1/{quote(self.profile, safe='', errors='replace')}/{places}"
        status, _, body = self.client.get(path, f"{options}&generate_hints=false")
        try:
            answer = json.loads(body)
        except (ValueError, RecursionError):
            answer = None
        code = answer.get("code") if isinstance(answer, dict) else None
        if status == 200 and code == "Ok":
            return answer
        if status in _TOO_LONG:
            raise RefusalError(f"{self.name}: the server refused the request as too long (status {status})", "TooBig")
        if isinstance(code, str):
            said = f"{shown(code)}: {shown(answer.get('message', ''))}"
            raise RefusalError(f"{self.name}: the server refused the {service} with status {status}, {said}", code)
        if status == 200:
            raise InputError(f"{self.name}: the answer is not OSRM's, or is cut short; check the address")
        advice = "give the address that it redirects to" if 300 <= status < 400 else "check the address and the server"
        raise InputError(f"{self.name}: the server refused the {service} with status {status}; {advice}")
