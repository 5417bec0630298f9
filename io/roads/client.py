"""Requests to the user's server, repeated while it is busy.

Only the given address is spoken to: there is no proxy, and no redirect is followed.
"""

import re
import socket
import time
from base64 import b64encode
from contextlib import closing, suppress
from email.utils import mktime_tz, parsedate_tz
from http.client import HTTPConnection, HTTPException, HTTPMessage, HTTPSConnection, IncompleteRead
from typing import NamedTuple
from urllib.parse import quote, unquote, urlsplit

from routesat.io.roads.router import Progress
from routesat.io.waiting import Waiter
from routesat.model.errors import InputError

TIMEOUT = 30.0  # seconds, for one request
_LEAST_TIMEOUT = 1.0  # at the deadline and after it, so that a prompt server's table is read whole, as a file is
_BUSY = (429, 502, 503, 504)
_PAUSES = (0.25, 0.5, 1, 2, 4, 8)  # seconds before each further try, unless the server asks for more
_LONGEST_PAUSE = 300
_MOST_BYTES = 64 * 2**20
_MORE_TIME = "give a longer time limit, or save the problem with `routesat convert` first"


class Answer(NamedTuple):
    status: int
    headers: HTTPMessage
    body: bytes


class Client:
    def __init__(self, url: str, waiter: Waiter, progress: Progress) -> None:
        try:
            self.url = urlsplit(url.strip())
            if self.url.scheme not in ("http", "https") or not self.url.hostname or self.url.port == 0:
                raise ValueError
        except ValueError:
            raise InputError("--osrm: give the server's address as http://HOST:PORT or https://HOST") from None
        self.waiter, self.progress, self.host = waiter, progress, self.url.netloc.rpartition("@")[2]
        self.name = f"{self.url.scheme}://{self.host}{self.url.path}".rstrip("/")  # with no password or key
        self.headers = {"User-Agent": "routesat"}
        if self.url.username:
            login = unquote(f"{self.url.username}:{self.url.password or ''}")
            self.headers["Authorization"] = f"Basic {b64encode(login.encode()).decode()}"

    def get(self, path: str, query: str) -> Answer:
        """The first answer that does not say that the server is busy. `path` and `query` extend the address."""
        target = f"{self.url.path.rstrip('/')}/{path}?{'&'.join(filter(None, [query, self.url.query]))}"
        pauses = iter(_PAUSES)
        while (answer := self._get_once(quote(target, safe="/?&=;,%+:@"))).status in _BUSY:
            busy = f"{self.name}: the server is busy or down (status {answer.status})"
            if (least := next(pauses, None)) is None:
                raise InputError(f"{busy}, after {len(_PAUSES) + 1} tries; check the server, or try again later")
            pause = max(least, _retry_after(answer.headers))
            if pause > _LONGEST_PAUSE:
                raise InputError(f"{busy}, and asks for a wait of {pause:,.0f} s; try again then")
            if pause >= self.waiter.seconds_left:
                raise InputError(f"{busy}, and a wait of {pause:.3g} s would pass the time limit; {_MORE_TIME}")
            if pause > 2:
                self.progress(f"{busy}; trying again in {pause:.0f} s")
            self.waiter.sleep(pause)
        return answer

    def _get_once(self, target: str) -> Answer:
        timeout = min(TIMEOUT, max(self.waiter.seconds_left, _LEAST_TIMEOUT))
        sockets: list[socket.socket] = []  # holds one, once the server is reached
        try:
            return self.waiter.call(lambda: self._exchange(target, sockets), timeout)
        except TimeoutError:
            if timeout < TIMEOUT:
                cause = f"timed out, with no whole answer within the time limit; check the server, {_MORE_TIME}"
            else:
                cause = f"timed out, with no whole answer in {TIMEOUT:g} s; check the server, or try again"
        except (OSError, HTTPException, UnicodeError) as error:
            if sockets:
                cause = "the server broke off before its answer was whole; check that it is OSRM and is still running"
            else:
                reason = getattr(error, "strerror", None) or error
                cause = f"cannot connect ({reason}); check the address, and that the server is running"
        finally:
            for each in sockets:  # This wakes the thread of a request that was given up.
                with suppress(OSError):
                    each.shutdown(socket.SHUT_RDWR)
        raise InputError(f"{self.name}: {cause}")

    def _exchange(self, target: str, sockets: list[socket.socket]) -> Answer:
        connect = HTTPSConnection if self.url.scheme == "https" else HTTPConnection
        with closing(connect(self.host, timeout=TIMEOUT)) as connection:
            connection.connect()
            sockets.append(connection.sock)
            connection.request("GET", target, headers=self.headers)
            with connection.getresponse() as response:
                body = bytearray()
                while response.status not in _BUSY and (part := response.read1(2**16)):
                    body += part
                    if len(body) > _MOST_BYTES:
                        raise InputError(f"{self.name}: the answer is too long to be OSRM's; check the address")
                if response.length and response.status not in _BUSY:
                    raise IncompleteRead(b"")
                return Answer(response.status, response.headers, bytes(body))


def _retry_after(headers: HTTPMessage) -> float:
    """The seconds that the server asks us to wait. A date counts from the server's own clock, if it gives that."""
    asked = headers.get("Retry-After", "").strip()
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", asked):
        return float(asked)
    then = _timestamp(asked)
    return then - (_timestamp(headers.get("Date", "")) or time.time()) if then else 0.0


def _timestamp(date: str) -> float | None:
    try:
        parts = parsedate_tz(date)
        return mktime_tz(parts) if parts else None
    except (ValueError, OverflowError):
        return None
