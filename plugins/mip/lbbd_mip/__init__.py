"""Benders decomposition of a model that exists already. Importing this registers the solver
``lbbd`` with Pyomo. docs/mip.md is the guide."""

from lbbd_mip import pyomo_solver  # noqa: F401
