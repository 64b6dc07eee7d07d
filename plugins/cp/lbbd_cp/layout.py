"""Decides where each constraint and variable belongs: to the master, to an item or to a key.

The master has the literals of the choices, and the linear constraints that span several keys. It
also has *opening literals*, such as "this carer works", which all the items of a key imply.

A variable such as a start may be shared by an item's alternatives. If every key uses it only under
enforcement by its own alternative, it *belongs to the item*, as do the constraints that bind it.
Each key then gets a copy of them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

from lbbd_core.cpsat import Constraint, Prober, big_m_rows, variable_of
from lbbd_cp.assignments import Choice
from lbbd_cp.parameters import SPLIT
from lbbd_cp.partition import Partition
from lbbd_cp.rewriting import Rewritten


@dataclass
class Block:
    """Constraints that share no variable with other blocks, but for the master's and the items'."""

    literals: list[int] = field(default_factory=list)
    """Those of the choices."""
    constraints: list[Constraint] = field(default_factory=list)
    openings: dict[int, None] = field(default_factory=dict)
    """The variables of the opening literals that it has."""


@dataclass
class _Component:
    """Variables that are connected by constraints which no choice switches off."""

    variables: list[int] = field(default_factory=list)
    constraints: list[int] = field(default_factory=list)
    guards: list[tuple[int, frozenset[int]]] = field(default_factory=list)
    """Each other constraint that uses one of them, with the literals without which it does not."""
    is_pinned: bool = False


class Layout:
    """Constraints go by their positions. In a ``Partition``, ``~position`` stands for one."""

    def __init__(
        self,
        model: Rewritten,
        prober: Prober,
        choices: Sequence[Choice],
        equivalents: Mapping[int, Sequence[int]],
        unfit_openings: Collection[int],
    ) -> None:
        self._program, self._prober, self._equivalents = model.program, prober, equivalents
        self.item_of = {each: j for j, choice in enumerate(choices) for each in choice.literals}
        self._literal_of = {variable_of(literal): literal for literal in self.item_of}
        self.implied_by = self._openings(unfit_openings)
        """By opening literal, the literals of choices that imply it."""
        self._opening = {*map(variable_of, self.implied_by)}
        self.master_variables = {*self._literal_of, *self._opening}
        if model.worst_value is not None:
            self.master_variables.add(model.worst_value)
        self._variables = [self._unfixed(each.variables()) for each in self._program.constraints]
        self.master_constraints: list[Constraint] = []
        self.item_constraints: dict[int, list[Constraint]] = defaultdict(list)
        self.item_variables: dict[int, list[int]] = defaultdict(list)
        """By item, the constraints and the variables that belong to it."""
        self._first_tie: Constraint | None = None
        self._guards: dict[int, frozenset[int]] = {}
        self._pinned: set[int] = set()
        self._own_positions = self._without_the_masters()
        self.blocks = self._blocks(self._own_positions)

    def tie(self) -> Constraint | None:
        """A constraint that puts two alternatives of one item into the same block. It is one that
        ties the shared variables of two items, such as a precedence, if there is any."""
        if self._first_tie is None:
            return None
        constraints = [self._program.constraints[position] for position in self._own_positions]
        parts = [(each, part) for each in constraints for part in each.parts()]
        alternatives = defaultdict(set)
        for _, (enforcement, variables) in parts:
            for variable, literal in product(self._free(variables), self._guard(enforcement)):
                alternatives[variable, self.item_of[literal]].add(literal)
        owners = {variable: item for (variable, item), own in alternatives.items() if len(own) > 1}
        for constraint, (enforcement, variables) in parts:
            items = {owners[v] for v in self._unfixed(variables) if v in owners}
            if len(items) > 1 and items - {*map(self.item_of.get, self._guard(enforcement))}:
                return constraint
        return self._first_tie

    def _unfixed(self, variables: Iterable[int]) -> list[int]:
        bounds = self._program.bounds
        return [v for v in dict.fromkeys(variables) if bounds(v)[0] < bounds(v)[1]]

    def _free(self, variables: Iterable[int]) -> list[int]:
        return [v for v in variables if v not in self.master_variables]

    def _touched(self, position: int) -> list[int]:
        return [self._literal_of[v] for v in self._variables[position] if v in self._literal_of]

    def _openings(self, unfit: Collection[int]) -> dict[int, set[int]]:
        implied_by = defaultdict(set)
        for literal in self.item_of:
            for each in self._prober.implied_literals(literal, ends=self._literal_of) or ():
                if variable_of(each) not in self._literal_of and variable_of(each) not in unfit:
                    implied_by[each].add(literal)
        items = {each: {*map(self.item_of.get, own)} for each, own in implied_by.items()}
        return {each: own for each, own in implied_by.items() if len(items[each]) > 1}

    def _without_the_masters(self) -> list[int]:
        """Constraints that share free variables stay together. The master takes such a cluster if
        it is linear, and either small or spread over an item's alternatives."""
        joined, clusters, left = Partition[int](), defaultdict(list), []
        for position, variables in enumerate(self._variables):
            joined.join([*self._free(variables), ~position])
        for position in range(len(self._variables)):
            clusters[joined.find(~position)].append(position)
        for positions in clusters.values():
            free = {v for position in positions for v in self._free(self._variables[position])}
            literals = {literal for position in positions for literal in self._touched(position)}
            is_spread = len({*map(self.item_of.get, literals)}) < len(literals)
            is_wanted = len(free) <= SPLIT.most_helpers or is_spread or not literals
            if is_wanted and all(map(self._is_linear, positions)):
                self.master_variables |= free
                self.master_constraints += (self._program.constraints[k] for k in positions)
            else:
                left += positions
        return sorted(left)

    def _is_linear(self, position: int) -> bool:
        program = self._program
        rows, is_exact = big_m_rows(program.constraints[position], program.bounds)
        if not is_exact or any(len(program.domains[v]) > 2 for v in self._variables[position]):
            return False
        numbers = (number for row in rows for number in (row.offset, *row.terms.values()))
        return all(abs(number) <= SPLIT.largest_number for number in numbers)

    def _guard(self, enforcement: Iterable[int]) -> frozenset[int]:
        """The literals of choices that one of these implies. The variables through which it does so
        are pinned: if they belonged to an item, the implication might not hold in every key."""
        for literal in enforcement:
            if literal not in self._guards:
                implied = [literal]
                if variable_of(literal) not in self._literal_of:
                    implied = self._prober.implied_literals(literal, ends=self._literal_of) or []
                own = (same for each in implied for same in self._equivalents.get(each, [each]))
                self._guards[literal] = frozenset(filter(self.item_of.__contains__, own))
                if self._guards[literal]:
                    self._pinned.update(map(variable_of, implied))
        return frozenset().union(*(self._guards[literal] for literal in enforcement))

    def _components(self, positions: Sequence[int]) -> Iterator[_Component]:
        joined, guarded = Partition[int](), []
        for position in positions:
            for enforcement, variables in self._program.constraints[position].parts():
                free = self._free(self._unfixed(variables))
                if guard := self._guard(enforcement):
                    guarded.append((position, guard, free))
                else:
                    joined.join([*free, ~position])
        components: dict[int, _Component] = defaultdict(_Component)
        for position, guard, free in guarded:
            for root in {*map(joined.find, free)}:
                components[root].guards.append((position, guard))
            components[joined.find(~position)].is_pinned = True
        for variable in self._pinned - self.master_variables:
            components[joined.find(variable)].is_pinned = True
        for position in positions:
            components[joined.find(~position)].constraints.append(position)
        for variable in dict.fromkeys(v for k in positions for v in self._free(self._variables[k])):
            components[joined.find(variable)].variables.append(variable)
        return iter(components.values())

    def _owning_item(self, component: _Component) -> int | None:
        variables = (v for position in component.constraints for v in self._variables[position])
        if component.is_pinned or not self._opening.isdisjoint(variables):
            return None
        touched = {each for position in component.constraints for each in self._touched(position)}
        conditions = [*({each} for each in touched), *(guard for _, guard in component.guards)]
        items = [{self.item_of[literal] for literal in each} for each in conditions]
        literals = {literal for each in conditions for literal in each}
        for item in sorted(set.intersection(*items)) if items else ():
            if sum(self.item_of[literal] == item for literal in literals) > 1:
                return item
        return None

    def _blocks(self, positions: Sequence[int]) -> list[Block]:
        links: dict[int, list[int]] = {position: [] for position in positions}
        """By constraint of a key, what it is joined to: other constraints, and variables."""
        for component in self._components(positions):
            if (item := self._owning_item(component)) is None:
                own = [*component.constraints, *(position for position, _ in component.guards)]
                for position in own[1:]:
                    links[position].append(~own[0])
                continue
            self.item_constraints[item] += (
                self._program.constraints[k] for k in component.constraints
            )
            self.item_variables[item] += component.variables
            for position in component.constraints:
                del links[position]
            for position, guard in component.guards:
                alternatives = (each for each in guard if self.item_of[each] == item)
                links[position] += map(variable_of, alternatives)
        joined = self._joined(links)
        blocks: dict[int, Block] = defaultdict(Block)
        for position in links:
            block = blocks[joined.find(~position)]
            block.constraints.append(self._program.constraints[position])
            openings = filter(self._opening.__contains__, self._variables[position])
            block.openings |= dict.fromkeys(openings)
        for literal, item in self.item_of.items():
            if (
                root := joined.find(variable_of(literal))
            ) in blocks or item in self.item_constraints:
                blocks[root].literals.append(literal)
        return [*blocks.values()]

    def _joined(self, links: Mapping[int, list[int]]) -> Partition[int]:
        """Resources go first, so that the tie is some constraint between two of them."""
        constraints, joined = self._program.constraints, Partition[int]()
        items = {variable: {self.item_of[each]} for variable, each in self._literal_of.items()}
        """By block, until there is a tie."""
        for position in sorted(links, key=lambda k: len(constraints[k].parts()) == 1):
            members = [~position, *links[position], *map(variable_of, self._touched(position))]
            before = [items.pop(root) for root in {*map(joined.find, members)} if root in items]
            joined.join(members)
            if self._first_tie is None and before:
                count, merged = sum(map(len, before)), max(before, key=len)
                merged.update(*(each for each in before if each is not merged))
                items[joined.find(~position)] = merged
                self._first_tie = constraints[position] if len(merged) < count else None
        return joined
