"""A released import path, for what lives in ``lbbd_core.compiled``."""

from lbbd_core.compiled import Bools, Floats, Ints, inner, kernel

__all__ = ["Bools", "Floats", "Ints", "inner", "kernel"]
