"""Running the jobs that a folder of results does not hold yet."""

import json
import re
import sys
import threading
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing, suppress
from pathlib import Path

from routesat.batch.job import Job, Result, execute
from routesat.io import json_text
from routesat.io.output import ensure_writable, write_text
from routesat.model.errors import InputError
from routesat.model.plan import Plan

FORMAT = "routesat-result/1"
Ended = Generator[tuple[int, Result], None, None]  # positions among the jobs, in the order in which they end


def _path(folder: Path, job: Job) -> Path:
    name = re.sub(r"[^\w.-]", "_", job.name)[-80:]
    return folder / f"{name}-seed{job.seed}-{job.key}.json"


def _saved(folder: Path, job: Job) -> Result | None:
    """A damaged file counts as missing."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        data = json.loads(_path(folder, job).read_bytes())
        if data["format"] == FORMAT:
            return Result(Plan.from_dict(data["plan"]).to_dict())
    return None


def run(jobs: Sequence[Job], folder: Path, at_once: int, scheduler: str | None = None) -> Iterator[tuple[int, Result]]:
    """Each job's position and result: first those that were saved before, then the others as they end."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made ({error.strerror}); choose another folder") from None
    ensure_writable(folder / "results.csv")
    missing = []
    for position, job in enumerate(jobs):
        if result := _saved(folder, job):
            yield position, result
        else:
            missing.append(position)
    if not missing:
        return
    due = [jobs[position] for position in missing]
    with closing(_on_cluster(due, scheduler) if scheduler else _locally(due, at_once)) as ended:
        for k, result in ended:
            if result.plan:  # A failure is not saved, so the next call tries again.
                head = {"format": FORMAT, "instance": due[k].name, "seed": due[k].seed, "options": list(due[k].words)}
                write_text(_path(folder, due[k]), json_text.dump(head | {"plan": result.plan}))
            yield missing[k], result


def _locally(jobs: Sequence[Job], at_once: int) -> Ended:
    stop, pool = threading.Event(), ThreadPoolExecutor(at_once)
    try:
        running = {pool.submit(execute, job, stop): k for k, job in enumerate(jobs)}
        yield from ((running[done], done.result()) for done in as_completed(running))
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def _on_cluster(jobs: Sequence[Job], address: str) -> Ended:
    """Dask hands the job of a lost worker to another."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask; install routesat with its extra 'cluster'") from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{address}: no scheduler answers ({error}); start one with `dask scheduler`") from None
    with client:
        if not client.nthreads():
            print(f"Waiting for workers; start some with `dask worker {address}`.", file=sys.stderr)
        running = {client.submit(execute, job, pure=False): k for k, job in enumerate(jobs)}
        for done in distributed.as_completed(running, loop=client.loop):
            try:
                result = done.result()
            except (Exception, distributed.CancelledError) as error:
                result = Result(None, f"the cluster failed: {type(error).__name__}: {str(error)[:200]}")
            yield running[done], result
