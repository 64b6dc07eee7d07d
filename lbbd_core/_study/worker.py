"""What a worker process does with an order: it makes the run, and measures it."""

from __future__ import annotations

import gc
import pickle
import signal
import sys

from lbbd_core._errors import Fault, LbbdError, explain
from lbbd_core._model.enums import StopReason
from lbbd_core._model.hooks import Run, hookimpl
from lbbd_core._run.configure import Configuration, Layer
from lbbd_core._run.job import Job
from lbbd_core._study.folder import Record
from lbbd_core._study.order import Order
from lbbd_core._study.plan import without_paths
from lbbd_core._workers import hardware
from lbbd_core._workers.serve import tell
from lbbd_core._workers.threads import left_behind

MOST_GROWTH_MB = 50
"""What a worker may keep from earlier runs. More would show in the next run's peak."""


class _Clock:
    """Tells the study when the warm-up is over."""

    warm_memory: float | None = None

    @hookimpl
    def lbbd_run_started(self, run: Run) -> None:
        if (limit := run.problem.settings.time_limit) is not None:
            _alarm(2 * limit + 30)
        if self.warm_memory is None:
            gc.freeze()  # or a collection would walk all the libraries, inside the clock
            self.warm_memory = hardware.memory()
        tell("started")


_clock = _Clock()


def measured_run(order: Order) -> tuple[Record, bool]:
    """The record, and whether this process is fit for another run."""
    exact = hardware.reset_peak_memory()
    record = _run(order)
    _alarm(0)
    peak = max(hardware.memory(), hardware.peak_memory() if exact else 0)
    hardware.release_memory()
    grown = hardware.memory() > (_clock.warm_memory or 0) + MOST_GROWTH_MB
    record = record.model_copy(update={"peak_memory_mb": peak})
    return record, not (record.failure or grown or left_behind())


def _run(order: Order) -> Record:
    try:
        *layers, objects = pickle.loads(order.layers)
        last = {
            **{key: path for key in ("instance", "start") for path in order.paths[key]},
            "plugins": [*order.paths["plugins"], *objects],
            "seed": order.entry.seed,
        }
        job = Job(Configuration([Layer(data) for data in (*layers, last)]))
        job.subproblem._load_fallbacks()  # or the first run that needs them would pay for all
        result = job.solve([_clock], waits_for_kernels=True)
        facts = {} if result.solution is None else job.problem.scenario_facts(result.solution)
        failure, facts = None, {str(heading): str(fact) for heading, fact in facts.items()}
    except (Exception, SystemExit) as error:
        kept = getattr(error, "result", None)
        if kept is None:
            cause = str(error) if isinstance(error, LbbdError) else explain(error)
            return Record.of_failure("error", cause)
        facts = {}
        result, failure = kept, "fault" if isinstance(error, Fault) else "error"
    fields = {**dict(result), "settings": without_paths(result.settings), "failure": failure}
    fields["facts"] = facts
    if result.stop_reason is StopReason.INTERRUPTED:
        fields |= {"failure": "crashed", "message": "its worker was told to end from outside"}
    return Record.model_validate(fields)


def _alarm(seconds: float) -> None:
    """End a frozen worker whose study was killed, which Linux does anyway. 0 calls it off."""
    if sys.platform != "win32" and sys.platform != "linux":
        signal.alarm(int(min(seconds, 1e8)))
