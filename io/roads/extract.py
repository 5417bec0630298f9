"""An extract of OpenStreetMap: its format, and its streets."""

from pathlib import Path
from typing import NamedTuple

from routesat.io.roads.router import Point
from routesat.model.errors import InputError

Box = tuple[float, float, float, float]  # west, south, east, north


class Street(NamedTuple):
    highway: str  # OpenStreetMap's class, such as `primary` or `footway`
    points: list[Point]


def format_of(extract: Path) -> str:
    """The extension that suits its content."""
    try:
        if extract.exists() and not extract.is_file():
            raise InputError(f"{extract}: this is no regular file; give an extract such as town.osm.pbf")
        with extract.open("rb") as file:
            head = file.read(4096)
    except OSError as error:
        raise InputError(f"{extract}: cannot read the extract: {error.strerror}") from None
    if b"OSMHeader" in head[:32]:
        return "osm.pbf"
    if head.startswith(b"BZh"):
        return "osm.bz2"
    if b"<osm" in head:
        return "osm"
    raise InputError(f"{extract}: this is no OpenStreetMap extract, or is damaged; give .osm.pbf, .osm or .osm.bz2")


def streets_in(extract: Path, box: Box) -> list[Street]:
    """The runs of each street that may show in `box`. It reads the whole extract."""
    try:
        import osmium
    except ImportError:
        raise InputError("drawing streets needs the extra routesat[roads]") from None
    file, streets = osmium.io.File(str(extract), format_of(extract)), []
    try:
        ways = osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.WAY).with_locations()
        for way in ways.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY)):
            if "highway" in way.tags:
                points = [(node.lon, node.lat) if node.location.valid() else None for node in way.nodes]
                streets += [Street(way.tags["highway"], run) for run in _runs(points, box)]
    except (RuntimeError, ValueError) as error:
        raise InputError(f"{extract}: the extract is damaged ({error}); fetch it again") from None
    return streets


def _runs(points: list[Point | None], box: Box) -> list[list[Point]]:
    """None is a node that the extract lacks."""
    runs: list[list[Point]] = []
    last = None
    for k in range(1, len(points)):
        a, b = points[k - 1], points[k]
        if a and b and all(min(a[i], b[i]) <= box[i + 2] and max(a[i], b[i]) >= box[i] for i in (0, 1)):
            if last != k - 1:
                runs.append([a])
            runs[-1].append(b)
            last = k
    return runs
