"""What the benchmarks share: their options, running cases side by side, and tables.

A family's script lists its `Case`s, passes them to `solve_all` and prints a `table` of the `Result`s.
"""

import argparse
import csv
import json
import re
import statistics
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from routesat._files import read, write_problem
from routesat.batch import runner
from routesat.batch.job import Job
from routesat.batch.scores import cell as cell
from routesat.batch.scores import mean as mean
from routesat.io import problem_json
from routesat.model.problem import Problem
from routesat.model.travel import Rounding

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Case:
    name: str
    file: Path
    reference: float | None  # the cost that gaps are measured against
    options: tuple[str, ...] = ()  # for `routesat solve`
    derive: Callable[[Problem], Problem] | None = None  # when the problem is made from `file`
    customers: int | None = None  # that it is made from
    rounding: Rounding | None = None
    files: Mapping[str, bytes] = field(default_factory=dict)  # that the options name


@dataclass(frozen=True)
class Result:
    case: Case
    plan: dict[str, Any]
    fault: str | None  # None when the plan is complete and passed every check

    @property
    def cost(self) -> float | None:
        return None if self.fault else self.plan["cost"]

    @property
    def gap(self) -> float | None:
        """Percent above the reference."""
        if self.cost is None or not self.case.reference:
            return None
        return 100 * (self.cost / self.case.reference - 1)

    @property
    def used_cp(self) -> bool:
        return self.plan.get("stats", {}).get("repairs", {}).get("cp", {}).get("calls", 0) > 0


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def existing(text: str) -> Path:
    # Not resolved: a virtual environment's interpreter is a link, and following it leaves the environment.
    path = Path(text).absolute()
    if not path.exists():
        raise argparse.ArgumentTypeError(f"{text} does not exist")
    return path


def parser(description: str | None) -> argparse.ArgumentParser:
    """A parser with the options that every benchmark takes."""
    options = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = options.add_argument
    add("--data", type=existing, required=True, metavar="DIR", help="holds solomon/, homberger/ and reference/")
    add("--jobs", type=positive, default=2, metavar="N", help="solvers at once (default 2)")
    add("--referee", type=existing, metavar="PATH", help="an executable, run as PATH PROBLEM PLAN.json on every plan")
    add("--only", type=re.compile, metavar="REGEX", help="keep the instances whose name matches")
    add("--every", type=positive, default=1, metavar="K", help="of those, keep every K-th")
    add("--seed", type=int, default=0)
    add("--results", type=Path, metavar="DIR", help="keep the results here, and do not run again what it holds")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    return options


def references(data: Path, family: str) -> list[dict[str, str]]:
    path = data / "reference" / f"{family}.csv"
    if not path.is_file():
        sys.exit(f"{path} does not exist: check --data")
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def instance_file(data: Path, name: str) -> Path:
    return data / ("homberger" if "_" in name else "solomon") / f"{name}.txt"


def plain_cases(data: Path, *names: str) -> list[Case]:
    """The named instances of Solomon and Homberger with their best-known costs, or all of them if none is named."""
    known = {row["instance"]: float(row["best_known"]) for row in references(data, "vrptw")}
    return [Case(name, instance_file(data, name), known[name]) for name in names or known]


def dependency_cases(data: Path, *prefixes: str) -> list[Case]:
    """The cases whose names begin with one of `prefixes`, or all of them if there is none."""
    rows = (row for row in references(data, "dependencies") if row["case"].startswith(prefixes or ""))
    return [Case(row["case"], data / "dependencies" / f"{row['case']}.json", float(row["reference"])) for row in rows]


def select(cases: Iterable[Case], args: argparse.Namespace) -> list[Case]:
    chosen = [case for case in cases if not args.only or args.only.search(case.name)][:: args.every]
    if not chosen:
        sys.exit("no instance is selected")
    return chosen


def installed(name: str) -> Path:
    """A command from the environment that runs this script."""
    return Path(sysconfig.get_path("scripts")) / name


def call(*command: object, seconds: float | None = None) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, timeout=seconds)
    except subprocess.TimeoutExpired:
        return subprocess.CompletedProcess(str(command[0]), 1, "", "it overran its time limit")


def complaint(done: subprocess.CompletedProcess[str]) -> str:
    lines = (done.stderr.strip() or done.stdout.strip()).splitlines()
    return f"exit {done.returncode}: {lines[-1] if lines else 'no message'}"


