"""The schemas, judged by an independent validator."""

import pytest
import tiny
from jsonschema import Draft202012Validator

import routesat
from routesat.model.schema import plan_schema, problem_schema

PROBLEM, PLAN = Draft202012Validator(problem_schema()), Draft202012Validator(plan_schema())
VAN, VISIT = {"id": "van", "start": [0, 0]}, {"id": "a", "location": [1, 1]}
FAMILIES = tiny.FAMILIES | tiny.FLEET_FAMILIES


def test_the_schemas_are_schemas():
    for validator in (PROBLEM, PLAN):
        validator.check_schema(validator.schema)


@pytest.mark.parametrize("family", FAMILIES)
def test_what_is_read_and_written_is_valid(family):
    routes = 0
    for seed in range(6):
        PROBLEM.validate(data := FAMILIES[family](seed))
        PROBLEM.validate((problem := routesat.Problem.from_dict(data)).to_dict())
        PLAN.validate(plan := routesat.solve(problem, iterations=20, workers=1).to_dict())
        routes += len(plan["routes"])
    assert routes


@pytest.mark.parametrize(
    "change",
    [
        {"vehicles": []},
        {"format": "routesat/0"},
        {"visits": [VISIT | {"servce": 1}]},
        {"visits": [VISIT | {"service": -1}]},
        {"visits": [VISIT | {"window": [1]}]},
        {"visits": [VISIT | {"start_cost": {"type": "quadratic"}}]},
        {"dependencies": [{"type": "sync", "visits": ["a"]}]},
    ],
)
def test_schema_and_reader_refuse_alike(change):
    data = {"vehicles": [VAN], "visits": [VISIT]} | change
    assert not PROBLEM.is_valid(data)
    with pytest.raises(routesat.InputError):
        routesat.Problem.from_dict(data)


@pytest.mark.parametrize("data", [{}, {"routes": [{"vehicle": "van"}]}, {"routes": [], "status": "fine"}])
def test_schema_and_reader_refuse_plans_alike(data):
    assert not PLAN.is_valid(data)
    with pytest.raises(routesat.InputError):
        routesat.Plan.from_dict(data)
