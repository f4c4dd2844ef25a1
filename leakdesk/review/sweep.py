"""Scores trials by many methods, on every core."""

import gc
import itertools
import math
import multiprocessing.connection
import os
import pickle
import signal
import threading
from collections import defaultdict
from collections.abc import Callable, Collection, Generator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from leakdesk.analysis.evaluation.scoring import Score
from leakdesk.analysis.evaluation.sweep_cache import SweepCache, shared_work
from leakdesk.analysis.method import Method
from leakdesk.analysis.parameters import value_of
from leakdesk.model.errors import InputError, LeakDeskError
from leakdesk.model.trial import Trial

MAX_SETTINGS = 10_000
_METHODS_PER_JOB = 25
_READINGS_PER_PROCESS = 400_000  # with less slow work than this, a process costs more than it saves
_QUICK_WORK_SHARE = 0.03
_WORKERS_MEMORY_BYTES = 3 * 2**30
_BYTES_PER_READING = 250
_POLL_S = 0.1
_WORKER_NICENESS = 5

# Given the number done and the total. It cancels the sweep by raising.
Progress = Callable[[int, int], object]
_Job = list[tuple[int, Method, bool]]  # an index, a method, and whether to locate its alarms
_caches: list[SweepCache] = []  # in a worker


class CancelledError(LeakDeskError):
    def __init__(self) -> None:
        super().__init__("Cancelled.")


@dataclass(frozen=True)
class SweepRow:
    params: dict[str, Any]
    method: Method
    scores: Sequence[Score]  # one for each trial

    @cached_property
    def score(self) -> Score:
        return Score.pooled(self.scores)


def parse_variations(texts: Sequence[str]) -> dict[str, list[str]]:
    """The values to try for each parameter, from texts like NAME=V1,V2,…"""
    variations: dict[str, list[str]] = {}
    for text in texts:
        name, _, listed = (part.strip() for part in text.partition("="))
        if not (values := [value.strip() for value in listed.split(",") if value.strip()]):
            raise InputError(f"{text!r} lists no values. Write it like window1=12,24,48.")
        if name in variations:
            raise InputError(f"{name} is varied twice. List all its values once.")
        variations[name] = values
    return variations


def combinations(base: Method, variations: Mapping[str, Sequence[object]]) -> list[Method]:
    """The last parameter changes fastest."""
    if (count := math.prod(map(len, variations.values()))) > MAX_SETTINGS:
        raise InputError(f"That makes {count} settings, and the limit is {MAX_SETTINGS}. List fewer values.")
    choices = itertools.product(*variations.values())
    return [base.with_params(dict(zip(variations, values, strict=True))) for values in choices]


def sweep(
    trials: Sequence[Trial],
    base: Method,
    variations: Mapping[str, Sequence[object]],
    progress: Progress | None = None,
) -> list[SweepRow]:
    methods = combinations(base, variations)
    return [
        SweepRow({name: value_of(method.settings, name) for name in variations}, method, score)
        for method, score in zip(methods, score_all(trials, methods, progress), strict=True)
    ]


def score_all(
    trials: Sequence[Trial],
    methods: Sequence[Method],
    progress: Progress | None = None,
    workers: int | None = None,
    without_positions: Collection[int] = (),
) -> list[list[Score]]:
    """Each method's score in each trial. `without_positions` are the indexes of methods that need none.

    It starts `workers` processes, or as many as will help. With 0 it works in this one.
    """
    scores: dict[int, list[Score]] = {}
    jobs = _jobs(methods, without_positions)
    if workers is None:
        workers = useful if (useful := min(useful_workers(trials, methods), len(jobs))) > 1 else 0
    results = _in_processes(trials, jobs, workers) if workers else _here(trials, jobs)
    try:
        for done in itertools.chain([{}], results):
            scores |= done
            if progress:
                progress(len(scores), len(methods))
    finally:
        results.close()
    return [scores[index] for index in range(len(methods))]


def _is_quick(method: Method) -> bool:
    """Whether a method takes little time once the work that it shares is done."""
    return bool(method.detector_type.decision_params) and method.localizer_type.is_quick


def _jobs(methods: Sequence[Method], without_positions: Collection[int]) -> list[_Job]:
    groups: dict[object, dict[object, _Job]] = defaultdict(lambda: defaultdict(list))
    for index, method in enumerate(methods):
        for_steps, for_measuring = shared_work(method)
        groups[for_steps][for_measuring].append((index, method, index not in without_positions))
    size = _METHODS_PER_JOB if all(map(_is_quick, methods)) else 1
    return [
        group[first : first + size]
        for by_measuring in groups.values()
        for group in by_measuring.values()
        for first in range(0, len(group), size)
    ]


def useful_workers(trials: Sequence[Trial], methods: Sequence[Method]) -> int:
    readings = max(1, sum(len(trial.readings) for trial in trials))
    work = readings * (
        len(set(map(shared_work, methods))) + sum(_QUICK_WORK_SHARE if _is_quick(m) else 1 for m in methods)
    )
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    fit_in_memory = _WORKERS_MEMORY_BYTES // (readings * _BYTES_PER_READING)
    return min(cores, int(work // _READINGS_PER_PROCESS), fit_in_memory, 61)  # 61: the most on Windows


def _here(trials: Sequence[Trial], jobs: Sequence[_Job]) -> Generator[dict[int, list[Score]], None, None]:
    caches = [SweepCache(trial) for trial in trials]
    for item in itertools.chain(*jobs):
        yield _score(caches, [item])


def _in_processes(
    trials: Sequence[Trial], jobs: Sequence[_Job], workers: int
) -> Generator[dict[int, list[Score]], None, None]:
    """Yields the scores as worker processes finish them. It also yields, with nothing, while it waits."""
    # Spawned on every platform: forking a process that has threads is not safe.
    context = multiprocessing.get_context("spawn")
    listener, lifeline = context.Pipe(duplex=False)
    # As an argument, the trials would fill a pipe, and wait for ever for a process that fails as it starts.
    pickled = pickle.dumps(trials, pickle.HIGHEST_PROTOCOL)
    shared = context.RawArray("B", len(pickled))
    memoryview(shared).cast("B")[:] = pickled
    del pickled
    pool = ProcessPoolExecutor(workers, context, _start_worker, (shared, listener))
    try:
        waiting = {pool.submit(_work, job) for job in jobs}
        while waiting:
            done, waiting = wait(waiting, _POLL_S, FIRST_COMPLETED)
            yield {index: score for future in done for index, score in future.result().items()}
    except (BrokenProcessPool, BrokenPipeError):
        raise LeakDeskError(
            "A process of the sweep was stopped. The computer may be short of memory."
        ) from None
    finally:
        lifeline.close()
        pool.shutdown()
        listener.close()


def _start_worker(pickled_trials: Any, listener: Any) -> None:
    def leave_with_parent() -> None:
        multiprocessing.connection.wait([listener])  # it closes on a cancel, and if the parent is killed
        os._exit(0)

    threading.Thread(target=leave_with_parent, daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to handle
    if hasattr(os, "nice"):
        os.nice(_WORKER_NICENESS)  # a recording comes first
    gc.freeze()  # or each collection would search all the loaded modules again
    _caches[:] = [SweepCache(trial) for trial in pickle.loads(pickled_trials)]


def _work(job: _Job) -> dict[int, list[Score]]:
    return _score(_caches, job)


def _score(caches: Sequence[SweepCache], job: _Job) -> dict[int, list[Score]]:
    return {index: [cache.score(method, locate) for cache in caches] for index, method, locate in job}
