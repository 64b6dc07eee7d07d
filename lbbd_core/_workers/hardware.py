"""What a worker can say of its hardware and of its own memory."""

from __future__ import annotations

import ctypes
import gc
import os
import platform
import re
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from lbbd_core._model.settings import available_cores

MEGABYTE = 1e6


@cache
def describe() -> dict[str, str]:
    """The hardware and the system, without the host's name: reports get published."""
    model = _field("/proc/cpuinfo", "model name")
    return {
        "processor": model or platform.machine(),
        "cores": str(available_cores()),
        "memory": f"{psutil.virtual_memory().total / 2**30:.0f} GiB",
        "system": f"{platform.system()} {platform.machine()}",
    }


def release_memory() -> None:
    """Hand freed memory back to the system, where it would otherwise count for the next run."""
    gc.collect()
    with suppress(AttributeError, OSError, TypeError):  # only glibc has, or needs, this
        ctypes.CDLL(None).malloc_trim(0)


def reset_peak_memory() -> bool:
    """Set the kernel's high-water mark to the present use, and say whether that worked."""
    try:
        Path("/proc/self/clear_refs").write_text("5")
    except OSError:
        return False
    return True


def peak_memory() -> float:
    """This process's high-water mark in megabytes, or 0 where the system does not tell."""
    return int((_field("/proc/self/status", "VmHWM") or "0").split()[0]) * 1024 / MEGABYTE


def memory(pid: int | None = None, *, children: bool = False) -> float:
    """The resident megabytes of a process."""
    total = 0
    with suppress(psutil.Error):
        process = psutil.Process(pid or os.getpid())
        for each in [process, *(process.children(recursive=True) if children else ())]:
            with suppress(psutil.Error):
                total += each.memory_info().rss
    return total / MEGABYTE


def _field(path: str, name: str) -> str | None:
    with suppress(OSError):
        if match := re.search(rf"^{name}\s*:\s*(.+)$", Path(path).read_text(), re.MULTILINE):
            return match[1]
    return None
