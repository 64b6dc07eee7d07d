"""Reads the text format of Vallada and Ruiz's benchmark files."""

from __future__ import annotations

from pathlib import Path

from lbbd_core.files import Tokens
from lbbd_examples.parallel_machines.instance import Instance, Machine

LARGEST = 100_000
"""Beyond this, a MIP solver's tolerance on a binary variable could hide a whole unit."""


def read_instance(path: Path) -> Instance:
    tokens = Tokens(path)
    jobs = tokens.integer("the number of jobs", minimum=1)
    machines = tokens.integer("the number of machines", minimum=1)
    _expect(tokens, "1", "the number of stages")
    _expect(tokens, str(machines), "the number of machines, for the second time")
    times = [_processing_times(tokens, j, machines) for j in range(jobs)]
    _expect(tokens, "SSD", "the heading of the setup times")
    setups = [_setup_times(tokens, i, jobs) for i in range(machines)]
    tokens.end()
    return Instance(tuple(map(Machine, zip(*times, strict=True), setups)))


def _processing_times(tokens: Tokens, job: int, machines: int) -> list[int]:
    times: dict[int, int] = {}
    while len(times) < machines:
        i = tokens.integer(f"a machine's number in the row of job {job + 1}", minimum=0)
        if i >= machines or i in times:
            cause = f"must name each of the machines 0 to {machines - 1} once, but has {i} here"
            raise tokens.error(f"the row of job {job + 1} {cause}")
        times[i] = _time(tokens, f"the time of job {job + 1} on M{i}")
    return [times[i] for i in range(machines)]


def _setup_times(tokens: Tokens, machine: int, jobs: int) -> tuple[tuple[int, ...], ...]:
    _expect(tokens, f"M{machine}", "the heading of a machine's setup times")

    def row(a: int) -> list[int]:
        what = f"the setup from job {a + 1} to job {{}} on M{machine}"
        return tokens.integers(jobs, lambda b: what.format(b + 1), most=LARGEST)

    return tuple(tuple(row(a)) for a in range(jobs))


def _time(tokens: Tokens, what: str) -> int:
    time = tokens.integer(what, minimum=0)
    if time > LARGEST:
        raise tokens.error(f"{what} must be at most {LARGEST}; use a coarser unit of time")
    return time


def _expect(tokens: Tokens, word: str, what: str) -> None:
    if (found := tokens.word(what)) != word:
        raise tokens.error(f"expected {word} ({what}), found {found[:40]!r}")
