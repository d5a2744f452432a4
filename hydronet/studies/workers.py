"""Run a job's scenarios here, on every core, or on a Dask cluster. Outcomes come in any order."""

import contextlib
import time
import warnings
from collections.abc import Generator
from concurrent.futures import BrokenExecutor
from typing import Any

from hydronet.errors import InputError
from hydronet.studies.job import Edits, Job, Outcome
from hydronet.studies.scenarios import solve

Outcomes = Generator[tuple[int, Outcome], None, None]
PROBE_SHARE = 1 / 50  # of the duration, for a trial run
START_UP = 1.5  # s that new workers need, about
CRASHED = "The worker process died in this scenario, most likely for want of memory."


def _run(job: Job, index: int, edits: Edits) -> tuple[int, Outcome]:
    return index, job.run(edits)


def run_here(job: Job, tasks: dict[int, Edits]) -> Outcomes:
    return (_run(job, index, edits) for index, edits in tasks.items())


def run_locally(job: Job, tasks: dict[int, Edits], workers: int | None) -> Outcomes:
    """With no number of `workers`, on all cores, unless it would end before they had started."""
    if workers == 1 or len(tasks) < 2:
        return run_here(job, tasks)
    import joblib

    is_brief = _probe(job) * len(tasks) < START_UP
    if workers is None and (is_brief or joblib.cpu_count() == 1):
        return run_here(job, tasks)
    return _run_in_processes(job, dict(tasks), workers or joblib.cpu_count())


def _probe(job: Job) -> float:
    """Compile here, once, for the workers to load. Returns about the most that a run can take."""
    duration = job.settings["duration"]
    share = 1.0 if duration is None else PROBE_SHARE
    for _ in range(2):
        start = time.perf_counter()
        with contextlib.suppress(Exception):  # each scenario reports its own
            solve(job.network, **job.settings | {"duration": duration and share * duration})
    return (time.perf_counter() - start) / share


def _run_in_processes(job: Job, left: dict[int, Edits], workers: int) -> Outcomes:
    """A worker that dies takes the others along, so the culprit is then sought one at a time."""
    from joblib import Parallel, delayed

    alone = False
    while left:
        batch = list(left.items())[:1] if alone else list(left.items())
        parallel = Parallel(workers, backend="loky", return_as="generator_unordered")
        outcomes = None
        try:
            outcomes = parallel(delayed(_run)(job, *task) for task in batch)
            for index, outcome in outcomes:
                del left[index]
                yield index, outcome
        except BrokenExecutor:
            if alone:
                del left[batch[0][0]]
                yield batch[0][0], Outcome(error=CRASHED)
            alone = not alone
        finally:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # joblib remarks on work that is left undone
                if outcomes is not None:
                    outcomes.close()


def run_on_cluster(job: Job, tasks: dict[int, Edits], client: Any) -> Outcomes:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError("A cluster needs Dask. Install hydronet[cluster].") from None
    if not isinstance(client, Client):
        raise InputError(f"client is {client!r}. Give a dask.distributed.Client.")
    # As a task and not as scattered data, the job can be had again if its worker is lost.
    shared = client.submit(_Sealed(job).open, pure=False)
    futures = {
        client.submit(_run_sealed, shared, _Sealed(edits), pure=False): index
        for index, edits in tasks.items()
    }
    try:
        for future in as_completed(list(futures), loop=client.loop):
            try:
                outcome = future.result()
            except Exception as error:
                outcome = Outcome.failure(error)
            yield futures.pop(future), outcome
            future.release()
    finally:
        with contextlib.suppress(Exception):  # the cluster may be what has gone
            client.cancel([*futures, shared])


class _Sealed:
    """Dask searches and rebuilds the containers among a task's arguments, but not this."""

    def __init__(self, content: Any) -> None:
        self.content = content

    def open(self) -> Any:
        return self.content


def _run_sealed(job: Job, edits: _Sealed) -> Outcome:
    return job.run(edits.open())
