"""Logic-based Benders decomposition."""

from lbbd_core._errors import Fault, InputError, InvalidSolution, LbbdError, RunError, unknown_name

__all__ = ["Fault", "InputError", "InvalidSolution", "LbbdError", "RunError", "unknown_name"]
