"""Hooker's planning and scheduling: jobs go to machines, and each machine schedules its own."""

from lbbd_examples.scheduling.instance import Instance, Job, Mode
from lbbd_examples.scheduling.problem import Scheduling

__all__ = ["Instance", "Job", "Mode", "Scheduling"]
