"""Saves a run's cuts, incumbent and bound as it goes, and resumes from them."""

from __future__ import annotations

import hashlib
import json
import time
from numbers import Integral
from pathlib import Path
from typing import Any

from lbbd_core._engine.checker.pipeline import Checker
from lbbd_core._engine.state import RunState
from lbbd_core._errors import InputError, InvalidSolution, LbbdError
from lbbd_core._model.algebra import Cut, Var
from lbbd_core._model.hooks import hookimpl
from lbbd_core._model.problem import Problem, checked_objective
from lbbd_core._model.settings import Settings
from lbbd_core._model.subproblem import MEAN
from lbbd_core._run.fingerprint import fingerprint
from lbbd_core.files import check_writable, read_json, write_atomic

KIND = "lbbd checkpoint"
EVERY = 2.0
"""Seconds between saves while only the cuts or the bound change."""


class Checkpoint:
    """A listener. Building it reads and checks the file, if there is one, and changes nothing."""

    def __init__(self, path: Path, problem: Problem[Any], settings: Settings) -> None:
        self._path = path
        self._problem = problem
        self._identity = {
            "problem": settings.problem,
            "instance": fingerprint(problem.instance),
            "options": problem.options.model_dump(mode="json", exclude_defaults=True),
            "master.model": settings.master.model,
            "master.relaxation": settings.master.relaxation,
            "cuts": sorted(settings.cuts),
            "strengthen": list(settings.strengthen),
        }
        if settings.search.cut_groups is not None:  # the cuts are on the groups' estimates
            self._identity["search.cut_groups"] = settings.search.cut_groups
        if settings.bounds:
            self._identity["bounds"] = settings.model_dump(mode="json")["bounds"]
        self._stored = self._read() if path.exists() else None
        check_writable(path)
        self._restored = False
        self._checker: Checker
        self._due = 0.0
        self._saved: object = None

    def restore(self, state: RunState, checker: Checker) -> None:
        self._checker = checker
        if (stored := self._stored) is not None:
            if stored["solution"] is not None:
                imposed, state.imposed = state.imposed, None  # it has kept the same bounds
                state.offer(stored["solution"], "the checkpoint")
                state.imposed = imposed
                checker.spot_check_incumbent()
            for entry in self._usable_cuts(stored, state):
                terms = [(Var(name, _tupled(index)), a) for name, index, a in entry["terms"]]
                cut = Cut(terms, entry["lower"])
                checker.add_cut(cut, entry["generator"], stored["cuts_use_incumbent"])
            if stored["bound"] is not None:
                state.report_bound(stored["bound"], "the checkpoint")
        self._restored = True

    def _usable_cuts(self, stored: dict[str, Any], state: RunState) -> list[dict[str, Any]]:
        """The estimates that a run adds are numbered by the order of the keys. If those come from
        a set, another process has them in another order."""
        cuts: list[dict[str, Any]] = stored["cuts"]
        if stored.get("key_order") is None or stored["key_order"] == self._key_order():
            return cuts
        state.events.announce(
            "the subproblem's keys come in another order than in the checkpoint, so its cuts on "
            "the tasks' values are not used; give the keys as a list, and not as a set"
        )
        return [cut for cut in cuts if all(name != MEAN for name, _, _ in cut["terms"])]

    def _key_order(self) -> str:
        return fingerprint([*self._checker.estimates.positions])

    @hookimpl
    def lbbd_incumbent_improved(self, run: RunState) -> None:
        self._save(run)

    @hookimpl
    def lbbd_tick(self, run: RunState) -> None:
        if time.monotonic() >= self._due:
            self._save(run)

    @hookimpl
    def lbbd_run_finished(self, run: RunState) -> None:
        self._save(run)

    def _save(self, state: RunState) -> None:
        if not self._restored:  # a half-restored run knows less than the file does
            return
        # The incumbent is read last, since the bound and the cuts may rest on it.
        bound, cuts = state.bound, {} if state.faulty else state.cuts
        incumbent = state.incumbent
        progress = (bound, len(cuts), incumbent and incumbent.objective)
        if progress == self._saved:
            return
        content = {
            "kind": KIND,
            "format": 1,
            "fingerprint": self._identity,
            "objective": incumbent and incumbent.objective,
            "bound": bound,
            "solution": incumbent and incumbent.solution,
            "cuts_use_incumbent": state.cuts_use_incumbent,
            "cuts": [
                {
                    "generator": generator,
                    "terms": [(var.name, var.index, a) for var, a in cut.terms.items()],
                    "lower": cut.lower,
                }
                for cut, generator in cuts.items()
                if all(_storable(var.index) for var in cut.terms)  # others are found again
            ],
        }
        if any(var.name == MEAN for cut in cuts for var in cut.terms):
            content["key_order"] = self._key_order()
        started = time.monotonic()
        try:
            write_atomic(self._path, _text({**content, "checksum": _checksum(content)}) + "\n")
        except (LbbdError, OSError) as error:  # a full disk is no reason to throw the run away
            state.events.announce(f"the checkpoint could not be saved: {error}")
        else:
            self._saved = progress
        self._due = time.monotonic() + max(EVERY, 10 * (time.monotonic() - started))

    def _read(self) -> dict[str, Any]:
        stored = read_json(self._path)
        if not isinstance(stored, dict) or stored.get("kind") != KIND:
            raise self._refusal("this is no checkpoint")
        if stored.get("format") != 1:
            raise self._refusal(f"format {stored.get('format')!r} needs a later lbbd")
        if stored.pop("checksum", None) != _checksum(stored):
            raise self._refusal("the checkpoint is damaged: its checksum does not match")
        for key, before in {
            "search.cut_groups": None,
            "bounds": None,
            **stored["fingerprint"],
        }.items():
            if (now := self._identity.get(key)) != before:
                change = "another instance" if key == "instance" else f"{key} {before}, not {now}"
                raise self._refusal(f"the checkpoint was made with {change}")
        try:
            if stored["solution"] is not None:
                checked_objective(self._problem, stored["solution"])
        except InvalidSolution as error:
            raise self._refusal(f"its solution fails the check: {error}") from error
        return stored

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"{cause}. The file is left as it is; name another one", self._path)


def _text(content: dict[str, Any]) -> str:
    return json.dumps(content, allow_nan=False, default=lambda number: number.item())


def _checksum(content: dict[str, Any]) -> str:
    return hashlib.sha256(_text(dict(sorted(content.items()))).encode()).hexdigest()


def _storable(index: Any) -> bool:
    if isinstance(index, tuple):
        return all(map(_storable, index))
    return index is None or isinstance(index, str | int | float | Integral)


def _tupled(value: Any) -> Any:
    return tuple(map(_tupled, value)) if isinstance(value, list) else value
