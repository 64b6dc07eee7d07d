"""Collects cuts, from a run and from provoked conflicts, and holds them against solutions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from lbbd_core._audit.known import KnownSolutions, Sieve
from lbbd_core._audit.report import Finding, Notebook, counted, explained
from lbbd_core._model.algebra import Cut, is_step
from lbbd_core._model.candidate import Candidate
from lbbd_core._model.cuts import Conflict, CutGenerator


@dataclass(frozen=True)
class Origin:
    """``allowed`` says that the master is known to propose the conflict's task."""

    conflict: Conflict
    occasion: str
    allowed: bool

    def __str__(self) -> str:
        bound = self.conflict.bound
        proof = "is infeasible" if bound is None else f"has a bound of {bound:.12g}"
        return f"{self.conflict.task} {proof}\n({self.occasion})"


class CutFile:
    """Each distinct cut, with its generator and the objective up to which it must be valid."""

    def __init__(self, notebook: Notebook) -> None:
        self._notebook = notebook
        self._cuts: dict[tuple[str, Cut, float | None], Origin] = {}
        self._answers = 0

    def __len__(self) -> int:
        return len(self.distinct())

    def distinct(self) -> list[Cut]:
        return list(dict.fromkeys(cut for _, cut, _ in self._cuts))

    def add(self, generator: CutGenerator, cuts: Sequence[Cut], origin: Origin) -> None:
        incumbent = origin.conflict.incumbent if generator.uses_incumbent else None
        for cut in cuts:
            key = (generator.name, cut, None if incumbent is None else incumbent.objective)
            self._cuts.setdefault(key, origin)

    def expect_exclusion(self, name: str, cuts: Sequence[Cut], origin: Origin) -> None:
        self._answers += 1
        if not any(cut.excludes(origin.conflict.candidate) for cut in cuts):
            message = explained(
                f"no cut from {name!r} excludes its candidate",
                cut=cuts[0] if cuts else "none was made",
                conflict=origin,
                candidate=origin.conflict.candidate,
            )
            self._notebook.fault(Finding("miss", message, name, cuts[0] if cuts else None))

    def check(self, known: KnownSolutions, excused: Callable[[Candidate], bool]) -> None:
        """A cut from a point that the master forbids is no fault, however wrong it is."""
        sieve, reliant, blamed = Sieve(known.best_first()), set(), set()
        for (name, cut, incumbent), origin in self._cuts.items():
            lost = next(sieve.removed_by(cut), None)
            if lost is None or (
                incumbent is not None and not known.worse(incumbent, lost.objective)
            ):
                continue
            if not origin.allowed and name not in blamed and excused(origin.conflict.candidate):
                reliant.add(name)
                continue
            blamed.add(name)
            headline = f"a cut from {name!r} removes a feasible solution"
            if incumbent is not None:
                headline += f" that is better than its incumbent, at {incumbent:.12g}"
            message = known.shown(headline, lost, cut=cut, conflict=origin)
            self._notebook.fault(Finding("cut", message, name, cut, lost.solution))
        for name in sorted(reliant - blamed):
            # Its other cuts from such points prove nothing either, since they could not fail.
            self._cuts = {k: o for k, o in self._cuts.items() if o.allowed or k[0] != name}
            self._notebook.unchecked.append(
                f"{name!r} at points that the master forbids, where its cuts are not valid"
            )

    def summarise(self, known: KnownSolutions, generators: Sequence[CutGenerator]) -> None:
        named = {var.name for _, cut, _ in self._cuts for var in cut.terms if not is_step(var)}
        if known.all and (unseen := sorted(named - known.families)):
            names = ", ".join(unseen)
            self._notebook.unchecked.append(f"the cuts' terms in {names}: `values` never gave any")
        made = Counter(name for name, _ in {key[:2] for key in self._cuts})
        for generator in generators:
            if count := made[generator.name]:
                which = "better" if generator.uses_incumbent else "all known"
                self._notebook.checked.append(
                    f"{counted(count, 'cut')} from {generator.name!r}, against {which} solutions"
                )
            else:
                self._notebook.unchecked.append(f"{generator.name!r}: it made no cut")
        if self._answers:
            answers = counted(self._answers, "answer")
            self._notebook.checked.append(
                f"that the candidate is excluded, in {answers} to a conflict"
            )
        else:
            self._notebook.unchecked.append(
                "that the candidate is excluded: none that the master proposes got a cut"
            )
