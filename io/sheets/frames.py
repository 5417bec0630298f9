"""A pandas DataFrame as a sheet."""

import datetime
import re
from collections.abc import Mapping
from typing import Any, Protocol, TypeGuard

from routesat.io.sheets import size
from routesat.io.sheets.headings import Headings
from routesat.io.sheets.tables import Grid
from routesat.io.sheets.times import NO_DATE
from routesat.io.sheets.values import is_pandas, text_of
from routesat.model.errors import InputError, shown

_REMEDY = "give a pandas DataFrame under each title. For the JSON form, use Problem.from_dict"


class Frame(Protocol):
    """A DataFrame, to a type checker that may not know pandas."""

    @property
    def columns(self) -> Any: ...

    @property
    def index(self) -> Any: ...

    @property
    def iloc(self) -> Any: ...

    @property
    def dropna(self) -> Any: ...


def is_frame(value: object) -> TypeGuard[Frame]:
    return is_pandas(value, "DataFrame")


def grids_of(given: Frame | Mapping[str, Frame], known: Headings) -> dict[str, Grid]:
    """By title, as of a workbook. A lone frame holds visits."""
    if not isinstance(given, Mapping):
        return {"": grid_of("the frame of visits", given, known)}
    grids = {}
    for title, frame in given.items():
        if not is_frame(frame):
            raise InputError(f"{shown(title)} is a {type(frame).__name__}; {_REMEDY}")
        if len(frame.index):
            grids[str(title)] = grid_of(f"the frame {shown(title)}", frame, known)
    return grids


def grid_of(name: str, frame: Frame, known: Headings | None = None, kind: str = "visits") -> Grid:
    """The headings are row 0. The index counts as columns where it is named, or names places or ids."""
    if known and len(frame.index) > size.most_rows() and len(frame.dropna(how="all").index) > size.most_rows():
        raise size.too_long(name)
    titles, index = list(map(_title, frame.columns)), frame.index
    columns = [_texts(frame.iloc[:, k]) for k in range(len(titles))]
    levels = [(text_of(title), _texts(index.get_level_values(k))) for k, title in enumerate(index.names)]
    corner, labels = levels[0]
    if len(levels) == 1 and len(titles) == len(labels) and 2 * len(set(titles) & set(labels)) > len(titles):
        levels = [(", ".join(filter(None, (corner, text_of(frame.columns.name)))), labels)]
    elif len(levels) == 1 and not corner and index.inferred_type == "string" and _lacks_id(titles, known, kind):
        levels = [("id", labels)]
    else:
        levels = [(title, texts) for title, texts in levels if title and title not in titles]
    header = [title for title, _ in levels] + titles
    cells = zip(*(texts for _, texts in levels), *columns, strict=True)
    rows = [(number, list(row)) for number, row in enumerate(cells, 1) if any(row)]
    return Grid(name, [(0, header), *rows], labels=index)


def _lacks_id(titles: list[str], known: Headings | None, kind: str) -> bool:
    if known is None or kind not in ("visits", "vehicles", "resources"):
        return False
    return not any((found := known.meaning(kind, title)) and found.key == "id" for title in titles)


def _title(label: Any) -> str:
    """A heading of several levels is joined. The name that pandas makes up for an empty one is dropped."""
    texts = map(text_of, label if isinstance(label, tuple) else (label,))
    return " ".join(text for text in texts if text and not re.fullmatch(r"Unnamed: \d+(_level_\d+)?", text))


def _texts(column: Any) -> list[str]:
    values = list(column.array)
    has_times = any(isinstance(value, datetime.time) for value in values)
    return [text_of(_hours(value, has_times) if _is_undated(value) else value) for value in values]


def _is_undated(value: Any) -> bool:
    """pandas gives a workbook's times from 24:00 on as the first days of its epoch, which is 1900 or 1904."""
    return (
        isinstance(value, datetime.datetime) and value == value and (value.year, value.month) in ((1900, 1), (1904, 1))
    )


def _hours(value: datetime.datetime, beside_times: bool) -> datetime.timedelta:
    """1 January 1900 is a workbook's second day. It is also what pandas gives a time that it parses with no date."""
    since = value.replace(tzinfo=None) - datetime.datetime(value.year, 1, 1)
    return since + datetime.timedelta(days=value.year == NO_DATE.year and beside_times)
