"""The slips that show in a plugin's classes, before any method is called."""

from __future__ import annotations

import dis
import inspect
from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from functools import lru_cache
from types import CodeType
from typing import Any

from lbbd_core._errors import InputError, misspelt_members, warn
from lbbd_core._model.answers import named
from lbbd_core._model.cuts import CutGenerator
from lbbd_core._model.enums import Sense
from lbbd_core._model.master import Master
from lbbd_core._model.problem import Problem
from lbbd_core._model.subproblem import Subproblem, assignment_of, overrides, without_split
from lbbd_core._model.values import ValueSubproblem, has_cut_groups, is_valued
from lbbd_core.subproblems._ready import Ready

INTERFACES = (Problem, ValueSubproblem, Subproblem, CutGenerator, Master)
_RETURNING = (
    *("assemble", "first_solution", "why_infeasible", "describe"),
    *("variables", "estimate", "screen", "order", "domain", "price"),
)
"""The methods whose missing answer goes unnoticed, at least at first."""

_OTHER_SPELLINGS = {"monotonic": "monotone", "monotonous": "monotone", "is_monotone": "monotone"}


def review(parts: Sequence[object]) -> list[str]:
    """Refuse what changes the answer, warn of what is only never used, and return suspicions."""
    suspicions = []
    for part in parts:
        _refuse_wrong_flags(part)
        _refuse_missing_split(part)
        _review_valued(part)
        interface = next((kind for kind in INTERFACES if isinstance(part, kind)), None)
        if interface is None:
            continue
        for name, meant in _near_misses(part, interface):
            slip = f"{named(part, name)} is not a name that lbbd reads; did you mean {meant!r}?"
            if not _is_used(name, parts):
                if meant == "estimate" or (meant == "sense" and getattr(part, name) is Sense.MAX):
                    raise InputError(slip)
                warn(slip)
            suspicions.append(slip)
        for name, default in _members(part, interface).items():
            if not _is_method(default):
                continue
            own = getattr(part, name)
            if not callable(own):
                suspicions.append(f"{named(part, name)} must be a method, and is hidden by data")
            elif name in _RETURNING and _forgets_to_return(getattr(own, "__code__", None)):
                warn(slip := f"{named(part, name)} returns nothing; is a `return` missing?")
                suspicions.append(slip)
    return suspicions


def unfinished(kind: type) -> str:
    """Say which required methods a class lacks, and what it has in their place."""
    missing = sorted(getattr(kind, "__abstractmethods__", ()))
    return f"{kind.__name__} does not define {', '.join(missing)}{misspelt_members(kind, missing)}"


def unfinished_in(error: TypeError) -> str | None:
    """The same for the class that Python has just refused to make an object of."""
    kinds: list[type] = [Subproblem, Master]
    for kind in kinds:
        kinds += kind.__subclasses__()
    for kind in reversed(kinds):
        missing = getattr(kind, "__abstractmethods__", ())
        words = (f"abstract class {kind.__name__} ", *missing)
        if missing and all(word in str(error) for word in words):
            return unfinished(kind)
    return None


def _refuse_missing_split(part: object) -> None:
    if not isinstance(part, Subproblem):
        return
    if getattr(part.split, "__func__", None) is Subproblem.split and assignment_of(part) is None:
        raise InputError(without_split(part) + misspelt_members(type(part), ["split"]))


def _review_valued(part: object) -> None:
    """A run that overlooked the tasks' values could miss a profit, and prove a false optimum."""
    if not isinstance(part, Subproblem) or part.valued is not True or has_cut_groups(part):
        return
    if isinstance(part, Ready) and not part._estimates and is_valued(part):
        raise InputError(
            f"{named(part, 'valued')} is True, but a ready subproblem takes its estimates from its "
            "constructor. Write a Subproblem, and give the ready one as its relaxation"
        )
    named_own = (assignment := assignment_of(part)) is not None and assignment.has_estimates
    if not named_own and not overrides(part, "estimate"):
        warn(f"{named(part, 'valued')} has no effect without {named(part, 'best_case')}")


def _refuse_wrong_flags(part: Any) -> None:
    if isinstance(part, Problem | Subproblem) and not isinstance(part.sense, Sense):
        maximises = isinstance(part, Subproblem) and getattr(part.sense, "value", None) == -1
        if not maximises:  # Pyomo's `maximize` happens to serve a subproblem
            raise InputError(f"{named(part, 'sense')} is {part.sense!r}, not Sense.MIN or MAX")
    if isinstance(part, Subproblem):
        flag: Any = part.monotone
        if flag and (callable(flag) or isinstance(flag, str | tuple)):
            slip = f"{named(part, 'monotone')} must be True or False, not a {type(flag).__name__}"
            if (flag() if callable(flag) else flag) not in (True, (True,), "True"):
                raise InputError(slip)
            warn(slip)


