"""What a plan claims, against the optimum that was found without the solver. It is infinite if there is no plan."""

import math

import pytest


def assert_proved(plan, best):
    if best == math.inf:
        assert plan.status == "infeasible"
    else:
        assert (plan.status, plan.cost) == ("optimal", pytest.approx(best, abs=0.005))
        assert plan.bound <= best + 1e-4


def assert_no_false_claim(plan, best):
    """A plan that claims nothing passes this, so the caller must also count the claims that were made."""
    assert plan.status != "infeasible" or best == math.inf
    assert plan.status != "optimal" or plan.cost == pytest.approx(best, abs=0.005)
    assert plan.bound is None or plan.bound <= best + 1e-4
