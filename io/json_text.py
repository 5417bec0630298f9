"""JSON as text: strict parsing with a depth limit, and a layout with one visit or stop per line."""

import json
import re
from collections import Counter
from typing import Any

from routesat.io.source import Source
from routesat.model.errors import InputError, shown
from routesat.model.limits import MAX_JSON_DEPTH, MAX_JSON_OBJECTS, MAX_VISITS

_NEXT_BRACKET = re.compile(r'(?:[^"\[\]{}]++|"(?:[^"\\]++|\\.?)*+"?)*+([\[\]{}]|\Z)')
_one_line = json.JSONEncoder(ensure_ascii=False, allow_nan=False, check_circular=False).encode


def looks_like_json(source: Source) -> bool:
    return re.match(r'\s*(\{|\[\s*[\[\]{"])', source.text) is not None


def parse(source: Source) -> Any:
    def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        data = dict(pairs)
        if len(data) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            owner = f"the object with id {shown(data['id'])}" if "id" in data else "one object"
            raise source.error(f"the key {shown(key)} is repeated in {owner}; keep one")
        return data

    _check_size(source)
    try:
        return json.loads(source.text, object_pairs_hook=unique_keys)
    except json.JSONDecodeError as error:
        rest = source.text[error.pos : error.pos + 30].split("\n")[0]
        found = f"found {shown(rest)}" if rest else "the text ends there, so it may be cut off"
        cause = f"not valid JSON at column {error.colno} ({error.msg}): {found}; correct it"
        raise source.error(cause, error.lineno) from None
    except InputError:
        raise
    except ValueError:
        raise source.error("a number has thousands of digits; shorten it") from None


def _check_size(source: Source) -> None:
    """Before parsing, which takes far more time and memory than counting does."""
    text = source.text
    if text.count('"location"') > MAX_VISITS + 10:
        raise source.error(f"more visits than the limit of {MAX_VISITS:,}; split the problem")
    if text.count("{") > MAX_JSON_OBJECTS:
        raise source.error(f"more objects than the limit of {MAX_JSON_OBJECTS:,}; split the problem")
    depth = 0
    for bracket in _NEXT_BRACKET.finditer(text):
        depth += (bracket[1] in ("[", "{")) - (bracket[1] in ("]", "}"))
        if depth > MAX_JSON_DEPTH:
            line = text.count("\n", 0, bracket.end()) + 1
            raise source.error(f"nested deeper than the limit of {MAX_JSON_DEPTH} levels; check the brackets", line)


def dump(data: Any) -> str:
    return _layout(data, "") + "\n"


def _layout(value: Any, indent: str) -> str:
    inner = indent + "  "
    if isinstance(value, dict) and (not indent or _holds_table(value)):
        entries = (f"{inner}{json.dumps(key)}: {_layout(entry, inner)}" for key, entry in value.items())
        return "{\n" + ",\n".join(entries) + f"\n{indent}}}"
    if _is_table(value):
        return "[\n" + ",\n".join(inner + _layout(entry, inner) for entry in value) + f"\n{indent}]"
    return _one_line(value)


def _holds_table(value: dict[str, Any]) -> bool:
    return any(_is_table(entry) for entry in value.values() if isinstance(entry, list))


def _is_table(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict | list)