def _members(part: object, interface: type) -> dict[str, Any]:
    """Those that lbbd reads of this part."""
    on_values = interface is ValueSubproblem
    every = {**vars(Subproblem), **vars(interface)} if on_values else dict(vars(interface))
    if interface is Subproblem and getattr(part, "valued", False) is not True:
        for name in ("valued", "keys", "weight", "best_case"):
            del every[name]
    return {name: value for name, value in every.items() if not name.startswith("_")}


def _is_method(value: Any) -> bool:
    return inspect.isfunction(value) or isinstance(value, classmethod | staticmethod)


def _near_misses(part: object, interface: type) -> Iterator[tuple[str, str]]:
    """The part's own names that look, in spelling and in kind, like a member that it leaves out."""
    own: dict[str, Any] = {}
    for kind in reversed(type(part).__mro__):
        if kind not in interface.__mro__:
            own |= vars(kind)
    own |= getattr(part, "__dict__", {})
    members = _members(part, interface)
    left_out = {name.casefold(): name for name in members if name not in own}
    for name, value in own.items():
        if name.startswith("_") or name in (*members, "instance", "options", "problem"):
            continue
        spelt = _OTHER_SPELLINGS.get(name, name).casefold()
        for near in get_close_matches(spelt, left_out, 1, 0.75):
            if _could_be(value, members[left_out[near]]):
                yield name, left_out[near]


def _could_be(value: Any, default: Any) -> bool:
    if _is_method(default) or _is_method(value):
        return _is_method(default) and _is_method(value) and _takes(value, _arity(default))
    if default is None or isinstance(default, type):
        return isinstance(value, type)
    return isinstance(value, tuple | list if isinstance(default, tuple) else type(default))


def _arity(method: Any) -> int:
    return len(inspect.signature(getattr(method, "__func__", method)).parameters)


def _takes(method: Any, count: int) -> bool:
    count -= isinstance(method, staticmethod)
    try:
        inspect.signature(getattr(method, "__func__", method)).bind(*range(count))
    except TypeError:
        return False
    return True


def _is_used(name: str, parts: Sequence[object]) -> bool:
    """Whether any code in the parts' classes or modules reads an attribute of this name."""
    kinds = {k for part in parts for k in type(part).__mro__ if k.__module__ != "builtins"}
    functions = set(_functions(k for k in kinds if not k.__module__.startswith("lbbd_core.")))
    for scope in {id(f.__globals__): f.__globals__ for f in functions}.values():
        functions.update(_functions(list(scope.values())))
    return any(_reads(function.__code__, name) for function in functions)


def _functions(things: Iterable[Any]) -> Iterator[Any]:
    for thing in things:
        for member in list(vars(thing).values()) if isinstance(thing, type) else [thing]:
            if isinstance(member, property):
                member = member.fget
            elif type(member).__name__ == "cached_property":
                member = member.func
            elif isinstance(member, classmethod | staticmethod):
                member = member.__func__
            while inspect.isfunction(member):
                if not (member.__module__ or "").startswith("lbbd_core."):
                    yield member
                member = getattr(member, "__wrapped__", None)


def _reads(code: CodeType, name: str) -> bool:
    if name in code.co_names:
        steps = dis.get_instructions(code)
        if any(step.opname.startswith("LOAD_") and step.argval == name for step in steps):
            return True
    inner = (each for each in code.co_consts if isinstance(each, CodeType))
    return any(each == name for each in code.co_consts if isinstance(each, str)) or any(
        _reads(each, name) for each in inner
    )


@lru_cache(maxsize=256)
def _forgets_to_return(code: CodeType | None) -> bool:
    """Whether a function computes something and always falls off its end."""
    if code is None or code.co_flags & inspect.CO_GENERATOR or code.co_name == "<lambda>":
        return False
    steps = list(dis.get_instructions(code))
    exits = []
    for position, step in enumerate(steps):
        if step.opname.startswith("RETURN_"):
            given = step if step.opname == "RETURN_CONST" else steps[position - 1]
            none = given.opname.endswith("_CONST") and given.argval is None
            if not none or (given is not step and step.is_jump_target):
                return False
            exits.append({step.offset, given.offset})
    leaving = {offset for offsets in exits for offset in offsets}
    lines = {step.offset: step.positions and step.positions.lineno for step in steps}
    working = {line for offset, line in lines.items() if offset not in leaving}
    # `return None` has a line to itself, where the end of a function shares its last statement's.
    shared = all(lines[offset] in working for offset in leaving)
    return bool(exits) and shared and working != {code.co_firstlineno}
