"""The roads that the user named, and the router for each mode."""

import re
from collections.abc import Sequence
from pathlib import Path

from routesat.io.roads.router import Progress, Router
from routesat.io.source import PathLike
from routesat.io.waiting import Waiter
from routesat.model.errors import InputError, shown, suggestion

MODES = ("car", "bicycle", "foot")
_ALSO = {"driving": "car", "bike": "bicycle", "cycling": "bicycle", "walk": "foot", "walking": "foot"}


def mode_named(name: str | None) -> str | None:
    word = (name or "").strip().casefold()
    return word if word in MODES else _ALSO.get(word)


def _usual(name: str) -> str:
    """One spelling for all the names of a mode. Any other name stays as it is."""
    return mode_named(name) or name


class Network:
    """An extract, or servers. `mode` is how a vehicle with no profile travels.

    An extract knows only `MODES`. A server is sent any name as it is. `urls` has the servers by the profile that
    each was given for, and under None the one for all others.
    """

    def __init__(
        self, extract: Path | None, urls: dict[str | None, str], mode: str, waiter: Waiter, progress: Progress
    ) -> None:
        self.extract, self.urls, self.mode, self.waiter, self.progress = extract, urls, mode, waiter, progress
        self._routers: dict[str, Router] = {}

    def knows(self, profile: str) -> bool:
        """If not, a vehicle of that profile travels by `mode`."""
        return bool(mode_named(profile)) or self._url(profile) is not None

    def mode_of(self, profile: str | None) -> str:
        """The name by which the roads are asked for that profile."""
        if not profile or not self.knows(profile):
            return self.mode
        return _usual(profile) if self.extract else profile

    def router(self, mode: str) -> Router:
        if mode not in self._routers:
            self._routers[mode] = self._open(mode)
        return self._routers[mode]

    def _url(self, mode: str) -> str | None:
        by_usual_name = {name and _usual(name): url for name, url in self.urls.items()}
        return by_usual_name.get(_usual(mode), self.urls.get(None))

    def _open(self, mode: str) -> Router:
        from routesat.io.roads.client import Client
        from routesat.io.roads.embedded import Embedded
        from routesat.io.roads.server import Server

        if self.extract:
            return Embedded(self.extract, mode, self.waiter, self.progress)
        if (url := self._url(mode)) is None:
            raise InputError(f"--osrm: no server is given for the mode {mode}; add --osrm {_usual(mode)}=URL")
        return Server(Client(url, self.waiter, self.progress), mode)


def network_of(
    osm: PathLike | None,
    osrm: str | Sequence[str] | None,
    mode: str | None,
    progress: Progress = lambda _: None,
    waiter: Waiter | None = None,
) -> Network | None:
    """From the options of these names. Nothing is opened until it is needed."""
    urls = _servers([osrm] if isinstance(osrm, str) else osrm or ())
    if osm is not None and urls:
        raise InputError("--osm and --osrm both give the roads; leave one out")
    if osm is None and not urls:
        if mode is not None:
            raise InputError("--mode is for travel along roads; add --osm FILE or --osrm URL, or leave it out")
        return None
    name = str(mode) if mode else next((name for name in urls if name and mode_named(name) == "car"), "car")
    if osm is None:
        return Network(None, urls, name, waiter or Waiter(), progress)
    if not mode_named(name):
        raise InputError(f"--mode: found the mode {shown(name)}; {suggestion(name, MODES)}")
    return Network(Path(osm), {}, _usual(name), waiter or Waiter(), progress)


def _servers(options: Sequence[str]) -> dict[str | None, str]:
    urls: dict[str | None, str] = {}
    for given in options:
        named = re.fullmatch(r"((?:(?!://)[^=?])+)=(.*)", given)  # An address may hold a `=` too, in its query.
        name, url = (named[1], named[2]) if named else (None, given)
        if (name and _usual(name)) in {other and _usual(other) for other in urls}:
            raise InputError("--osrm: two servers are given for one mode; give each as MODE=URL")
        urls[name] = url
    return urls
