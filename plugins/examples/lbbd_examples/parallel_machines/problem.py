"""The problem as the core sees it. Solver libraries load only once a part is asked for."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from lbbd_core import Budget, Candidate, Master, Problem, PyomoMaster, Var
from lbbd_core.subproblems import Sequencing
from lbbd_examples.parallel_machines.check import check_schedule
from lbbd_examples.parallel_machines.cuts import Analytic
from lbbd_examples.parallel_machines.greedy import first_sequences
from lbbd_examples.parallel_machines.instance import Instance
from lbbd_examples.parallel_machines.reader import read_instance
from lbbd_examples.parallel_machines.solution import (
    Schedule,
    describe_schedule,
    make_schedule,
    master_values,
)
from lbbd_examples.parallel_machines.variables import makespan, x


class ParallelMachines(Problem[Instance]):
    """Unrelated parallel machines with sequence-dependent setups, to the least makespan."""

    name = "parallel-machines"
    cut_generators = (Analytic,)
    relaxations = ("neighbours", "cheapest")
    presets = {
        "tree": {"engine": "branch-and-check", "cuts": ["analytic"]},
        "loop": {"engine": "loop", "cuts": ["analytic"]},
    }

    @classmethod
    def read(cls, path: Path, options: Any) -> Instance:
        return read_instance(path)

    def master(self) -> Master:
        return PyomoMaster(self, self._assignment_model)

    def _assignment_model(self) -> Any:
        from lbbd_examples.parallel_machines.master import assignment_model

        model = assignment_model(self.instance)
        self._sequencing.relax(model, neighbours=self.settings.master.relaxation == "neighbours")
        return model

    def subproblem(self) -> Sequencing:
        return self._sequencing

    @cached_property
    def _sequencing(self) -> Sequencing:
        machines = self.instance.machines
        durations = [*zip(*(machine.times for machine in machines), strict=True)]
        setups = [machine.setups for machine in machines]
        return Sequencing(x, setups, durations=durations, finish=makespan)

    def first_solution(self, budget: Budget) -> Schedule:
        return make_schedule(first_sequences(self.instance))

    def assemble(self, candidate: Candidate, parts: Mapping[int, Any]) -> Schedule:
        return make_schedule(parts)

    def check(self, solution: Schedule) -> int:
        return check_schedule(self.instance, solution)

    def values(self, solution: Schedule) -> Mapping[Var, float]:
        return master_values(self.instance, solution)

    def resolution(self) -> float:
        return 1

    def describe(self, solution: Schedule) -> Iterable[str]:
        return describe_schedule(self.instance, solution)
