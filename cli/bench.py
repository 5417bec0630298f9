"""`routesat bench`."""

import re
import signal
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from routesat.cli.exits import Exit
from routesat.cli.options import Customers, Exact, Iterations, Repair, Rounding, RulesFile, TimeLimit
from routesat.cli.solve import DestroyFile, OnlyOwnSteps, check_destroy_options
from routesat.cli.summary import number, tell
from routesat.model.errors import InputError, shown


def parse_seeds(text: str) -> list[int]:
    """`3` is the seeds 0, 1 and 2. A list or a range names them: `1,4`, `7,` or `1-5`."""
    if not re.fullmatch(r"\d{1,9}(-\d{1,9})?(,\d{1,9}(-\d{1,9})?)*,?", text := text.replace(" ", "")):
        raise InputError(f"--seeds: found {shown(text)}; give a count such as 3, or seeds such as 1,4 or 1-5")
    ends = [part.split("-") for part in text.split(",") if part]
    spans = [range(int(text))] if text.isdigit() else [range(int(pair[0]), int(pair[-1]) + 1) for pair in ends]
    if not all(spans) or sum(map(len, spans)) > 10_000:
        raise InputError(f"--seeds: found {shown(text)}; give 1 to 10,000 seeds")
    return list(dict.fromkeys(seed for span in spans for seed in span))


def bench(
    files: Annotated[list[Path], typer.Argument(metavar="FILES...", help="Problem files.")],
    results: Annotated[Path, typer.Option(metavar="DIR", help="Keeps each result. What it holds is not run again.")],
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    seeds: Annotated[
        str, typer.Option(metavar="N|LIST", help="How many seeds, from 0; or which, as 1,4 or 1-5.")
    ] = "1",
    best_known: Annotated[Path | None, typer.Option(metavar="CSV", help="Columns instance and best_known.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    workers: Annotated[
        int | None, typer.Option("--workers", "--jobs", metavar="N", help="Local runs at once. Default: one per core.")
    ] = None,
    repair: Repair = "auto",
    exact: Exact = False,
    rules: RulesFile = None,
    destroy: DestroyFile = None,
    no_builtin_destroy: OnlyOwnSteps = False,
    rounding: Rounding = None,
    customers: Customers = None,
) -> None:
    """Solve many problems with many seeds, each on one core, and print one table.

    Exits 1 if some run has no complete plan, and 130 if interrupted. The results so far are kept.

    \b
    Example:
      routesat bench solomon/*.txt -t 10 --seeds 3 --best-known best.csv --results study
    """
    from routesat._options import Options
    from routesat.batch import overview, runner, scores
    from routesat.batch.job import Job, Result
    from routesat.io.output import write_text
    from routesat.io.source import load_bytes

    options, numbers = Options(time_limit, iterations, workers=workers), parse_seeds(seeds)
    check_destroy_options(destroy, no_builtin_destroy)
    known = scores.read_known(best_known) if best_known else {}
    given = {"time-limit": options.seconds, "iterations": iterations, "rounding": rounding, "customers": customers}
    words = [f"--{key}={value}" for key, value in (given | {"repair": repair}).items() if value is not None]
    words += ["--exact"] * exact + ["--no-builtin-destroy"] * no_builtin_destroy
    extra = {}
    for option, code in (("rules", rules), ("destroy", destroy)):
        if code:
            words.append(f"--{option}=routesat_{option}.py")
            extra[f"routesat_{option}.py"] = load_bytes(code)[1]
    files = list(dict.fromkeys(files))
    stems, jobs, ended = Counter(scores.instance(file.name) for file in files), [], dict[tuple[str, int], Result]()
    names = {file: str(file) if stems[scores.instance(file.name)] > 1 else scores.instance(file.name) for file in files}
    for file, name in names.items():
        try:
            contents = extra | {file.name: load_bytes(file)[1]}
            jobs += [Job(name, seed, (*words, "--", file.name), contents) for seed in numbers]
        except InputError as error:
            ended |= {(name, seed): Result(None, str(error)) for seed in numbers}
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for position, result in runner.run(jobs, results, options.cores, scheduler):
        ended[jobs[position].name, jobs[position].seed] = result
        outcome = result.error or ("no complete plan" if result.cost is None else number(result.cost))
        tell([f"{len(ended)}/{len(files) * len(numbers)} {jobs[position].name}, seed {jobs[position].seed}: {outcome}"])
    runs = []
    for name, seed in ((name, seed) for name in names.values() for seed in numbers):
        best = scores.best_known(known, name, result := ended[name, seed])
        runs.append(overview.Run(name, seed, result, best, scores.score(result, best, options.seconds)))
    table = overview.by_run(runs, scored=bool(best_known))
    tables = [table, *[overview.by_class(runs)] * bool(best_known), *[overview.by_step(runs)] * bool(destroy)]
    print("\n\n".join(map(overview.aligned, tables)), flush=True)
    write_text(results / "results.csv", overview.as_csv(table))
    write_text(results / "convergence.html", overview.convergence(runs))
    tell([f"Wrote {results / 'results.csv'} and {results / 'convergence.html'}"])
    raise typer.Exit(Exit.OK if all(run.result.cost is not None for run in runs) else Exit.NO_VALID_PLAN)
