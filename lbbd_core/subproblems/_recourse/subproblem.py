"""The ready subproblem for second stages that are linear or mixed-integer programs."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from lbbd_core._errors import InputError, RunError, unknown_name
from lbbd_core._linear.pyomo.garbage import collector_paused
from lbbd_core._model.algebra import Cut, Domain, Linear, Var
from lbbd_core._model.budget import Budget
from lbbd_core._model.candidate import Candidate
from lbbd_core._model.enums import Sense, Status
from lbbd_core._model.program import LinearProgram, Scenarios
from lbbd_core._model.subproblem import Outcome, Task
from lbbd_core._model.values import Effect, ValueSubproblem
from lbbd_core._model.warm import Warm
from lbbd_core._tolerances import MIP_GAP, SHORT_SUM_ROUNDING
from lbbd_core._workers.threads import apart
from lbbd_core.subproblems._inheritance import is_outdated, without_solutions
from lbbd_core.subproblems._recourse.parameters import RECOURSE
from lbbd_core.subproblems._tables import entry

if TYPE_CHECKING:
    from lbbd_core._kernels.dual_simplex.space import Findings, Sides
    from lbbd_core._kernels.jit import Floats
    from lbbd_core.subproblems._recourse.solving import StageSolver
    from lbbd_core.subproblems._recourse.stage import Stage

SOLVERS = ("auto", "highs", "cp-sat")


class LinearRecourse(ValueSubproblem):
    """``build(key)`` returns a key's linear or mixed-integer program: a Pyomo model, a
    ``LinearProgram``, or ``Scenarios`` of one. Its variables among the ``inputs`` stand for the
    master's of the same names and indices.

    A task's solution has the values of the other variables: a ``Candidate`` for a Pyomo model, and
    otherwise an array, with a row for each scenario.

    A subclass that overrides ``screen`` or ``solve`` has a further rule. The LP then only bounds
    its tasks, and its inputs have no known effects, unless it declares ``inputs`` again.
    """

    _has_dual_cuts = True

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        cls._withdraw_claims()

    @classmethod
    def _withdraw_claims(cls) -> None:
        solving = ("screen", "solve")
        cls._has_further_rule = any(
            getattr(cls, m) is not getattr(LinearRecourse, m) for m in solving
        )
        if is_outdated(cls, LinearRecourse, "relaxation", solving):
            cls.relaxation = without_solutions(cls.relaxation)  # type: ignore[method-assign]
        if is_outdated(cls, LinearRecourse, "inputs", solving):
            cls.inputs = LinearRecourse._inputs_without_effects  # type: ignore[method-assign]

    def __init__(
        self,
        build: Callable[[Any], Any],
        keys: Iterable[Hashable],
        *,
        inputs: Var | Iterable[Var],
        weights: Any = 1,
        sense: Sense = Sense.MIN,
        solver: str = "auto",
    ) -> None:
        super().__init__()
        given = [inputs] if isinstance(inputs, Var) else list(inputs)
        if not callable(build) or not all(isinstance(var, Var) for var in given):
            raise InputError(
                "LinearRecourse takes a function that builds a model, and lbbd Var inputs"
            )
        if solver not in SOLVERS:
            raise InputError(f"LinearRecourse has an {unknown_name('solver', solver, SOLVERS)}")
        self._build: Callable[[Any], Any] | None = build
        self._inputs, self.sense, self._method = frozenset(given), sense, solver
        self._families = {var.name for var in given if not var.index}
        self._weights = {key: entry(weights, key, "weights") for key in keys}
        self._solvers: Warm[StageSolver] = Warm(self._solver)
        self._bases: Warm[Sides] = Warm(self._no_bases)
        self._least: dict[Any, float] = {}
        self._domains: dict[Any, Floats] = {}
        self._inside: dict[Any, Floats] = {}

    def keys(self) -> Iterable[Hashable]:
        return self._weights

    def inputs(self, key: Any) -> Mapping[Var, Effect]:
        from lbbd_core.subproblems._recourse.effects import effects

        stage = self._stages[key]
        found = effects(stage, self._domains.get(key, stage.declared))
        return dict(zip(stage.inputs, found, strict=True))

    def _inputs_without_effects(self, key: Any) -> Mapping[Var, Effect]:
        return dict.fromkeys(self._stages[key].inputs, Effect.NEITHER)

    def weight(self, key: Any) -> float:
        return self._weights[key]  # type: ignore[no-any-return]

    def best_case(self, key: Any) -> float | None:
        from lbbd_core.subproblems._recourse.least import least_value

        if (least := self._least.get(key)) is None:
            least = least_value(self._stages[key], *self._stages[key].declared[:2])
        return self.sense.value * (-math.inf if least is None else least)

    def load(self) -> None:
        from lbbd_core.subproblems._recourse.solving import call_kernels

        call_kernels()

    def relaxation(self, task: Task, budget: Budget) -> Outcome:
        return apart(lambda: self._solved(task, budget, exactly=False))

    def solve(self, task: Task, budget: Budget) -> Outcome:
        return apart(lambda: self._solved(task, budget, exactly=True))

    def __getstate__(self) -> dict[str, Any]:
        """Workers get the arrays, and so need nothing of what the models were built from."""
        return {**vars(self), "_stages": self._stages, "_build": None}

    def _bind(self, domain: Callable[[Var], Domain]) -> None:
        import numpy as np

        from lbbd_core.subproblems._recourse.least import least_value

        for key, stage in self._stages.items():
            domains = np.array([*map(domain, stage.inputs)], float).reshape(-1, 3).T
            lower, upper, _ = self._domains[key] = domains
            if (least := least_value(stage, lower, upper)) is None:
                least, self._unbounded = 0.0, True
                self._stages[key] = stage.without_costs()
            near, self._least[key] = np.clip(0.0, lower, upper), least
            reach = RECOURSE.core_point_reach
            low, high = np.maximum(lower, near - reach), np.minimum(upper, near + reach)
            self._inside[key] = (low + high) / 2
        vars(self).pop("_shapes", None)  # the effects rest on the master's domains

    @cached_property
    def _stages(self) -> dict[Any, Stage]:
        from lbbd_core.subproblems._recourse.stage import laid_out

        assert self._build is not None
        stages, declared, from_pyomo = {}, set[str](), False
        for key in self._weights:
            name = f"the second stage of {key!r}"
            with collector_paused():
                given = self._build(key)
                if named := not isinstance(given, LinearProgram | Scenarios):
                    given, from_pyomo = self._read(given, name), True
                    declared |= {var.name for var in given.variables}
                    given = replace(given, row_names=(), column_names=())  # they hold the model
            sense = (given.program if isinstance(given, Scenarios) else given).sense
            if sense not in (None, self.sense):
                raise RunError(
                    f"the objective of {name} goes the other way than Sense.{self.sense.name}; "
                    "give LinearRecourse its `sense`"
                )
            stages[key] = laid_out(given, self._reads, named)
        for family in sorted({var.name for var in self._inputs} - declared) if from_pyomo else ():
            raise RunError(
                f"among the inputs is an {unknown_name('second-stage variable', family, declared)}"
            )
        return stages

    def _reads(self, var: Var) -> bool:
        return var.name in self._families or var in self._inputs

    def _read(self, model: Any, name: str) -> LinearProgram:
        from lbbd_core._linear.pyomo.arrays import read_pyomo

        try:
            program = read_pyomo(model)
        except InputError as error:
            raise RunError(f"{name} cannot be read: {error}") from None
        for var, component in zip(program.variables, program.column_names, strict=True):
            if component.fixed and self._reads(var):
                raise RunError(f"{name} fixes {var}, which is the master's to set")
        return program

    @cached_property
    def _homes(self) -> dict[Any, Any]:
        """For each key, the one whose solver it uses."""
        first: dict[Hashable, Any] = {}
        return {key: first.setdefault(stage.matrix(), key) for key, stage in self._stages.items()}

    @cached_property
    def _most_rows(self) -> int:
        most, cells = 0, 0
        for rows in sorted(self._stages[key].true_rows for key in set(self._homes.values())):
            cells += rows * rows
            fits = rows <= RECOURSE.most_rows and cells <= RECOURSE.most_cells
            most = rows if fits else min(most, rows - 1)
        return most

    def _solver(self, key: Any) -> StageSolver:
        from lbbd_core.subproblems._recourse.solving import StageSolver

        stage = self._stages[key]
        return StageSolver(stage, self._method, stage.true_rows <= self._most_rows)

    def _no_bases(self, key: Any) -> Sides:
        from lbbd_core.subproblems._recourse.solving import new_bases

        return new_bases(self._stages[key])

    def _solved(self, task: Task, budget: Budget, exactly: bool) -> Outcome:
        import numpy as np

        from lbbd_core._kernels.dual_simplex.space import INFEASIBLE, SOLVED
        from lbbd_core.subproblems._recourse.solving import Question

        stage, sign, x = self._stages[task.key], self.sense.value, np.array(task.items, float)
        with self._solvers(self._homes[task.key]) as solver, self._bases(task.key) as bases:
            asked = Question(stage, x, self._inside.get(task.key, x), bases, budget)
            status, found = solver.relax(asked)
            *slopes, constant = (found.ray if status == INFEASIBLE else found.cut).tolist()
            pairs = zip(stage.inputs, slopes, strict=True)
            if status == INFEASIBLE:
                return Outcome.infeasible(proof=Cut(((var, -a) for var, a in pairs), constant))
            if status != SOLVED:
                return Outcome.unknown()
            proof = Linear({var: sign * a for var, a in pairs if a}, sign * constant)
            bound = constant + float(found.cut[:-1] @ x)
            enough = task.threshold is not None and bound >= sign * task.threshold
            if exactly and not enough and np.isinf(found.values).any():
                if not solver.finish(asked, found):
                    return Outcome.infeasible()
                bound = max(bound, float(stage.cases.weights @ (found.bounds + found.rest)))
        return self._outcome(stage, x, found, bound, proof)

    def _outcome(
        self, stage: Stage, x: Floats, found: Findings, bound: float, proof: Linear
    ) -> Outcome:
        import numpy as np

        sign, weights = self.sense.value, stage.cases.weights
        if np.isinf(found.values).any():
            return Outcome.unknown(sign * bound, proof=proof)
        value = float(weights @ (found.values + found.rest))
        solution: Any = found.points if stage.has_scenarios else found.points[0]
        if stage.variables is not None:
            (used,) = solution.nonzero()
            pairs = zip(used.tolist(), solution[used].tolist(), strict=True)
            solution = Candidate({stage.variables[k]: value for k, value in pairs})
        sizes = np.abs(found.points) @ np.abs(stage.extremes[0].costs) + 1
        rounding = SHORT_SUM_ROUNDING * (np.abs(found.cut[:-1]) @ np.abs(x))
        closed = value - bound <= MIP_GAP * (weights @ sizes) + rounding
        status = Status.OPTIMAL if closed else Status.FEASIBLE
        return Outcome(status, solution, sign * value, sign * min(bound, value), proof=proof)
