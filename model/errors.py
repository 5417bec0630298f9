"""The one error that wrong input raises, and the wording that its messages share."""

import reprlib
import traceback
from collections.abc import Iterable
from difflib import get_close_matches

from pydantic import BaseModel

_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 60
_SHORT.maxlevel = 2


class InputError(ValueError):
    """Wrong input. The message says where it is, what was found and how to mend it."""


class InputWarning(UserWarning):
    """Input that was read, but perhaps not as it was meant. The message says how to settle it."""


def shown(value: object) -> str:
    """A value as a message quotes it: short, and written as in JSON."""
    if value is None:
        return "null"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, int) and value.bit_length() > 128:
        return "a number of over 38 digits"
    return _SHORT.repr(value)


def suggestion(word: str, known: Iterable[str]) -> str:
    """Point to the nearest known word, or else to the first few of them."""
    words = list(known)
    if nearest := get_close_matches(word.lower(), words, n=1):
        return f"did you mean {nearest[0]!r}?"
    return "use one of " + ", ".join(words[:12]) + (", ..." if len(words) > 12 else "")


class RuleError(InputError):
    """A rule raised, named an unknown visit, or cannot be satisfied. The message names it."""


def raised(error: BaseException) -> str:
    """What a user's function raised, and where. Call it in the frame that called the function."""
    own = traceback.extract_tb(error.__traceback__)[1:2]
    place = "".join(f" at {frame.filename}, line {frame.lineno}" for frame in own)
    message = f"raised {type(error).__name__}{place}: {error}"
    is_ours = isinstance(error, AttributeError) and type(error.obj).__module__.startswith(("routesat", "ortools"))
    if isinstance(error, AttributeError) and is_ours and "its fields are" not in message:
        message += f"; it has {', '.join(_public_names(error.obj))}"
    return message


def _public_names(value: object) -> list[str]:
    """Its fields and methods, without those that it has only as a tuple or a record, and CP-SAT's old spellings."""
    inherited = {*dir(tuple), *dir(BaseModel)} - set(getattr(value, "__dict__", ()))
    return [name for name in dir(value) if name[0].islower() and name not in inherited]
