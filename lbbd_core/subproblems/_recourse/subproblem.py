"""The ready subproblem for second stages that are written in Pyomo."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

from lbbd_core._errors import InputError, RunError, unknown_name
from lbbd_core._model.algebra import Cut, Domain, Linear, Var
from lbbd_core._model.budget import Budget
from lbbd_core._model.candidate import Candidate
from lbbd_core._model.enums import Sense, Status
from lbbd_core._model.subproblem import Outcome, Task
from lbbd_core._model.values import Effect, ValueSubproblem
from lbbd_core._model.warm import Warm
from lbbd_core._workers.threads import apart
from lbbd_core.subproblems._tables import entry

if TYPE_CHECKING:
    from lbbd_core.subproblems._recourse.program import Program
    from lbbd_core.subproblems._recourse.solving import Finding
    from lbbd_core.subproblems._recourse.stage import Floats, Stage

OWN_MODELS = 50
"""Up to this many keys each have a HiGHS model. More share one where their matrices are equal."""


class LinearRecourse(ValueSubproblem):
    """``build(key)`` returns a key's linear or mixed-integer program as a Pyomo model. Its
    variables of the ``inputs`` families stand for the master's of the same names and indices.

    A task's solution is a ``Candidate`` with the values of the model's other variables.
    """

    def __init__(
        self,
        build: Callable[[Any], Any],
        keys: Iterable[Hashable],
        *,
        inputs: Var | Iterable[Var],
        weights: Any = 1,
        sense: Sense = Sense.MIN,
    ) -> None:
        super().__init__()
        families = [inputs] if isinstance(inputs, Var) else list(inputs)
        if not callable(build) or not all(isinstance(var, Var) for var in families):
            raise InputError(
                "LinearRecourse takes a function that builds a model, and lbbd Var inputs"
            )
        self._build: Callable[[Any], Any] | None = build
        self._families, self.sense = {var.name for var in families}, sense
        self._weights = {key: entry(weights, key, "weights") for key in keys}
        self._programs: Warm[Program] = Warm(self._program)
        self._least: dict[Any, float] = {}
        self._inside: dict[Any, Floats] = {}

    def keys(self) -> Iterable[Hashable]:
        return self._weights

    def inputs(self, key: Any) -> Mapping[Var, Effect]:
        return dict(zip(self._stages[key].inputs, self._stages[key].effects(), strict=True))

    def weight(self, key: Any) -> float:
        return self._weights[key]  # type: ignore[no-any-return]

    def best_case(self, key: Any) -> float | None:
        return self.sense.value * self._least.get(key, -math.inf)

    def load(self) -> None:
        import_module("lbbd_core.subproblems._recourse.solving")

    def relaxation(self, task: Task, budget: Budget) -> Outcome:
        return apart(lambda: self._outcome(task, self._relaxed(task, budget)))

    def solve(self, task: Task, budget: Budget) -> Outcome:
        import numpy as np

        from lbbd_core.subproblems._recourse.solving import whole

        def find() -> Outcome:
            first = self._outcome(task, relaxed := self._relaxed(task, budget))
            enough = (
                task.threshold is not None and relaxed.bound >= self.sense.value * task.threshold
            )
            if first.found or first.bound is None or enough:
                return first
            found = whole(self._stages[task.key], np.array(task.items, float), budget)
            if found.bound == math.inf:
                return Outcome.infeasible()
            return self._outcome(
                task, found._replace(bound=max(found.bound, relaxed.bound), plane=relaxed.plane)
            )

        return apart(find)

    def __getstate__(self) -> dict[str, Any]:
        """Workers get the arrays, and so need nothing of what the models were built from."""
        return {**vars(self), "_stages": self._stages, "_build": None}

    def _default_cuts(self) -> tuple[str, ...]:
        return ("l-shaped",)

    def _bind(self, domain: Callable[[Var], Domain]) -> None:
        import numpy as np

        from lbbd_core.subproblems._recourse.solving import least_value

        for key, stage in self._stages.items():
            lower, upper = (
                np.array([domain(var)[:2] for var in stage.inputs], float).reshape(-1, 2).T
            )
            least = apart(lambda: least_value(stage, lower, upper))  # noqa: B023
            if least is None:
                least, self._bottomless = 0.0, True
                self._stages[key] = replace(
                    stage, costs=0 * stage.costs, input_costs=0 * lower.clip(0, 0), offset=0.0
                )
            near = np.clip(0.0, lower, upper)
            self._least[key] = least
            self._inside[key] = (np.maximum(lower, near - 2) + np.minimum(upper, near + 2)) / 2

    @cached_property
    def _stages(self) -> dict[Any, Stage]:
        from lbbd_core.subproblems._recourse.stage import read_stage

        assert self._build is not None
        stages, declared = {}, set[str]()
        for key in self._weights:
            name = f"the second stage of {key!r}"
            stages[key], sign, families = read_stage(self._build(key), self._families, name)
            declared |= families
            if sign == -self.sense.value:
                raise RunError(
                    f"the objective of {name} goes the other way than Sense.{self.sense.name}; "
                    "give LinearRecourse its `sense`"
                )
        for family in sorted(self._families - declared) if stages else ():
            raise RunError(
                f"among the inputs is an {unknown_name('second-stage variable', family, declared)}"
            )
        return stages

    @cached_property
    def _homes(self) -> dict[Any, Any]:
        """For each key, the one whose HiGHS model it uses."""
        if len(self._stages) <= OWN_MODELS:
            return {key: key for key in self._stages}
        first: dict[Hashable, Any] = {}
        return {
            key: first.setdefault(
                (len(s.costs), len(s.true_rows), *(part.tobytes() for part in s.true_entries)), key
            )
            for key, s in self._stages.items()
        }

    def _program(self, key: Any) -> Program:
        from lbbd_core.subproblems._recourse.program import Program

        return Program(self._stages[key])

    def _relaxed(self, task: Task, budget: Budget) -> Finding:
        import numpy as np

        from lbbd_core.subproblems._recourse.solving import relaxed

        x = np.array(task.items, float)
        with self._programs(self._homes[task.key]) as program:
            return relaxed(
                program, self._stages[task.key], x, self._inside.get(task.key, x), budget
            )

    def _outcome(self, task: Task, found: Finding) -> Outcome:
        import numpy as np

        stage, sign, point = self._stages[task.key], self.sense.value, found.point
        if found.plane is None:
            return Outcome.unknown()
        slopes = [
            (var, a) for var, a in zip(stage.inputs, found.plane.slopes.tolist(), strict=True) if a
        ]
        if found.bound == math.inf:
            return Outcome.infeasible(
                proof=Cut(((var, -a) for var, a in slopes), found.plane.constant)
            )
        proof = Linear({var: sign * a for var, a in slopes}, sign * found.plane.constant)
        if point is None or (np.abs(point - point.round())[stage.integer] > 1e-6).any():
            return Outcome.unknown(sign * found.bound, proof=proof)
        value = stage.offset + float(stage.costs @ point + stage.input_costs @ task.items)
        point = np.where(stage.integer, point.round(), point)
        (used,) = (np.abs(point) > 1e-11).nonzero()
        solution = Candidate(
            {
                stage.variables[k]: v
                for k, v in zip(used.tolist(), point[used].tolist(), strict=True)
            }
        )
        closed = value - found.bound <= 1e-6 * (1 + float(np.abs(stage.costs * point).sum()))
        status = Status.OPTIMAL if closed else Status.FEASIBLE
        return Outcome(status, solution, sign * value, sign * min(found.bound, value), proof=proof)
