"""What users' CP-SAT rules say in the problem's own terms: dependencies and shared resources.

The ordinary search, checker and proofs work on the problem with these added. Their messages then name the rules.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from routesat.model.dependencies import Dependency
from routesat.model.fields import FrozenDict
from routesat.model.plan import Conflict, Plan
from routesat.model.problem import Problem
from routesat.model.reduce.clashes import listed
from routesat.model.reduce.frame import Framed, frame_of, revised
from routesat.model.resources import Resource
from routesat.model.rules import Rule, RuleConflict


@dataclass
class Restatement:
    dependencies: dict[int, tuple[Rule, Dependency]] = field(default_factory=dict)  # by their new positions
    resources: dict[str, tuple[Rule, float, dict[int, int]]] = field(default_factory=dict)  # capacity, amount by visit

    def __bool__(self) -> bool:
        return bool(self.dependencies or self.resources)

    @property
    def rules(self) -> list[Rule]:
        rules = [rule for rule, _ in self.dependencies.values()] + [rule for rule, _, _ in self.resources.values()]
        return list(dict.fromkeys(rules))

    def added_to(self, problem: Problem) -> Problem:
        """A problem in the solver's frame stays in that frame, and its stated problem gets the same additions."""
        if not self:
            return problem
        visits = list(problem.visits)
        for name, (_, _, amounts) in self.resources.items():
            for v, amount in amounts.items():
                visits[v] = revised(visits[v], uses=FrozenDict({**visits[v].uses, name: float(amount)}))
        resources = (Resource(id=name, capacity=capacity) for name, (_, capacity, _) in self.resources.items())
        tightened: Problem = revised(
            problem,
            visits=tuple(visits),
            dependencies=(*problem.dependencies, *(dependency for _, dependency in self.dependencies.values())),
            resources=(*problem.resources, *resources),
        )
        if isinstance(tightened, Framed):
            tightened._frame = replace(frame_of(problem), stated=self.added_to(frame_of(problem).stated))
        return tightened

    def worded(self, message: str) -> str:
        """The message with a rule's name in place of each dependency and resource that stands for it."""

        def dependency(match: re.Match[str]) -> str:
            owner = self.dependencies.get(int(match[1]))
            return titled([owner[0]]) if owner else match[0]

        for name, (rule, _, _) in self.resources.items():
            message = message.replace(f"resource {name!r}", titled([rule])).replace(repr(name), f"of {titled([rule])}")
        return re.sub(r"\bdependency (\d+)\b", dependency, message)

    def conflict(self, conflict: Conflict) -> Conflict:
        """A `RuleConflict`, if one of the additions is among its causes."""
        rules = [self.dependencies[d][0] for d in conflict.dependencies if d in self.dependencies]
        rules += [rule for name, (rule, _, _) in self.resources.items() if repr(name) in conflict.message]
        if not (rules := list(dict.fromkeys(rules))) or isinstance(conflict, RuleConflict):
            return conflict
        own = tuple(d for d in conflict.dependencies if d not in self.dependencies)
        return RuleConflict(
            conflict.visits, own, f"{unsatisfied(rules, conflict.visits)} {self.worded(conflict.message)}"
        )

    def plan(self, plan: Plan) -> Plan:
        """A plan of the problem with the additions, as one of the stated problem under the rules."""
        if not self:
            return plan
        unserved = tuple(replace(left, reason=self.worded(left.reason)) for left in plan.unserved)
        if missed := plan.stats.get("replan", {}).get("missed"):
            missed[:] = map(self.worded, missed)
        return replace(plan, unserved=unserved, conflict=plan.conflict and self.conflict(plan.conflict))


def unsatisfied(rules: list[Rule], visits: tuple[str, ...]) -> str:
    how = " together" * (len(rules) > 1) + (f" by any plan for {listed(visits)}" if visits else "")
    return f"The {titled(rules)} cannot be satisfied{how}."


def titled(rules: Sequence[Rule]) -> str:
    return f"rule{'s' * (len(rules) > 1)} {listed([rule.name for rule in rules])}"