def routesat(*arguments: object) -> None:
    """Run a command that the benchmark cannot do without."""
    done = call(installed("routesat"), *arguments)
    if done.returncode:
        sys.exit(f"routesat {arguments[0]}: {complaint(done)}")


def in_parallel(work: Callable[[Task], Outcome], jobs: Iterable[Task], at_once: int) -> Iterator[Outcome]:
    """Outcomes in the order of `jobs`, each as soon as it and those before it are done."""
    pool = ThreadPoolExecutor(at_once)
    try:
        yield from pool.map(work, jobs)
    finally:
        pool.shutdown(cancel_futures=True)


def refereed(referee: Path | None, job: Job, case: Case, plan: dict[str, Any]) -> str | None:
    """The referee's objection to a plan, if it has one. It is given the problem as JSON."""
    if referee is None:
        return None
    with tempfile.TemporaryDirectory() as folder:
        problem, path = Path(folder) / job.words[-1], Path(folder) / "plan.json"
        problem.write_bytes(job.files[problem.name])
        if case.rounding or problem.suffix == ".vrp":
            write_problem(read(problem, rounding=case.rounding), problem := Path(folder) / "converted.json")
        path.write_text(json.dumps(plan), encoding="utf-8")
        done = call(referee, problem, path)
    return f"referee: {complaint(done)}" if done.returncode else None


def job_of(case: Case, seed: int) -> Job:
    name, data = case.file.name, case.file.read_bytes()
    if case.derive:
        name, data = "problem.json", problem_json.write(case.derive(read(case.file, customers=case.customers))).encode()
    rounding = ("--rounding", case.rounding) if case.rounding else ()
    return Job(case.name, seed, (*case.options, *rounding, name), {name: data, **case.files})


def solve_all(cases: Iterable[Case], args: argparse.Namespace) -> list[Result]:
    """Solve the selected cases through the batch runner, and print a row for each."""
    return solve_these(select(cases, args), args)


def solve_these(cases: Sequence[Case], args: argparse.Namespace) -> list[Result]:
    jobs, results = [job_of(case, args.seed) for case in cases], {}
    with tempfile.TemporaryDirectory() as folder:
        for k, run in runner.run(jobs, args.results or Path(folder), args.jobs, args.scheduler):
            plan = run.plan or {}
            fault = (
                (run.error or plan["status"]) if run.cost is None else refereed(args.referee, jobs[k], cases[k], plan)
            )
            result = results[k] = Result(cases[k], plan, fault)
            outcome = fault or f"cost {cell(result.cost):>10}  gap {cell(result.gap, 3):>7}%  {plan['status']}"
            print(f"{len(results):>3}/{len(cases)} {cases[k].name:<12} {outcome}", flush=True)
    return [results[k] for k in range(len(cases))]


def seeds(args: argparse.Namespace) -> Iterator[argparse.Namespace]:
    """The options, once for each of `--seeds` seeds."""
    return (argparse.Namespace(**vars(args) | {"seed": args.seed + k}) for k in range(args.seeds))


def spread(differences: Sequence[float]) -> str:
    """Their mean and its standard error."""
    if len(differences) < 2:
        return "too few plans"
    return f"{statistics.mean(differences):+.2f} ± {statistics.stdev(differences) / len(differences) ** 0.5:.2f}"


def tuned(case: Case, **values: object) -> Case:
    """With some of the solver's private tuning values changed."""
    return replace(case, options=(*case.options, "--tuning", json.dumps(values))) if values else case


def table(header: Sequence[object], rows: Iterable[Sequence[object]], digits: int = 2) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(cell(value, digits) for value in line) + " |" for line in lines)


def grouped(results: Iterable[Result], key: Callable[[str], object]) -> dict[object, list[Result]]:
    """By a key of the case's name."""
    groups: dict[object, list[Result]] = {}
    for result in results:
        groups.setdefault(key(result.case.name), []).append(result)
    return groups


def repair_table(results: Sequence[Result]) -> str:
    """What each repair took and gave, over all runs."""
    runs = [result.plan["stats"]["repairs"] for result in results if result.plan]
    parts = [{"greedy": run["greedy"], **run["cp"].get("parts", {})} for run in runs]
    keys = ("calls", "improved", "seconds")
    names = dict.fromkeys(name for run in parts for name in run)
    return table(
        ["repair", *keys],
        ([name, *(sum(run[name][key] for run in parts if name in run) for key in keys)] for name in names),
        0,
    )
