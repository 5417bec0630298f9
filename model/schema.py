"""JSON Schemas, made from the definitions that validate problems and plans."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from routesat.model import plan, problem
from routesat.model.limits import MAX_VISITS

_DIALECT = {"$schema": GenerateJsonSchema.schema_dialect}


class _Bare(GenerateJsonSchema):
    """Without defaults, which are in Python's form, and without a title on each key."""

    def default_schema(self, schema: Any) -> Any:
        return self.generate_inner(schema["schema"])

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def problem_schema() -> dict[str, Any]:
    schema = problem.Problem.model_json_schema(schema_generator=_Bare)
    keys, parts = schema["properties"], schema["$defs"]
    # What the classes settle before and after their fields are read.
    keys["format"] = {"const": problem.FORMAT}
    keys["vehicles"]["minItems"], keys["visits"]["maxItems"] = 1, MAX_VISITS
    parts["Vehicle"]["required"].remove("end")
    for name in ("Visit", "Break"):
        parts[name]["properties"]["windows"] |= {"type": ["array", "null"], "minItems": 1}
    parts["OneOf"]["properties"]["visits"]["minItems"] = parts["Reloads"]["properties"]["at"]["minItems"] = 1
    parts["Group"]["properties"]["visits"]["minItems"] = 2
    return _DIALECT | schema | {"title": problem.FORMAT, "description": "A vehicle-routing problem."}


def plan_schema() -> dict[str, Any]:
    return _DIALECT | {"title": plan.FORMAT, "description": "Timed routes and their cost."} | plan.SHAPE.schema
