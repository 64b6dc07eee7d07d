"""Runs what a study folder still lacks, and saves each result as it ends."""

from __future__ import annotations

from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from pathlib import Path
from typing import Any

from lbbd_core._errors import InputError
from lbbd_core._run.configure import Layer
from lbbd_core._run.supervisor import on_signals
from lbbd_core._study.folder import Entry, Folder, Record
from lbbd_core._study.order import Order
from lbbd_core._study.plan import Plan
from lbbd_core._study.report import write_runs
from lbbd_core._study.spec import Spec
from lbbd_core._study.watch import run_order
from lbbd_core._workers.process import pickle_script_by_value
from lbbd_core._workers.warm import MOST_WARM, WarmWorkers


class Study:
    """A study that has passed every check that can be made without running it."""

    def __init__(
        self, study: Path | Mapping[str, Any], out: Path, flags: Sequence[Layer] = ()
    ) -> None:
        pickle_script_by_value()
        self.spec = Spec(study, flags, out)
        self.plan = Plan(self.spec)
        self.folder = Folder(out)
        if self.spec.keys.cluster is not None:
            from lbbd_core._workers.dask_cluster import refusal

            if cause := refusal(self.spec.keys.cluster):
                self.spec.refuse(cause, "cluster")

    def run(
        self,
        *,
        fresh: bool = False,
        retry_failed: bool = False,
        begun: Callable[[Sequence[Entry]], None] = lambda wanted: None,
        ended: Callable[[Entry, Record], None] = lambda entry, record: None,
    ) -> None:
        manifest = self.plan.manifest
        with self.folder.claimed(), on_signals(_interrupt):
            records = {}
            for entry in manifest.runs:
                record = None if fresh else self._saved(entry)
                if record is not None and not (retry_failed and record.failure):
                    records[entry.key] = record
                else:  # so that an interrupted repeat is not completed by older results
                    self.folder.file_of(entry.key).unlink(missing_ok=True)
            self.folder.write_manifest(manifest)
            wanted = self._in_turn([o for o in self.plan.orders if o.entry.key not in records])
            begun([order.entry for order in wanted])
            try:
                with closing(self._results(wanted)) as results:
                    for order, record in results:
                        record.write(self.folder.file_of(order.entry.key))
                        records[order.entry.key] = record
                        ended(order.entry, record)
            finally:
                manifest.rechecks = self.plan.rechecks(records)
                self.folder.write_manifest(manifest)
                if len(records) < len(manifest.runs):
                    write_runs(self.folder.path)

    def _saved(self, entry: Entry) -> Record | None:
        try:
            return self.folder.record(entry.key)
        except InputError:
            return None  # damaged, and so as good as missing

    def _in_turn(self, orders: list[Order]) -> list[Order]:
        """Strategies take turns on each instance, so that a change in the computer's load meets
        them alike; but only as many at a time as can keep a warm worker."""
        together = max(1, MOST_WARM // self.spec.keys.jobs)
        batch = {s.name: place // together for place, s in enumerate(self.spec.strategies)}
        return sorted(orders, key=lambda order: batch[order.entry.strategy])

    def _results(self, orders: list[Order]) -> Generator[tuple[Order, Record]]:
        keys = self.spec.keys
        if orders and keys.cluster is not None:
            from lbbd_core._study.cluster import on_cluster

            jobs = keys.jobs if "jobs" in keys.model_fields_set else None
            yield from on_cluster(orders, keys.cluster, jobs, keys.reuse_workers)
            return
        workers, threads = WarmWorkers(), ThreadPoolExecutor(keys.jobs)
        try:
            futures = {threads.submit(run_order, o, workers, keys.reuse_workers): o for o in orders}
            for future in as_completed(futures):
                yield futures[future], future.result()
        finally:
            workers.close()
            threads.shutdown(cancel_futures=True)


def _interrupt() -> None:
    raise KeyboardInterrupt
