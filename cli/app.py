"""The list of commands.

A command is a function in a file of its own and a line here. It imports the solver inside its body, which keeps
`--help` quick.
"""

from typing import Annotated

import typer

from routesat.cli import bench, check, convert, derive, generate, report, schedule, schema, simulate, solve, warmup
from routesat.cli.problem_input import reading

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
app.command()(reading(solve.solve))
app.command()(reading(check.check))
app.command()(reading(schedule.schedule))
app.command()(reading(simulate.simulate))
app.command()(reading(convert.convert))
app.command()(reading(report.report))
app.command()(generate.generate)
app.add_typer(derive.app, name="derive")
app.command()(bench.bench)
app.command()(schema.schema)
app.command()(warmup.warmup)


def show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"routesat {version('routesat')}")
        raise typer.Exit


@app.callback()
def routesat(
    version: Annotated[
        bool, typer.Option("--version", callback=show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Plan vehicle routes where time is the hard part.

    \b
    Example:
      routesat generate --customers 100 -o day.json
      routesat solve day.json -t 5
    """
