"""The code on a page of the manual."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

from typer.testing import CliRunner

from lbbd_core._cli.app import build_app

ROOT = Path(__file__).parents[2]
README = (ROOT / "README.md").read_text()


def blocks(page):
    """The language and the text of each."""
    return re.findall(r"^```(\w+)\n(.*?)^```", page, re.M | re.S)


def run(command):
    program, *arguments = shlex.split(command, comments=True)
    if program == "lbbd":
        done = CliRunner().invoke(build_app(), arguments, catch_exceptions=False)
        return done.exit_code, done.output
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr
