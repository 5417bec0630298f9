"""Reading the constraints of a CP-SAT model, whatever their kind."""

import re
from typing import Any

# In a constraint's text format, the fields that hold a variable or a literal, and those that hold an interval.
VARIABLE = re.compile(r"^( *(?:vars|\w*literals?|index|target|f_direct|f_inverse): )(-?\d+)$", re.MULTILINE)
INTERVAL = re.compile(r"^( *(?:[xy]_)?intervals: )(\d+)$", re.MULTILINE)
CLAUSES = ("bool_or", "bool_and", "at_most_one", "exactly_one")
_KINDS = (*CLAUSES, "interval", "no_overlap", "cumulative", "reservoir", "all_diff", "table")


def numbers(field: Any) -> tuple[int, ...]:
    """The entries of a repeated field. Iterating over one is several times slower."""
    size = len(field)
    return tuple(map(field.__getitem__, range(size))) if size else ()


def kind_of(constraint: Any) -> str:
    """The name of a common kind of constraint, or else "other". It is "none" if the constraint has been cleared."""
    if constraint.has_linear():
        return "linear"
    for kind in _KINDS:
        if getattr(constraint, f"has_{kind}")():
            return kind
    return "other" if str(constraint).strip() else "none"


def variable_of(literal: int) -> int:
    return literal if literal >= 0 else -literal - 1


def references(constraint: Any, kind: str) -> tuple[list[int], list[int]]:
    """The indices of the variables that the constraint names, and the positions of its intervals."""
    if kind == "linear":
        return [*map(variable_of, numbers(constraint.enforcement_literal)), *numbers(constraint.linear.vars)], []
    if kind in CLAUSES:
        literals = numbers(constraint.enforcement_literal) + numbers(getattr(constraint, kind).literals)
        return list(map(variable_of, literals)), []
    text = str(constraint)
    return [variable_of(int(each)) for _, each in VARIABLE.findall(text)], [int(c) for _, c in INTERVAL.findall(text)]


def binds_nothing(interval: Any) -> bool:
    """Whether its size is constant, and its end is written as its start plus that."""
    start, size, end = interval.start, interval.size, interval.end
    is_shifted = list(start.vars) == list(end.vars) and list(start.coeffs) == list(end.coeffs)
    return is_shifted and not len(size.vars) and end.offset - start.offset == size.offset >= 0


def clear(constraint: Any) -> None:
    """Leave an empty constraint in its place, since intervals are known by their positions."""
    constraint.copy_from(type(constraint)())
