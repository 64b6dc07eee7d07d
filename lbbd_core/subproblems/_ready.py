"""What the ready subproblems have in common."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any

from lbbd_core._cuts.nogood import NoGood
from lbbd_core._model.algebra import Cut, Var
from lbbd_core._model.candidate import Candidate
from lbbd_core._model.cuts import Conflict
from lbbd_core._model.subproblem import Subproblem, Task


class Ready(Subproblem):
    """``x[item, key]`` gives an item to a key. ``items`` lists those that each key may get."""

    def __init__(self, x: Var, items: Mapping[Any, Iterable[Any]]) -> None:
        super().__init__()
        self._family = Var(x.name)
        self._variables = {key: {i: x[i, key] for i in own} for key, own in items.items()}
        self._places = {
            var: (key, position, item)
            for key, variables in self._variables.items()
            for position, (item, var) in enumerate(variables.items())
        }

    def split(self, candidate: Candidate) -> Iterator[Task]:
        groups: dict[Any, list[tuple[int, Any]]] = {}
        for index in candidate.chosen(self._family):
            if (place := self._places.get(self._family[index])) is not None:
                groups.setdefault(place[0], []).append(place[1:])
        for key in filter(groups.__contains__, self._variables):
            yield Task(key, tuple(item for _, item in sorted(groups[key])))

    def variables(self, key: Any) -> Mapping[Any, Var]:
        return self._variables[key]

    @abstractmethod
    def alike(self, key: Any) -> Hashable:
        """A label that is equal for keys on which any items have the same outcome."""

    @abstractmethod
    def relax(self, model: Any) -> None:
        """Add rows to a Pyomo master that every solution meets, and most failing tasks break."""

    @abstractmethod
    def cuts(self, conflict: Conflict) -> Iterable[Cut]:
        """The strongest cuts that the structure gives. They exclude the conflict's candidate."""


class Structural(NoGood):
    """The cuts of a ready subproblem's structure, and for any other subproblem the no-good."""

    name = "structural"

    def cuts(self, conflict: Conflict) -> Iterator[Cut]:
        if isinstance(conflict.subproblem, Ready):
            return iter(conflict.subproblem.cuts(conflict))
        return super().cuts(conflict)
