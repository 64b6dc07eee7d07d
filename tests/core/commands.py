"""Runs the real ``lbbd`` command, in processes of its own."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

TOY = str(Path(__file__).with_name("toy.py"))
LBBD = [sys.executable, "-c", "from lbbd_core._cli.app import main; main()"]
PATIENCE = 300
"""Seconds after which a test gives up. A toy that hangs does so for longer."""


def lbbd(*arguments, **options):
    command = [*LBBD, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, **options)


def strict_json(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


def saved(folder, data, name="instance.json"):
    (folder / name).write_text(json.dumps(data))
    return folder / name


def assignments(**settings):
    """``master__solver="cbc"`` becomes ``--set master.solver=cbc``."""
    return [f"--set={key.replace('__', '.')}={value}" for key, value in settings.items()]


def wait_until(condition, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


@contextmanager
def started(*arguments, **environment):
    """The command in a process group of its own, as a shell would start it. ``.family()`` lists
    its living descendants, orphans included if an earlier call has seen them."""
    process = subprocess.Popen(
        [*LBBD, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        env={**os.environ, **environment},
    )
    known = {psutil.Process(process.pid)}

    def family():
        for member in list(known):
            with suppress(psutil.Error):
                known.update(member.children(recursive=True))
        return [member for member in known if _alive(member)]

    process.family = family
    with process:
        try:
            yield process
        finally:
            for member in family():
                with suppress(psutil.Error):
                    member.kill()


def _alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
