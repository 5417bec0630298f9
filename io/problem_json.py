"""Problem JSON, the one format that holds every problem."""

from routesat.io import homecare, json_text
from routesat.io.roads.matrices import with_modes
from routesat.io.source import Source
from routesat.model.errors import InputError
from routesat.model.problem import Problem


def read(source: Source, by_road: bool = False) -> Problem:
    data = json_text.parse(source)
    if isinstance(data, dict) and "routes" in data and "visits" not in data:
        raise source.error("this is a plan, not a problem; give the problem file first")
    try:
        data = homecare.translate(data) if homecare.looks_like_homecare(data) else data
        return Problem.from_dict(with_modes(data) if by_road else data)
    except InputError as error:
        raise source.error(error) from None


def write(problem: Problem) -> str:
    return json_text.dump(problem.to_dict())
