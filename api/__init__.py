"""Vehicle routing where time is the hard part.

problem = routesat.read("C101.txt")
plan = routesat.solve(problem, time_limit=10)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from routesat.model import notebook as _notebook

if TYPE_CHECKING:
    from routesat._builder import Model
    from routesat._files import read
    from routesat._given import check, schedule
    from routesat._options import Progress
    from routesat._plot import plot
    from routesat._solve import solve
    from routesat.cp.rules.context import RuleContext
    from routesat.model.check.verdict import Verdict
    from routesat.model.errors import InputError, InputWarning
    from routesat.model.plan import Plan, Route, Stop
    from routesat.model.problem import Problem, Vehicle, Visit
    from routesat.model.route_rules import RouteRule, RouteView, route_rule
    from routesat.model.rules import Rule, RuleError, rule

__version__ = "0.1.0"
_notebook.views["plan"] = lambda plan: import_module("routesat.io.report.tables").overview(plan)
_notebook.views["frame"] = lambda plan, problem: import_module("routesat.io.plan_frame").frame_of(plan, problem)
__all__ = [
    "InputError",
    "InputWarning",
    "Model",
    "Plan",
    "Problem",
    "Progress",
    "Route",
    "RouteRule",
    "RouteView",
    "Rule",
    "RuleContext",
    "RuleError",
    "Stop",
    "Vehicle",
    "Verdict",
    "Visit",
    "__version__",
    "check",
    "plot",
    "read",
    "route_rule",
    "rule",
    "schedule",
    "solve",
]

# Names load on first use, so that a command can limit threads before numpy starts, and `--help` is instant.
_HOMES = {
    "InputError": "routesat.model.errors",
    "InputWarning": "routesat.model.errors",
    "Model": "routesat._builder",
    "Plan": "routesat.model.plan",
    "Problem": "routesat.model.problem",
    "Progress": "routesat._options",
    "Rule": "routesat.model.rules",
    "RuleContext": "routesat.cp.rules.context",
    "RuleError": "routesat.model.rules",
    "rule": "routesat.model.rules",
    "RouteRule": "routesat.model.route_rules",
    "RouteView": "routesat.model.route_rules",
    "route_rule": "routesat.model.route_rules",
    "Route": "routesat.model.plan",
    "Stop": "routesat.model.plan",
    "Vehicle": "routesat.model.problem",
    "Verdict": "routesat.model.check.verdict",
    "Visit": "routesat.model.problem",
    "check": "routesat._given",
    "plot": "routesat._plot",
    "read": "routesat._files",
    "schedule": "routesat._given",
    "solve": "routesat._solve",
}


if not TYPE_CHECKING:  # A type checker that saw this would accept any misspelt name.

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'routesat' has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(_HOMES[name]), name)
        return value


def __dir__() -> list[str]:
    return sorted(__all__)
