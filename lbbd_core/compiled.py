"""For writing compiled kernels. docs/compiling.md describes every name here."""

from lbbd_core._kernels.jit import (
    Bools,
    Floats,
    Ints,
    announcing,
    inner,
    kernel,
    random,
    random_bits,
    sort_falling,
)

__all__ = [
    "Bools",
    "Floats",
    "Ints",
    "announcing",
    "inner",
    "kernel",
    "random",
    "random_bits",
    "sort_falling",
]
