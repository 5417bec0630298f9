"""A plan as a pandas DataFrame."""

from typing import Any

from routesat.io.plan_rows import TIMES, Layout
from routesat.model.errors import InputError
from routesat.model.plan import Plan
from routesat.model.problem import Problem

_WHOLE = ("route", "stop", "reload")


def frame_of(plan: Plan, problem: Problem | None) -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_frame needs pandas; install it, or routesat with its extra [pandas]") from error
    if not isinstance(problem, Problem | None):
        raise InputError(f"to_frame takes the plan's Problem or nothing, not a {type(problem).__name__}")
    layout = Layout(plan if problem is None else problem)
    rows = list(layout.rows(plan))
    types = dict.fromkeys(_WHOLE, "Int64") | dict.fromkeys((*TIMES, *layout.loads), "float64")
    columns = {key: [row.get(key) for row in rows] for key in layout.columns}
    return pandas.DataFrame(
        {key: pandas.Series(cells, dtype=types.get(key, "string")) for key, cells in columns.items()}
    )
