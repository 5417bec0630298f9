"""The roads that the user named, and the router for each mode."""

import re
from collections.abc import Sequence
from pathlib import Path

from routesat.io.roads.router import Progress, Router
from routesat.io.source import PathLike
from routesat.model.errors import InputError, shown, suggestion

MODES = ("car", "bicycle", "foot")
_ALSO = {"driving": "car", "bike": "bicycle", "cycling": "bicycle", "walk": "foot", "walking": "foot"}


def mode_named(name: str | None) -> str | None:
    word = (name or "").strip().casefold()
    return word if word in MODES else _ALSO.get(word)


def _mode(name: str, option: str) -> str:
    if mode := mode_named(str(name)):
        return mode
    raise InputError(f"{option}: found the mode {shown(name)}; {suggestion(str(name), MODES)}")


class Network:
    """An extract, or servers by mode. `mode` is that of a vehicle whose profile names none."""

    def __init__(self, extract: Path | None, urls: dict[str | None, str], mode: str, progress: Progress) -> None:
        self.extract, self.urls, self.mode, self.progress = extract, urls, mode, progress
        self._routers: dict[str, Router] = {}

    def mode_of(self, profile: str | None) -> str:
        return mode_named(profile) or self.mode

    def router(self, mode: str) -> Router:
        if mode not in self._routers:
            self._routers[mode] = self._open(mode)
        return self._routers[mode]

    def _open(self, mode: str) -> Router:
        from routesat.io.roads.embedded import Embedded
        from routesat.io.roads.server import Server

        if self.extract:
            return Embedded(self.extract, mode, self.progress)
        if (url := self.urls.get(mode, self.urls.get(None))) is None:
            raise InputError(f"--osrm: no server is given for the mode {mode}; add --osrm {mode}=URL")
        return Server(url, mode)


def network_of(
    osm: PathLike | None, osrm: str | Sequence[str] | None, mode: str | None, progress: Progress = lambda _: None
) -> Network | None:
    """From the options of these names. Nothing is opened until it is needed."""
    urls: dict[str | None, str] = {}
    for given in [osrm] if isinstance(osrm, str) else osrm or ():
        named = re.fullmatch(r"(\w+)=(.*)", given)
        if (key := _mode(named[1], "--osrm") if named else None) in urls:
            raise InputError("--osrm: two servers are given for one mode; give each as MODE=URL")
        urls[key] = named[2] if named else given
    if osm is not None and urls:
        raise InputError("--osm and --osrm both give the roads; leave one out")
    if osm is None and not urls:
        if mode is not None:
            raise InputError("--mode is for travel along roads; add --osm FILE or --osrm URL, or leave it out")
        return None
    return Network(None if osm is None else Path(osm), urls, _mode(mode, "--mode") if mode else "car", progress)
