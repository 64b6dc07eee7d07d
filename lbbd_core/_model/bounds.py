"""The setting ``bounds``, matched with a master's variables."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping

from lbbd_core._errors import InputError, unknown_name
from lbbd_core._model.algebra import Domain, Var
from lbbd_core._model.settings import Bound
from lbbd_core._tolerances import INTEGRALITY

Limits = Mapping[Var, tuple[float, float]]
"""The least and the greatest value of each variable that the setting names."""


def limits_of(bounds: Mapping[str, Bound], variables: Collection[Var]) -> Limits:
    """A variable that several patterns match must keep all their bounds."""
    names = {var: _without_spaces(str(var)) for var in variables}
    limits: dict[Var, tuple[float, float]] = {}
    for pattern, bound in bounds.items():
        fits = re.compile(".*".join(map(re.escape, _without_spaces(pattern).split("*")))).fullmatch
        own = [var for var, name in names.items() if fits(name) or var.name == pattern]
        if not own:
            cause = unknown_name("master variable", pattern, map(str, variables))
            raise InputError(cause, place="setting bounds")
        for var in own:
            lower, upper = limits.get(var, (-math.inf, math.inf))
            lower = lower if bound.lower is None else max(lower, bound.lower)
            upper = upper if bound.upper is None else min(upper, bound.upper)
            limits[var] = lower, upper
    return limits


def narrowed(domain: Domain, lower: float, upper: float) -> Domain:
    if domain.integer:
        lower = lower if math.isinf(lower) else math.ceil(lower - INTEGRALITY)
        upper = upper if math.isinf(upper) else math.floor(upper + INTEGRALITY)
    return domain._replace(lower=max(domain.lower, lower), upper=min(domain.upper, upper))


def _without_spaces(name: str) -> str:
    return re.sub(r"\s*([\[,\]])\s*", r"\1", name.strip())
