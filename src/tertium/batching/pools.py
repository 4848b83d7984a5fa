"""Where chunks of cases are decided: in processes of this machine, or on a Dask cluster."""

from __future__ import annotations

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, closing, contextmanager
from typing import Any, Protocol
from uuid import uuid4

from ..model.errors import InputError
from ..translators.tables.batches import optional
from .deciding import Decider, Job
from .sorting import Chunk

_CONNECT_SECONDS = 10
_local = threading.local()


class Pool(Protocol):
    """The result of a future raises `death` if its worker died, after which `revive` is due."""

    @property
    def death(self) -> type[BaseException]: ...
    def size(self) -> int: ...
    def submit(self, chunk: Chunk) -> Any: ...
    def revive(self) -> None: ...
    def in_use(self) -> AbstractContextManager[object]: ...


class Processes:
    death = BrokenProcessPool

    def __init__(self, job: Job, workers: int) -> None:
        self._job, self._workers = job, workers
        # Forked workers inherit the job, even functions that cannot be pickled. But a process
        # with threads cannot be forked safely.
        self._forks = sys.platform == "linux" and threading.active_count() == 1
        self._executor = self._start()

    def _start(self) -> ProcessPoolExecutor:
        context = multiprocessing.get_context("fork" if self._forks else "spawn")
        job = self._job if self._forks else packed(self._job, pickle)
        for stream in (sys.stdout, sys.stderr):
            stream.flush()
        return ProcessPoolExecutor(self._workers, context, _begin, (job,))

    def size(self) -> int:
        return self._workers

    def submit(self, chunk: Chunk) -> Any:
        try:
            return self._executor.submit(_work, chunk)
        except BrokenProcessPool as error:
            future: Future[Any] = Future()
            future.set_exception(error)
            return future

    def revive(self) -> None:
        self.close()
        self._executor = self._start()

    def in_use(self) -> AbstractContextManager[object]:
        return closing(self)

    def close(self) -> None:
        for process in list((self._executor._processes or {}).values()):
            process.kill()
        self._executor.shutdown(cancel_futures=True)


def _begin(job: Job | bytes) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _local.job, _local.decider = job, None


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _work(chunk: Chunk) -> Any:
    if _local.decider is None:
        _local.decider = Decider(unpacked(_local.job) if type(_local.job) is bytes else _local.job)
    return _local.decider.digest(chunk)


class Cluster:
    """Dask itself computes again what a dead worker had, and gives up after several deaths."""

    def __init__(self, job: Job, scheduler: Any) -> None:
        distributed = optional("distributed", "dask")
        self.death: type[BaseException] = distributed.KilledWorker
        self._losses = (CancelledError, distributed.comm.CommClosedError)
        payload = packed(job, optional("cloudpickle", "dask"))
        self._is_own = not isinstance(scheduler, distributed.Client)
        try:
            self._client = (
                distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
                if self._is_own
                else scheduler
            )
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
        self._token = uuid4().hex
        # Unlike scattered data, a task's result can be made again when its worker dies.
        self._payload = self._client.submit(bytes, payload, key=f"tertium-job-{self._token}")

    def size(self) -> int:
        return max(sum(self._client.nthreads().values()), 1)

    def submit(self, chunk: Chunk) -> Any:
        # As bytes, the cases are not searched for Dask's own keys and tasks.
        arguments = (self._token, self._payload, pickle.dumps(chunk))
        return self._client.submit(_remote_work, *arguments, key=f"tertium-{uuid4().hex}")

    def revive(self) -> None:
        pass

    @contextmanager
    def in_use(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            # Dask cancels the futures, and what a call then raises depends on the moment.
            if isinstance(error, self._losses) or self._client.status != "running":
                raise InputError(
                    f"the Dask scheduler was lost, or cancelled the batch: {error}",
                    hint="the results that came before this are right",
                ) from None
            raise
        finally:
            self._payload.release()
            if self._is_own:
                self._client.close()


def _remote_work(token: str, payload: bytes, chunk: bytes) -> Any:
    return decider_for(token, payload).digest(pickle.loads(chunk))


def decider_for(token: str, payload: bytes) -> Decider:
    """Each thread of a worker loads a job once, and keeps it until the next comes."""
    if getattr(_local, "token", None) != token:
        _local.decider, _local.token = Decider(unpacked(payload)), token
    decider: Decider = _local.decider
    return decider


def packed(job: Job, pickler: Any) -> bytes:
    try:
        return bytes(pickler.dumps(job))
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise InputError(
            f"the rule base cannot be sent to a worker: {error}",
            hint="define its rules and functions at the top level of a module, or use workers=1",
        ) from None


def unpacked(payload: bytes) -> Job:
    try:
        job: Job = pickle.loads(payload)
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"a worker cannot load the rule base: {error}",
            hint="workers need the modules that define its rules, classes and functions",
        ) from None
    return job
