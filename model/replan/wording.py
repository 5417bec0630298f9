"""Messages about the problem that is left, put into words that the user knows."""

import re

from routesat.model.replan.remainder import NEVER, STILL_OUT, Remainder, pace_skill
from routesat.model.replan.vehicles import CAN_LOAD, own_skill

_QUOTED = r"""(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""


def in_users_words(rest: Remainder, message: object) -> str:
    """Without the skills that stand for what has happened, and with each dependency at its stated position."""
    text = str(message)
    for skill, lack in _lacks(rest).items():
        # The checker's wording, a list of skills that begins with this one, and this one later in a list.
        named = re.escape(repr(skill))
        text = re.sub(rf"lacks the skill {named}, which (visit .*?) needs", rf"cannot serve \1, as it {lack}", text)
        text = re.sub(rf"lacks the skill {named}(?:(?:, | and ){_QUOTED})*", lack, text)
        text = re.sub(rf"(, | and ){named}", "", text)
    positions = list(rest.ties.dependencies)

    def renumbered(match: re.Match[str]) -> str:
        k = int(match[1] or match[2])
        return match[0].replace(str(k), str(positions[k]), 1) if k < len(positions) else match[0]

    return re.sub(r"\(dependency (\d+)\)|\bdependency (\d+) \(", renumbered, text)


def _lacks(rest: Remainder) -> dict[str, str]:
    """By each made-up skill, what it means that a vehicle lacks it."""
    lacks = {STILL_OUT: "has ended its day, or can no longer leave", NEVER: "cannot go back in time"}
    for outing in rest.past.outings:
        lacks[own_skill(outing)] = f"is not the one on route {outing.number + 1}, to which the visit is now bound"
    for visit, service in rest.ties.held_services.items():
        lacks[pace_skill(visit, service)] = "takes another time for the visit than was planned around a fixed stop"
    lacks[CAN_LOAD] = "has left without the goods, and cannot reload"
    return lacks | dict.fromkeys(rest.release_skills, "has left before the goods were released")
