"""`moco cache warm`."""

import os
import sys
import time
from collections.abc import Sequence
from functools import partial

from moco.compiler import cache, machine_code
from moco.core.problem import Problem
from moco.errors import InputError, MocoError
from moco.formatting import printable
from moco.plugins import registry
from moco.search.algorithm import Algorithm
from moco.warming.jobs import Job, plugin_jobs, problem_job
from moco.warming.processes import perform


def warm(problems: Sequence[str], algorithms: Sequence[str]) -> None:
    """A problem that was named must be compiled. Of all installed ones, any may be left out, with its reason."""
    jobs = _jobs_for(list(dict.fromkeys(problems)), list(dict.fromkeys(algorithms)))
    _require_a_cache()
    print("Compiling for this processor. That takes 10 to 40 s for each problem and algorithm.", file=sys.stderr)
    started = time.monotonic()
    failed = []
    for outcome in perform(jobs):
        label = f"{outcome.job.title} with {outcome.job.algorithm}"
        failed += [label] * bool(outcome.failure)
        print(printable(f"{label}: {f'left out. {outcome.failure}' if outcome.failure else 'ready'}"), flush=True)
    if failed and (problems or len(failed) == len(jobs)):
        raise InputError(f"Not compiled: {'; '.join(failed)}. The reason is above.")
    print(f"That took {time.monotonic() - started:.0f} s. The compiled searches are in {cache.folder()}.")


def _jobs_for(problems: Sequence[str], algorithms: Sequence[str]) -> list[Job]:
    jobs = []
    for algorithm in algorithms:
        registry.load("algorithm", algorithm, Algorithm)
        # The longest job, which is vrp's, should not start last.
        for name in problems or reversed(registry.names("problem")):
            jobs.append(problem_job(name, partial(registry.load, "problem", name, Problem), algorithm))
        jobs += [] if problems else plugin_jobs(algorithm)
    return jobs


def _require_a_cache() -> None:
    """A solve goes on without one, but here it would waste all the work."""
    if machine_code.is_disabled():
        raise InputError("NUMBA_DISABLE_JIT is set, so nothing is compiled. Unset it.")
    try:
        cache.folder().mkdir(parents=True, exist_ok=True)
        cause = None if os.access(cache.folder(), os.W_OK) else "Permission denied"
    except OSError as error:
        cause = error.strerror
    if cause:
        raise MocoError(
            f"{cache.folder()}: the cache cannot be written ({cause}). Set MOCO_CACHE_DIR to another folder."
        )
