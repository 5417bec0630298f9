"""Making the engine that suits a problem and its rules."""

import sys
from typing import TYPE_CHECKING

from routesat.lns.engine.handle import Engine
from routesat.lns.tuning import Tuning
from routesat.model.reduce.reduced_problem import ReducedProblem

if TYPE_CHECKING:
    from routesat.cp.rules.model import RuleModel


def engine_for(times: ReducedProblem, tuning: Tuning, rule_model: "RuleModel | None" = None) -> Engine:
    if rule_model is None:
        return Engine(times, tuning, announce_compiling)
    if rule_model.is_restated:
        return Engine(rule_model.reduction, tuning, announce_compiling)
    from routesat.lns.cp_repair.rules.engine import RuledEngine

    return RuledEngine(rule_model, tuning, announce_compiling)


def announce_compiling() -> None:
    print("routesat: compiling kernels for this kind of problem; this happens once.", file=sys.stderr, flush=True)
