"""Generalised assignment as one model, which is the plugin's master."""

from assignment import Assignment, assign, x
from whole import Whole


class WholeAssignment(Whole, Assignment):
    name = "whole-assignment"

    def mip(self):
        return assign(self.instance)

    def assemble(self, candidate, parts):
        return {agent: list(jobs) for agent, jobs in candidate.groups(x).items()}
