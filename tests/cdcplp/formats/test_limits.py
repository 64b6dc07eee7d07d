"""A file beyond the limits is refused within a cap on memory."""

import json
import subprocess
import sys

import pytest

from lbbd_cdcplp.formats import write_instance
from tests.cdcplp.formats.cases import EXPECTED, folder, repacked, saved

CAPPED = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (600_000_000, 600_000_000))
from lbbd_cdcplp.formats import read_instance
from lbbd_core import InputError
causes = []
for path in sys.argv[1:]:
    try:
        read_instance(path)
    except InputError as error:
        causes.append(error.cause)
print(json.dumps(causes))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on address space")
def test_oversized_files_are_refused_under_a_cap(tmp_path):
    def tables(name, **changed):
        (tmp_path / name).mkdir()
        return folder(tmp_path / name, **changed)

    with open(tmp_path / "huge.yaml", "wb") as file:
        file.truncate(5_000_000_000)  # sparse
    write_instance(EXPECTED, tmp_path / "bomb.xlsx")
    laughs = "a: &a0 x\n" + "".join(f"a{n}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(40))
    many = "".join(f"n{n},1,1\n" for n in range(2000))
    cases = {
        tmp_path / "huge.yaml": "larger than the limit",
        saved(tmp_path / "wide.yaml", "[" + "[]," * 4_000_000): "2,500,000 values",
        saved(tmp_path / "tall.yaml", "- 1\n" * 4_000_000): "3,000,000 lines",
        saved(tmp_path / "laughs.yaml", laughs): "aliases expanded",
        saved(tmp_path / "deep.json", "[" * 4_000_000): "500,000 lists",
        saved(tmp_path / "shape.dzn", "a = array2d(1..999999999, 1..999999999, [1])"): "but has 1",
        saved(
            tmp_path / "size.dzn", "num_clients = 1000000000; num_plants = 1"
        ): "limit of 100,000",
        tables("line", sites="ab," * 4_000_000): "longer than the limit",
        tables("lines", sites="a\n" * 4_000_000): "2,500,000 lines",
        tables(
            "pairs", sites="name,fixed_cost,capacity\n" + many, clients="name,demand,z\n" + many
        ): "1,000,000 pairs",
        repacked(tmp_path / "bomb.xlsx", {"xl/styles.xml": b"<a/>" * 10_000_000}): "unpacks to",
    }
    done = subprocess.run([sys.executable, "-c", CAPPED, *cases], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for cause, expected in zip(json.loads(done.stdout), cases.values(), strict=True):
        assert expected in cause
