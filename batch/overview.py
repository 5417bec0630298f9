"""A batch's results as tables and as a picture."""

import csv
from collections import defaultdict
from collections.abc import Sequence
from html import escape
from io import StringIO
from typing import Any, NamedTuple

from routesat.batch.job import Result
from routesat.batch.scores import Score, cell, family, mean
from routesat.io.plan_csv import inert
from routesat.io.report.page import chart, page
from routesat.io.report.tables import COLOURS

Table = list[list[Any]]


class Run(NamedTuple):
    name: str
    seed: int
    result: Result
    best: float | None
    score: Score


def by_run(runs: Sequence[Run], scored: bool) -> Table:
    """Without the columns that would be empty, but for those of the scores if they were asked for."""
    rows: Table = [
        ["instance", "seed", "status", "cost", "bound", "routes", "seconds", "best", "gap%", "primal_integral", "error"]
    ]
    for name, seed, result, best, score in runs:
        plan = result.plan or {"status": "error", "bound": None, "stats": {}}
        figures = [
            result.cost,
            plan["bound"],
            len(plan["routes"]) if result.plan else None,
            plan["stats"].get("seconds"),
        ]
        rows.append([name, seed, plan["status"], *figures, best, *score, result.error])
    columns = zip(*rows, strict=True)
    wanted = {"cost", *(("gap%", "primal_integral") if scored else ())}
    kept = [column for column in columns if column[0] in wanted or any(value is not None for value in column[1:])]
    return list(map(list, zip(*kept, strict=True)))


def by_class(runs: Sequence[Run]) -> Table:
    """The means are over the runs that have the figure, and `scored` counts those with a gap."""
    groups = defaultdict(list)
    for run in runs:
        groups[family(run.name)].append(run.score)
    rows: Table = [["class", "runs", "scored", "mean_gap%", "mean_primal_integral"]]
    for name, scores in [*sorted(groups.items()), ("all", [run.score for run in runs])]:
        rows.append([name, len(scores), sum(s.gap is not None for s in scores), *map(mean, zip(*scores, strict=True))])
    return rows


def by_step(runs: Sequence[Run]) -> Table:
    """The users' destroy steps, with their figures summed over the runs."""
    keys, steps = ["calls", "gains", "seconds"], defaultdict(list)
    for plan in (run.result.plan for run in runs if run.result.plan):
        for name, figures in plan["stats"].get("destroy", {}).items():
            steps[name].append([figures[key] for key in keys])
    return [["step", *keys], *([name, *map(sum, zip(*rows, strict=True))] for name, rows in steps.items())]


def aligned(table: Table) -> str:
    texts = [[cell(value, 3) for value in row] for row in table]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    is_text = [any(isinstance(value, str) for value in column[1:]) for column in zip(*table, strict=True)]
    lines = (zip(row, widths, is_text, strict=True) for row in texts)
    return "\n".join("  ".join(t.ljust(w) if left else t.rjust(w) for t, w, left in line).rstrip() for line in lines)


def as_csv(table: Table) -> str:
    rows = ([inert(value) if isinstance(value, str) else value for value in row] for row in table)
    csv.writer(text := StringIO(), lineterminator="\n").writerows(rows)
    return text.getvalue()


def convergence(runs: Sequence[Run]) -> str:
    """A line for each run, coloured by class."""
    lines, families, lowest = list[dict[str, Any]](), sorted({family(run.name) for run in runs}), dict[str, float]()
    for run in runs:
        if run.result.cost is not None:
            lowest[run.name] = run.best or min(run.result.cost, lowest.get(run.name, run.result.cost))
    for name, seed, result, *_ in runs:
        if result.plan and (history := result.plan["stats"].get("history")) and lowest.get(name):
            points = [*history, (max(history[-1][0], result.plan["stats"].get("seconds", 0)), history[-1][1])]
            x, y = zip(*((at, round(100 * (cost / lowest[name] - 1), 3)) for at, cost in points), strict=True)
            style = {"shape": "hv", "width": 1.2, "color": COLOURS[families.index(family(name)) % len(COLOURS)]}
            lines.append({"x": x, "y": y, "mode": "lines", "line": style, "name": f"{escape(name)}, seed {seed}"})
    least = min([0, *(line["y"][-1] for line in lines)])
    axes = {"xaxis": {"title": {"text": "seconds"}}, "yaxis": {"title": {"text": "gap, %"}, "range": [least - 0.2, 10]}}
    body = '<p>Against the best-known cost, or else the best of the runs.</p><div id="runs"></div>'
    return page("Convergence", body, {"runs": chart(lines, 640, showlegend=True, **axes)})
