"""A study in the terminal: its progress on standard error, its ranking on standard output."""

from __future__ import annotations

import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta
from statistics import fmean

from rich import box
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from lbbd_core._cli.terminal import complain, console
from lbbd_core._model.settings import available_cores
from lbbd_core._study.folder import Entry, Record
from lbbd_core._study.report import Comparison
from lbbd_core._study.runner import Study
from lbbd_core._study.tables import ranking_table
from lbbd_core.files import printable

MOST_SHOWN = 10


def size_of(study: Study) -> str:
    counts = len(study.plan.orders), len(study.spec.strategies), len(study.spec.instances)
    return "runs {}, strategies {}, instances {}".format(*counts)


def uneven_cores(study: Study) -> Iterator[str]:
    workers = {order.workers for order in study.plan.orders}
    if len(workers) > 1:
        yield "the strategies have different `workers`, so they do not get equal cores"
    wanted = max(workers) * study.spec.keys.jobs
    if wanted > available_cores() and study.spec.keys.cluster in (None, "local"):
        yield f"the runs want {wanted} cores at once and share {available_cores()}: times suffer"


class StudyProgress:
    """A bar on a terminal; elsewhere a line for each run."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._total = len(study.plan.orders)
        self._left: Counter[str] = Counter()
        self._seconds: dict[str, list[float]] = defaultdict(list)
        self._began = time.monotonic()
        self._bar = Progress(
            BarColumn(),
            MofNCompleteColumn(),
            TextColumn("runs"),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
            console=console(stderr=True),
            transient=True,
            refresh_per_second=2,
            disable=not sys.stderr.isatty(),
        )

    def __enter__(self) -> StudyProgress:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar.live.is_started:
            self._bar.stop()

    def begun(self, wanted: Sequence[Entry]) -> None:
        self._left.update(entry.strategy for entry in wanted)
        saved = self._total - len(wanted)
        complain("study", f"{size_of(self._study)}; {saved} saved, {len(wanted)} to run")
        self._task = self._bar.add_task("", total=self._total, completed=saved)
        self._bar.start()

    def ended(self, entry: Entry, record: Record) -> None:
        self._left[entry.strategy] -= 1
        self._seconds[entry.strategy].append(record.seconds)
        left = f"about {timedelta(seconds=round(self._time_left()))} left"
        self._bar.update(self._task, advance=1, description=left)
        if self._bar.disable or record.failure:
            ending = f"{record.failure}: {record.message}" if record.failure else record.status
            line = (
                f"{self._total - self._left.total()}/{self._total}  {entry.instance}  "
                f"{entry.strategy}  seed {entry.seed}  {ending}  {record.seconds:.2f} s  ({left})"
            )
            self._bar.console.print(printable(line))

    def _time_left(self) -> float:
        """Each strategy at its own pace, since one may be a hundred times slower than another."""
        pace = {name: fmean(seconds) + 0.05 for name, seconds in self._seconds.items()}
        done = sum(pace[name] * len(seconds) for name, seconds in self._seconds.items())
        usual = fmean(pace.values())
        to_do = sum(pace.get(name, usual) * count for name, count in self._left.items())
        return (time.monotonic() - self._began) * to_do / done


def show(found: Comparison) -> None:
    out = console()
    for text in found.contradictions[:MOST_SHOWN]:
        out.print(f"contradiction: {printable(text)}", style="bold red")
    if len(found.contradictions) > MOST_SHOWN:
        out.print(f"and {len(found.contradictions) - MOST_SHOWN} more, in the report", style="red")
    if found.missing:
        out.print(f"The study is incomplete: runs missing {found.missing}.", style="yellow")
    cells = found._scenarios or ranking_table(found.ranking, found.baseline)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for heading in cells.header[: cells.labels]:
        table.add_column(Text(heading), overflow="fold")
    for heading in cells.header[cells.labels :]:
        table.add_column(heading, justify="right", no_wrap=True)
    for row in cells.rows:
        table.add_row(*map(Text, row))
    if not out.is_terminal:
        out.width = 1000  # a log has no right edge to fold names at
    out.print(table, soft_wrap=False)
    if found._scenarios is None:
        out.print("Time: shifted geometric mean, with unproven runs at the limit.", style="dim")
        out.print("Ratio: that time over the baseline's; under 1 is faster.", style="dim")
    for text in found.warnings[:MOST_SHOWN]:
        out.print(printable(text), style="yellow")
    out.print(f"Report: {printable(str(found.folder / 'report.html'))}")
