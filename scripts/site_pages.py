"""MkDocs hooks: the pages of the site that are not files under docs/."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from typer.main import get_command
from typer.testing import CliRunner

import routesat
from routesat.cli.app import app

ROOT = Path(__file__).resolve().parent.parent
LINK_OUT_OF_DOCS = re.compile(r"\]\(\.\./([^)#]+)\)")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the README, the reference, and a page for each file of the repository that the manual links to."""
    pages = {"index.md": home(), "python-reference.md": python_reference(), "command-reference.md": command_reference()}
    texts = [pages["index.md"], *(file.content_string for file in files.documentation_pages())]
    for name, text in pages.items():
        files.append(File.generated(config, name, content=text))
    for path in sorted({path for text in texts for path in LINK_OUT_OF_DOCS.findall(text)}):
        if (ROOT / path).is_file():  # Otherwise the link stays broken, and fails the build.
            files.append(File.generated(config, f"files/{path}.md", content=listing(path)))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    return LINK_OUT_OF_DOCS.sub(r"](files/\1.md)", markdown)


def home() -> str:
    """The README, with its links as they would be from docs/."""
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    return re.sub(r"\]\((?!https?:|#)", "](../", text).replace("](../docs/", "](")


def listing(path: str) -> str:
    text = (ROOT / path).read_text(encoding="utf-8")
    return f"# {path}\n\n````{Path(path).suffix[1:]}\n{text}\n````\n"


def python_reference() -> str:
    names = sorted((name for name in routesat.__all__ if name[0] != "_"), key=lambda name: (name[0].isupper(), name))
    intro = "# Python names\n\nEvery public name of `routesat`. [Python](python.md) shows how they fit together."
    return "\n\n".join([intro, *map(entry, names)])


def entry(name: str) -> str:
    """What mkdocstrings expands. A record shows its fields and conversions, but not the solver's own methods."""
    named = getattr(routesat, name)
    fields = getattr(named, "model_fields", None) or getattr(named, "__dataclass_fields__", None)
    if not fields:
        return f"::: routesat.{name}"
    members = [member for member in (*fields, *dir(named)) if member in fields or member.startswith(("to_", "from_"))]
    public = list(dict.fromkeys(member for member in members if member[0] != "_"))
    return f"::: routesat.{name}\n    options: {json.dumps({'members': public, 'inherited_members': True})}"


def command_reference() -> str:
    sections = ["# Command options\n\nThe `--help` of every command. [Commands](commands.md) has the exit codes."]
    for words in commands(get_command(app), []):
        shown = CliRunner().invoke(app, [*words, "--help"], prog_name="routesat", catch_exceptions=False)
        sections.append(f"## {' '.join(words)}\n\n```text\n{shown.stdout}```")
    return "\n\n".join(sections)


def commands(group: Any, words: list[str]) -> Iterator[list[str]]:
    """The words that call each command in a group, and in the groups within it."""
    for name, command in getattr(group, "commands", {}).items():
        yield [*words, name]
        yield from commands(command, [*words, name])
