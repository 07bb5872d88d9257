"""Running jobs as they come, with only a few in hand at a time so that memory stays flat."""

import itertools
import logging
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from typing import Any

from hydrocopula.batch.gauge import Done, Job, run_gauge
from hydrocopula.errors import HydrocopulaError

_RESUME = "Run the same command again to go on; finished gauges are kept."


def on_this_machine(jobs: Iterator[Job], workers: int) -> Iterator[Done]:
    from joblib import Parallel, delayed

    parallel = Parallel(n_jobs=workers, return_as="generator_unordered", batch_size=1)
    try:
        yield from parallel(delayed(run_gauge)(job) for job in jobs)
    except BrokenExecutor:
        raise HydrocopulaError(f"A worker process was ended, perhaps for lack of memory. {_RESUME}") from None


def on_cluster(jobs: Iterator[Job], address: str, waiting: Callable[[], None]) -> Iterator[Done]:
    """Each job travels inside its task, so the scheduler can give it to another worker when one dies.

    `waiting` is called every few seconds while the cluster has no worker.
    """
    try:
        import distributed
    except ImportError:
        raise HydrocopulaError('A scheduler needs Dask. Run: pip install "hydrocopula[cluster]"') from None
    for name in ("distributed", "distributed.client"):  # They log a traceback for what is told below in one line.
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client: Any = distributed.Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise HydrocopulaError(f"No Dask scheduler answers at {address}. Check the address. ({error})") from None
    with client:
        running: dict[Any, str] = {}
        try:
            while True:
                threads = sum(client.nthreads().values())
                for job in itertools.islice(jobs, max(2 * max(threads, 1) - len(running), 0)):
                    running[client.submit(run_gauge, job, pure=False)] = job.name
                if not running:
                    return
                if not threads:
                    waiting()
                try:
                    finished = distributed.wait(list(running), timeout=3, return_when="FIRST_COMPLETED").done
                except TimeoutError:
                    continue
                for future in finished:
                    yield _outcome(future, running.pop(future))
        except (OSError, CancelledError):
            raise HydrocopulaError(f"The scheduler at {address} was lost. {_RESUME}") from None


def _outcome(future: Any, name: str) -> Done:
    if future.status != "error":
        return future.result()
    error = future.exception()
    return Done.failure(name, f"The cluster could not run it ({type(error).__name__}: {error})")
