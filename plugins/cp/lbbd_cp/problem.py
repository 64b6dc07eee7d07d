"""The problem ``cp``: any CP-SAT model, decomposed by its assignment literals."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from fnmatch import translate
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BaseModel, BeforeValidator

import lbbd_core as lbbd
from lbbd_core.subproblems import CpSubproblem, RectanglePacking
from lbbd_cp.blocks import DoesNotSplit
from lbbd_cp.check import checked_values, hinted
from lbbd_cp.durations import with_least_durations
from lbbd_cp.instance import Model, as_model, read_model
from lbbd_cp.objective import Objective
from lbbd_cp.split import Split, find_split

if TYPE_CHECKING:
    from lbbd_cp.master import Master

SHOWN = 40
"""The variables that the description of a solution lists."""


def _listed(given: Any) -> Any:
    return [name.strip() for name in given.split(",")] if isinstance(given, str) else given


class Cp(lbbd.Problem[Model]):
    """Any CP-SAT model, from Python or from export_to_file, decomposed by its assignments."""

    name = "cp"
    presets = {"auto": {"master": {"solver": "auto"}}}

    class Options(BaseModel, extra="forbid"):
        master: Annotated[list[str], BeforeValidator(_listed)] = []
        """Names or globs of the Boolean variables that give items to keys."""

    hint: list[int] | None = None
    """A solution for the whole model to start from, in place of its own hint."""

    def __init__(self, instance: Any, settings: lbbd.Settings) -> None:
        super().__init__(as_model(instance), settings)
        self.objective = Objective(self.instance.proto)
        self.sense = self.objective.sense  # type: ignore[misc]
        self._named = _matching(self.options.master, self.instance)

    @classmethod
    def read(cls, path: Path, options: Any) -> Model:
        return read_model(path)

    @cached_property
    def split_or_reason(self) -> Split | str:
        try:
            return find_split(self.instance, self.objective, self._named)
        except DoesNotSplit as reason:
            return str(reason)

    @property
    def split(self) -> Split:
        assert isinstance(self.split_or_reason, Split)
        return self.split_or_reason

    def why_whole(self) -> str | None:
        found = self.split_or_reason
        return f"the model does not split: {found}" if isinstance(found, str) else None

    def model(self) -> Any:
        model, openings = self._master.model(), self._master.openings
        for relaxation in self.subproblem().relaxations():
            if isinstance(relaxation, RectanglePacking) and len(openings) == len(self.split.keys):
                relaxation.relax(model, used=openings)
        return model

    def subproblem(self) -> CpSubproblem:
        return self._subproblem

    def whole_model(self) -> tuple[Any, Callable[[Any], Any]]:
        model = self.instance.copy() if self.hint is None else hinted(self.instance, self.hint)
        if not model.has_objective():
            model.minimize(0)
        return with_least_durations(model), lambda solver: {
            "values": [*solver.response_proto.solution]
        }

    def assemble(self, candidate: lbbd.Candidate, parts: Mapping[Any, Any]) -> Any:
        values = self.split.values_from(self._master.values_at(candidate), parts)
        return values and {"values": values[: len(self.instance.proto.variables)]}

    def values(self, solution: Any) -> dict[lbbd.Var, float]:
        is_whole = self.settings.master.model == "whole" or self.why_whole()
        return {} if is_whole else self._master.point(solution["values"])

    def check(self, solution: Any) -> float:
        return self.objective.at(checked_values(self.instance, solution))

    def resolution(self) -> float:
        return self.objective.resolution

    def describe(self, solution: Any) -> Iterator[str]:
        values = {variable: value for variable, value in enumerate(solution["values"]) if value}
        shown = [*values][:SHOWN]
        width = max(map(len, map(self.instance.name, shown)), default=0)
        yield from (f"{self.instance.name(v):<{width}}  {values[v]}" for v in shown)
        if more := len(values) - len(shown):
            yield f"... and {more:,} more that are not 0; --out writes them all"
        elif not values:
            yield "every variable is 0"

    @cached_property
    def _master(self) -> Master:
        from lbbd_cp.master import Master

        return Master(self.split, self.objective)

    @cached_property
    def _subproblem(self) -> CpSubproblem:
        from lbbd_cp.master import x

        keys = self.split.keys
        offered = [[*key.literals] for key in keys]
        return CpSubproblem(
            x, offered, lambda _, k, __: keys[k].program, value=self._master.estimates
        )


def _matching(patterns: list[str], model: Model) -> list[int]:
    """A pattern is a name, or a glob in which brackets stand for themselves."""
    names = [variable.name for variable in model.proto.variables]
    found: dict[int, None] = {}
    for pattern in patterns:
        fits = re.compile(translate(pattern.replace("[", "[[]"))).match
        own = [variable for variable, name in enumerate(names) if fits(name)]
        if not own:
            cause = lbbd.unknown_name("variable", pattern, {*filter(None, names[:5000])})
            raise lbbd.InputError(cause, place="setting options.master")
        for variable in own:
            if not {*model.proto.variables[variable].domain} <= {0, 1}:
                cause = f"{names[variable]} is no Boolean variable, so it gives no item to a key"
                raise lbbd.InputError(cause, place="setting options.master")
        found |= dict.fromkeys(own)
    return [*found]
