"""Listeners that show a run as it goes, on standard error."""

import sys
from collections.abc import Collection

from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from lbbd_core._cli.terminal import complain, console
from lbbd_core._model.hooks import Run, hookimpl


def number(value: float | None) -> str:
    return "-" if value is None else f"{value:.12g}"


def percent(gap: float | None) -> str:
    return "-" if gap is None else "<0.01%" if 0 < gap < 1e-4 else f"{gap:.2%}"


def _line(run: Run) -> str:
    return (
        f"{run.seconds:7.1f} s  bound {number(run.bound)}"
        f"  incumbent {number(run.objective)}"
        f"  gap {percent(run.gap)}  iterations {run.iterations}  cuts {len(run.cuts)}"
    )


class Notices:
    """Shows each notice as it comes, and each warning once."""

    def __init__(self, warnings: Collection[str]) -> None:
        self._warnings = warnings
        self.shown: set[str] = set()

    @hookimpl
    def lbbd_notice(self, message: str) -> None:
        self.shown.add(message)
        complain("warning" if message in self._warnings else "note", message)


class PlainProgress:
    """For a pipe or a log: a line for the first incumbent, then one a second at most for better
    ones, and one every few seconds in any case."""

    SOONEST = 1.0
    LATEST = 5.0

    def __init__(self) -> None:
        self._shown_at = 0.0
        self._shown: float | None = None

    @hookimpl
    def lbbd_incumbent_improved(self, run: Run) -> None:
        if self._shown is None:
            self._show(run)

    @hookimpl
    def lbbd_tick(self, run: Run) -> None:
        pause = self.LATEST if run.objective == self._shown else self.SOONEST
        if run.seconds >= self._shown_at + pause:
            self._show(run)

    @hookimpl
    def lbbd_run_finished(self, run: Run) -> None:
        self._show(run)

    def close(self) -> None:
        """Nothing is left on the screen."""

    def _show(self, run: Run) -> None:
        self._shown_at, self._shown = run.seconds, run.objective
        print(_line(run), file=sys.stderr, flush=True)


class LiveProgress:
    """For a terminal: one line that is redrawn, and gone when the run ends."""

    def __init__(self) -> None:
        self._spinner = Spinner("dots")
        self._live = Live(
            self._spinner,
            console=console(stderr=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
        )

    @hookimpl
    def lbbd_tick(self, run: Run) -> None:
        self._spinner.update(text=Text(_line(run), no_wrap=True, overflow="ellipsis"))
        self._live.start()
        self._live.refresh()

    def close(self) -> None:
        self._live.stop()
