"""Python's, numpy's and pandas' values, as the text that a cell would hold. pandas is never imported for this."""

import datetime
import sys
from typing import Any

import numpy as np

from routesat.io.sheets import times

MINUTE = datetime.timedelta(minutes=1)
_MAY_BE_NAN = (float, np.floating, datetime.datetime, np.datetime64, np.timedelta64)


def is_pandas(value: object, *classes: str) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and any(isinstance(value, getattr(pandas, name)) for name in classes)


def is_missing(value: Any) -> bool:
    """None, NaN, NaT or `pandas.NA`."""
    if isinstance(value, _MAY_BE_NAN):
        return bool(value != value)
    return value is None or value is getattr(sys.modules.get("pandas"), "NA", None)


def entries(value: Any) -> list[Any] | None:
    """What a list, an array, a column or an interval holds. None for a single value."""
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0):
        return list(value)
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    if is_pandas(value, "Series", "Index", "Categorical") or _is_pandas_array(value):
        return list(getattr(value, "array", value))
    return [value.left, value.right] if is_pandas(value, "Interval") else None


def _is_pandas_array(value: object) -> bool:
    return isinstance(value, getattr(sys.modules.get("pandas.api.extensions"), "ExtensionArray", ()))


def native(value: Any) -> Any:
    """numpy's single values as Python's. A `float32` keeps the digits that it shows."""
    if isinstance(value, np.datetime64):
        return value.item() if np.datetime_data(value.dtype)[0] == "D" else value.astype("M8[us]").item()
    if isinstance(value, np.timedelta64):
        return value.astype("m8[us]").item()
    if isinstance(value, np.float32 | np.float16):
        return float(str(value))
    return value.item() if isinstance(value, np.generic) else value


def since_midnight(time: datetime.time | datetime.datetime) -> datetime.timedelta:
    return datetime.timedelta(hours=time.hour, minutes=time.minute, seconds=time.second, microseconds=time.microsecond)


def text_of(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    if is_missing(value):
        return ""
    value = native(value)
    if isinstance(value, float):  # A column of whole numbers turns to floats once it has a gap.
        return np.format_float_positional(value + 0.0, trim="-")
    if isinstance(value, datetime.timedelta):
        return _stopwatch(value)
    if isinstance(value, int) or (parts := entries(value)) is None:
        return str(value).strip()
    texts = list(map(text_of, parts))
    is_window = len(texts) == 2 and all(not text or times.is_clock(text) for text in texts)
    return " to ".join(texts).strip() * any(texts) if is_window or is_pandas(value, "Interval") else "; ".join(texts)


def _stopwatch(length: datetime.timedelta) -> str:
    """The hours have two digits, so 1:00 is not taken for a doubtful afternoon."""
    minutes, rest = divmod(abs(length), MINUTE)
    seconds = f"{rest.seconds:02}.{rest.microseconds:06}".rstrip("0").rstrip(".")
    return f"{'-' * (length < datetime.timedelta())}{minutes // 60:02}:{minutes % 60:02}:{seconds}"
