"""What the reader of a sheet tells its user."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from routesat.io.vroom.reader import Reading


@dataclass
class Notes:
    remarks: list[tuple[str, str]] = field(default_factory=list)  # a label, and how something was understood
    doubts: list[str] = field(default_factory=list)  # each becomes an `InputWarning`
    likely_ids: list[str] = field(default_factory=list)  # the headings that only suggest ids, if one was read as such
    vroom: "Reading | None" = None  # what a VROOM file holds besides the problem

    def remark(self, label: str, text: str) -> None:
        self.remarks.append((label, text))

    def doubt(self, text: object) -> None:
        if str(text) not in self.doubts:
            self.doubts.append(str(text))


def option(heading: str, meaning: str) -> str:
    """The option that settles a heading, as it is typed."""
    text = f"{' '.join(heading.split())[:200]}={meaning}"
    return f"--column {text!r}" if set(text) & set('"$`!') else f'--column "{text}"'


def some(items: list[str]) -> str:
    return ", ".join(items[:5]) + f" and {len(items) - 5:,} more" * (len(items) > 5)
