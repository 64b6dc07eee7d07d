"""One run of a study, as it travels to a worker."""

from dataclasses import dataclass, field

from lbbd_core._study.folder import Entry


@dataclass(frozen=True)
class Order:
    """What a worker needs for one run."""

    entry: Entry
    layers: bytes
    """The settings' layers, then the plugins that are objects. Only the worker unpickles them."""
    paths: dict[str, list[str]]
    """The files behind the settings ``instance``, ``plugins`` and ``start``."""
    time_limit: float | None
    workers: int
    beside: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """For a path, the names of the files that are read with it."""
