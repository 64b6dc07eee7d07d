"""The README's code does what it says."""

import itertools
import shutil
from pathlib import Path

import pytest

from tests.examples import pages
from tests.examples.pages import README, ROOT, run


def blocks(language):
    return [text for kind, text in pages.blocks(README) if kind == language]


def by_enumeration(weight, fare):
    def partitions(items):
        if not items:
            yield []
            return
        for rest in partitions(items[1:]):
            yield [[items[0]], *rest]
            yield from ([*rest[:k], [items[0], *van], *rest[k + 1 :]] for k, van in enumerate(rest))

    return min(
        sum(20 + min(sum(own[p] for p in van) for own in fare.values()) for van in vans)
        for vans in partitions([*range(len(weight))])
        if all(sum(weight[p] for p in van) <= 10 for van in vans)
    )


def test_the_new_problem_prints_its_optimum(capsys):
    (code,), names = blocks("python"), {"__name__": "__main__"}
    exec(code, names)
    printed = capsys.readouterr().out.strip()
    assert printed == f"optimal {by_enumeration(names['weight'], names['fare'])}"
    assert code.endswith(f"# {printed}\n")


@pytest.mark.parametrize("studies", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_every_command_succeeds(studies, tmp_path, monkeypatch):
    """Those of make are how this test comes to be run."""
    monkeypatch.chdir(tmp_path)
    for folder in ROOT.glob("plugins/*/samples"):
        shutil.copytree(folder, Path(*folder.parts[-3:]))
    lines = itertools.chain.from_iterable(block.splitlines() for block in blocks("sh"))
    commands = [line.partition("#")[0] for line in lines if line.startswith("lbbd ")]
    for command in commands:
        if ("compare" in command) == studies:
            code, output = run(command + " --time-limit 1" * studies)
            assert code == 0, output
    assert len(commands) == sum(block.count("lbbd ") for block in blocks("sh"))
