"""The user's OSRM server. Only the given address is spoken to: there is no proxy, and no redirect is followed."""

import json
import time
from base64 import b64encode
from contextlib import closing
from http.client import HTTPConnection, HTTPException, HTTPSConnection, IncompleteRead
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from routesat.io.roads.router import Point, RefusalError, Router
from routesat.model.errors import InputError, shown

TIMEOUT = 30.0  # seconds, for one request
_MOST_BYTES = 64 * 2**20
_TOO_LONG = (413, 414, 431)  # how a gateway refuses a long request


class Server(Router):
    block = 100  # the default limit of osrm-routed

    def __init__(self, url: str, mode: str) -> None:
        try:
            self.url = urlsplit(url.strip())
            if self.url.scheme not in ("http", "https") or not self.url.hostname or self.url.port == 0:
                raise ValueError
        except ValueError:
            raise InputError("--osrm: give the server's address as http://HOST:PORT or https://HOST") from None
        self.mode, self.host = mode, self.url.netloc.rpartition("@")[2]
        self.name = f"{self.url.scheme}://{self.host}{self.url.path}".rstrip("/")  # with no password or key
        self.headers = {"User-Agent": "routesat"}
        if self.url.username:
            login = unquote(f"{self.url.username}:{self.url.password or ''}")
            self.headers["Authorization"] = f"Basic {b64encode(login.encode()).decode()}"

    def _table(self, points: list[Point], sources: list[int], destinations: list[int]) -> Any:
        rows, columns = (";".join(map(str, each)) for each in (sources, destinations))
        return self._ask("table", points, f"annotations=duration,distance&sources={rows}&destinations={columns}")

    def _route(self, points: list[Point]) -> Any:
        return self._ask("route", points, "overview=full&geometries=geojson&continue_straight=false")

    def _ask(self, service: str, points: list[Point], options: str) -> Any:
        places = ";".join(f"{x:.6f},{y:.6f}" for x, y in points)
        query = "&".join(filter(None, [options, "generate_hints=false", self.url.query]))
        target = f"{self.url.path.rstrip('/')}/{service}/v1/{self.mode}/{places}?{query}"
        status, body = self._get(quote(target, safe="/?&=;,%+:@"))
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

    def _get(self, target: str) -> tuple[int, bytes]:
        connect = HTTPSConnection if self.url.scheme == "https" else HTTPConnection
        deadline, is_connected = time.monotonic() + TIMEOUT, False
        try:
            with closing(connect(self.host, timeout=TIMEOUT)) as connection:
                connection.connect()
                is_connected = True
                connection.request("GET", target, headers=self.headers)
                with connection.getresponse() as response:
                    body = bytearray()
                    while part := response.read1(2**16):
                        body += part
                        if time.monotonic() > deadline:
                            raise TimeoutError
                        if len(body) > _MOST_BYTES:
                            raise InputError(f"{self.name}: the answer is too long to be OSRM's; check the address")
                    if response.length:
                        raise IncompleteRead(b"")
                    return response.status, bytes(body)
        except TimeoutError:
            cause = f"timed out, with no whole answer in {TIMEOUT:g} s; check the server, or try again"
        except (OSError, HTTPException, UnicodeError) as error:
            if is_connected:
                cause = "the server broke off before its answer was whole; check that it is OSRM and is still running"
            else:
                reason = getattr(error, "strerror", None) or error
                cause = f"cannot connect ({reason}); check the address, and that the server is running"
        raise InputError(f"{self.name}: {cause}")
