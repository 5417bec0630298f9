"""Brute force with a memory, since several test files set the solver against the same tiny problems."""

import brute

_KNOWN = {}


def best_plan(data):
    if (key := repr(data)) not in _KNOWN:
        _KNOWN[key] = brute.best_plan(data)
    return _KNOWN[key]


def optimum(data):
    return best_plan(data)[0]
