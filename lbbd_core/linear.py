"""Linear programs as arrays. docs/values.md describes every name here."""

from lbbd_core._model.program import LinearProgram, Scenarios
from lbbd_core._pyomo.arrays import read_pyomo

__all__ = ["LinearProgram", "Scenarios", "read_pyomo"]
