"""Unrelated parallel machines with sequence-dependent setups, to the least makespan."""

from lbbd_examples.parallel_machines.instance import Instance, Machine
from lbbd_examples.parallel_machines.problem import ParallelMachines

__all__ = ["Instance", "Machine", "ParallelMachines"]
