"""Reads MiniZinc data, or the same keys as YAML or JSON."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from lbbd_core.files import Document, read_document, read_dzn
from lbbd_examples.scheduling.instance import Instance, Job, Mode

LARGEST = 100_000
"""Beyond this, a MIP solver's tolerance on a binary variable could hide a whole unit."""

Amount = Annotated[int, Field(ge=0, le=LARGEST)]


class _File(BaseModel):
    model_config = ConfigDict(extra="forbid")

    job_count: Annotated[int, Field(ge=1)]
    machine_count: Annotated[int, Field(ge=1)]
    capacities: list[Amount]
    release: list[Amount]
    deadline: list[Amount]
    duration: list[list[Amount]]
    resource: list[list[Amount]]
    cost: list[list[Amount]]


def read_instance(path: Path) -> Instance:
    structured = path.suffix.lower() in (".yaml", ".yml", ".json")
    document = read_document(path) if structured else read_dzn(path)
    file = document.validate(_File)
    _check_shapes(file, document)
    jobs = (
        Job(release, deadline, tuple(map(Mode, *rows)))
        for release, deadline, *rows in zip(
            file.release, file.deadline, file.duration, file.resource, file.cost, strict=True
        )
    )
    return Instance(tuple(jobs), tuple(file.capacities))


def _check_shapes(file: _File, document: Document) -> None:
    def expect(found: int, what: str, count: str, *keys: str | int) -> None:
        if found != (wanted := getattr(file, count)):
            raise document.error(f"the number of {what} is {found}, but {count} is {wanted}", *keys)

    expect(len(file.capacities), "values", "machine_count", "capacities")
    for name in ("release", "deadline"):
        expect(len(getattr(file, name)), "values", "job_count", name)
    for name in ("duration", "resource", "cost"):
        rows = getattr(file, name)
        expect(len(rows), "rows", "job_count", name)
        for j, row in enumerate(rows):
            expect(len(row), "values", "machine_count", name, j)
