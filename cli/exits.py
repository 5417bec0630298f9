"""The exit codes, on which scripts rely."""

from enum import IntEnum


class Exit(IntEnum):
    OK = 0
    NO_VALID_PLAN = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    INTERRUPTED = 130
