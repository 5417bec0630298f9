"""Plan JSON: routes with their vehicles and times."""

from routesat.io import json_text
from routesat.io.source import Source
from routesat.model.errors import InputError
from routesat.model.plan import Plan


def read(source: Source) -> Plan:
    data = json_text.parse(source)
    if isinstance(data, dict) and "visits" in data and "routes" not in data:
        raise source.error("this is a problem, not a plan; give the problem first and the plan second")
    try:
        return Plan.from_dict(data)
    except InputError as error:
        raise source.error(error) from None


def write(plan: Plan) -> str:
    return json_text.dump(plan.to_dict())
