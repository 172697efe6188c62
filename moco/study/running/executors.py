"""Where runs are performed: on this machine, or on a Dask cluster. Either way, in moco's own worker processes."""

import contextlib
import logging
import ssl
import uuid
import warnings
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from moco.errors import InputError, MocoError, quote, require_extra
from moco.study.jobs import LOST, Job, Outcome, platform_name
from moco.study.running.processes import Processes

SECONDS_TO_CONNECT = 10
# So that a worker need not wait for its last run to be stored.
JOBS_FOR_A_WORKER = 3

logger = logging.getLogger("moco")


class LocalExecutor:
    def __init__(self, pickles: Mapping[str, bytes], workers: int) -> None:
        self._pickles = pickles
        self._workers = workers
        self._threads = ThreadPoolExecutor(workers)
        self._processes = Processes()

    def capacity(self) -> int:
        """How many jobs may be under way."""
        return JOBS_FOR_A_WORKER * self._workers

    def leaves_a_core_free(self, jobs: int) -> bool:
        return jobs < self._workers

    def submit(self, job: Job) -> Future[Outcome]:
        pickles = self._pickles[job.instance], self._pickles[job.algorithm]
        return self._threads.submit(self._processes.perform, job, *pickles)

    def outcome(self, future: Future[Outcome]) -> Outcome:
        return future.result()

    def close(self) -> None:
        self._processes.close()
        self._threads.shutdown(cancel_futures=True)


class ClusterExecutor:
    """Dask gives the job of a worker that is lost to another."""

    def __init__(self, pickles: Mapping[str, bytes], address: str, workers: int | None, threads_in_a_run: int) -> None:
        require_extra("distributed", "cluster", needed_by="--scheduler")
        from distributed import Client

        try:
            self._client = Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
        except (TypeError, RuntimeError, ssl.SSLError) as error:
            raise InputError(
                f"Dask cannot connect to {quote(address)} ({error}). For TLS, give a tls:// address, and set "
                "distributed.comm.tls.ca-file, distributed.comm.tls.client.cert and distributed.comm.tls.client.key in "
                "Dask's configuration."
            ) from None
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {quote(address)} ({error}). Start one with 'dask scheduler', and give "
                "the address that it prints."
            ) from None
        self._pickles = pickles
        self._workers = workers
        self._address = address
        self._study = uuid.uuid4().hex
        self._executor = self._client.get_executor(pure=False)
        self._sent: tuple[str, Any] = ("", None)
        self._threads = -1
        self._threads_in_a_run = threads_in_a_run
        try:
            # It unpacks every task, and so imports moco too.
            _require_platform("The scheduler", self._client.run_on_scheduler(_probe), platform_name())
            for worker, found in self._client.run(_probe, on_error="ignore").items():
                _require_platform(f"The worker {worker}", found, platform_name())
        except BaseException:
            self._client.close()
            raise
        if threads_in_a_run > 1:
            logger.warning(
                "Each run uses %d threads, but Dask places it as if it used one. Runs may share a machine's cores, "
                "which matters under a budget of time.",
                threads_in_a_run,
            )

    def capacity(self) -> int:
        try:
            threads = sum(self._client.nthreads().values()) if self._client.status == "running" else None
        except (OSError, RuntimeError, AttributeError):
            threads = None
        if threads is None:
            raise self._lost()
        if not threads and self._threads:
            logger.warning("The cluster has no worker. Waiting for one: dask worker %s --nthreads 1", self._address)
        self._threads = threads
        if self._threads_in_a_run > 1:
            # Dask counts a run as one thread, and would start every job that it is given.
            return self._workers or max(1, threads // self._threads_in_a_run)
        return self._workers or JOBS_FOR_A_WORKER * max(threads, 1)

    def leaves_a_core_free(self, jobs: int) -> bool:
        return jobs < self._threads

    def submit(self, job: Job) -> Future[Outcome]:
        if self._client.status != "running":
            raise self._lost()
        with warnings.catch_warnings():
            # Dask advises scattering large data, but then it would be lost with its worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            if self._sent[0] != job.instance:
                self._sent = job.instance, self._client.submit(bytes, self._pickles[job.instance], pure=False)
            # As a dict, since Dask would search a dataclass for tasks.
            arguments = self._study, platform_name(), vars(job), self._sent[1], self._pickles[job.algorithm]
            future: Future[Outcome] = self._executor.submit(_perform, *arguments)
        return future

    def outcome(self, future: Future[Outcome]) -> Outcome:
        from distributed import KilledWorker

        if future.cancelled():
            raise self._lost()
        try:
            return future.result()
        except KilledWorker:
            # Dask also blames tasks that only waited on a lost worker, such as the one that holds the instance.
            self._sent = ("", None)
            return Outcome(LOST, "its Dask workers died; look at their logs, and their memory limit")
        except MocoError:
            raise
        except Exception as error:
            raise MocoError(
                f"The cluster failed ({error!r}). Check that the scheduler and all workers have moco, then run the "
                "same command to resume."
            ) from error

    def close(self) -> None:
        # With the scheduler gone, Dask would log a traceback after our own message.
        dask_logger = logging.getLogger("distributed.client")
        level = dask_logger.level
        dask_logger.setLevel(logging.CRITICAL)
        with contextlib.suppress(Exception):
            if self._client.status == "running":
                self._client.run(_end, self._study, on_error="ignore")
        with contextlib.suppress(Exception):
            self._client.close(timeout=SECONDS_TO_CONNECT)
        dask_logger.setLevel(level)

    def _lost(self) -> MocoError:
        return MocoError(
            f"The scheduler at {self._address} is gone. Start it again, then run the same command to resume."
        )


def _make_probe() -> Any:
    # A local function travels by value, and so runs on a worker that lacks moco.
    def probe() -> str:
        try:
            from moco.study.jobs import platform_name
        except ImportError:
            return "no moco"
        return platform_name()

    return probe


_probe = _make_probe()
# On a worker: the processes of each study that uses it.
_processes: dict[str, Processes] = {}


def _require_platform(worker: str, found: str, wanted: str) -> None:
    if found != wanted:
        raise InputError(f"{worker} has {found}, and the study has {wanted}. Install the same on the whole cluster.")


def _perform(study: str, platform: str, job: dict[str, Any], problem: bytes, strategy: bytes) -> Outcome:
    _require_platform("A worker", platform_name(), platform)
    return _processes.setdefault(study, Processes()).perform(Job(**job), problem, strategy)


def _end(study: str) -> None:
    _processes.setdefault(study, Processes()).close()
