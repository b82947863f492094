"""Many independent tasks: in turn, on this machine's cores, or on a Dask cluster."""

import contextlib
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from typing import Any

import loky

from ..parameters._errors import InputError, needs_extra
from ..parameters._fields import checked, whole

_CONNECT_SECONDS = 10


def job_count(jobs: int | None) -> int:
    """The number of tasks to run at once: by default, one for each core that we may use."""
    return int(loky.cpu_count()) if jobs is None else checked("jobs", whole(1, 1024), jobs)


def run_tasks(
    function: Callable[[Any, Any], Any],
    shared: Any,
    tasks: Sequence[Any],
    *,
    jobs: int,
    compiled: bool,
    scheduler: str | None = None,
) -> Generator[tuple[int, Any], None, None]:
    """Yield each task's number with `function(shared, task)`, or its exception, as they finish.

    `compiled` says that the work happens in programs of their own, so that threads suffice.
    """
    with contextlib.ExitStack() as stack:
        executor: Executor
        if scheduler is not None:
            client = stack.enter_context(_connect(scheduler))
            # A task of its own, so that a large recording travels to each worker once.
            shared = client.submit(lambda value: value, shared, pure=False)
            executor = client.get_executor(pure=False)
            stack.callback(executor.shutdown, wait=False)
        elif jobs == 1 or len(tasks) == 1:
            for number, task in enumerate(tasks):
                yield number, _outcome(function, shared, task)
            return
        elif compiled:
            executor = ThreadPoolExecutor(jobs)
            stack.callback(executor.shutdown, cancel_futures=True)
        else:
            # Unlike multiprocessing, loky does not run the user's script again in each worker.
            executor = pool = loky.ProcessPoolExecutor(min(jobs, len(tasks) or 1))
            stack.callback(pool.shutdown, kill_workers=True)
        futures = {
            executor.submit(_outcome, function, shared, task): number
            for number, task in enumerate(tasks)
        }
        for future in as_completed(futures):
            yield futures[future], future.exception() or future.result()


def _outcome(function: Callable[[Any, Any], Any], shared: Any, task: Any) -> Any:
    try:
        return function(shared, task)
    except Exception as error:  # one failed run must not cost the others
        return error


def _connect(scheduler: str) -> Any:
    distributed = needs_extra("distributed", "dask")
    try:
        return distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler!r}: {error}") from None
