"""What the two masters that run on compiled kernels have in common."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

from lbbd_cdcplp.data import Data
from lbbd_cdcplp.instance import Instance
from lbbd_cdcplp.kernels.arrays import Arrays, arrays_of
from lbbd_cdcplp.masters.warm_up import call_every_kernel
from lbbd_cdcplp.plan import Fleets, make_plan
from lbbd_cdcplp.variables import num_veh, p, x
from lbbd_core import Domain, InputError, InvalidSolution, Master, RunError, Search, Settings, Var
from lbbd_core.compiled import announcing


class CompiledMaster(Master):
    def __init__(self, instance: Instance, data: Data, settings: Settings) -> None:
        master = settings.master
        unused = {
            "solver": master.solver not in (None, "auto", master.model),
            "relaxation": master.relaxation != "tight",
            "options": master.options,
        }
        for key, given in unused.items():
            if given:
                raise InputError(
                    f"the master model {master.model!r} has no use for it; "
                    "choose the preset paper or ip",
                    place=f"setting master.{key}",
                )
        self._instance, self._data = instance, data

    def load(self, notify: Callable[[str], None]) -> None:
        with announcing(notify):
            call_every_kernel()

    def domain(self, var: Var) -> Domain:
        data, (*client, j) = self._data, var.index or (None,)
        if j in data.sites:
            if var == num_veh[j]:
                return Domain(0, data.fleet[j], True)
            if var == p[j] or (client and var == x[client[0], j] and client[0] in data.trips[j]):
                return Domain(0, 1, True)
        raise RunError(f"the master has no variable {var}")

    @cached_property
    def _arrays(self) -> Arrays:
        return arrays_of(self._data)

    def _offer(self, search: Search, fleets: Fleets) -> None:
        """Kernels round very fine numbers down, and do not know every rule, so their plans may
        fail the check without being a bug."""
        plan = make_plan(self._instance, self._data.with_idle_sites(fleets))
        try:
            search.problem.check(plan)
        except InvalidSolution:
            return
        search.offer(plan)
