"""Whatever happens to a file, reading it gives a sound instance or an InputError."""

import os
import zipfile
from random import Random

import pytest

from lbbd_cdcplp.formats import ReadOptions, read_instance, write_instance
from lbbd_core import InputError
from tests.cdcplp.formats.cases import (
    CLASSIC,
    DZN,
    EXPECTED,
    GRIDS,
    SAMPLES,
    YAML,
    folder,
    repacked,
    saved,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

ROUNDS = int(os.environ.get("LBBD_FUZZ_ROUNDS", "300"))
PIECES = [
    *(bytes([byte]) for byte in b"[]{}|,;:\"'\n\t -.0e9#%&*!<>=?\\\0\x1a\xe9\xff"),
    *b"null 1e999 -1 [] {} <<: &a *a /* .. array2d( <> --- \\ud800 1,234 \xc2\xb2 x: </c>".split(),
]


def mutated(data, random):
    for _ in range(random.choice((1, 1, 2, 5))):
        at = random.randrange(len(data) + 1)
        source = random.randrange(len(data) + 1)
        inserted = random.choice((b"", *random.sample(PIECES, 2), data[source : source + 12]))
        removed = random.choice((0, 0, 1, 1, 2, 3, 10, 40, len(data)))
        data = data[:at] + inserted + data[at + removed :]
    return data


def is_read(path, options=None):
    try:
        instance = read_instance(path, options)
    except InputError as error:
        assert error.file and error.cause and len(str(error)) < 1000
        return False
    assert len({site.name for site in instance.sites}) == len(instance.sites) > 0
    assert len({client.name for client in instance.clients}) == len(instance.clients) > 0
    for matrix in (instance.cost, instance.distance):
        assert [len(row) for row in matrix] == [len(instance.sites)] * len(instance.clients)
        assert all(entry is None or 0 <= entry < 10**15 for row in matrix for entry in row)
    return True


def fuzz(files, path, options=None):
    random, outcomes = Random(0), set()
    for _ in range(ROUNDS):
        file = random.choice(files)
        original = file.read_bytes()
        file.write_bytes(mutated(original, random))
        outcomes.add(is_read(path, options))
        file.write_bytes(original)
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("name", "text"),
    [("a.yaml", YAML), ("b.yaml", (SAMPLES / "planar.yaml").read_text()), ("a.dzn", DZN)],
    ids=["matrices", "coordinates", "dzn"],
)
def test_typed_files(tmp_path, name, text):
    fuzz([saved(tmp_path / name, text)], tmp_path / name)


@pytest.mark.parametrize("name", ["a.json", "a.xlsx"])
def test_written_files(tmp_path, name):
    write_instance(EXPECTED, tmp_path / name)
    fuzz([tmp_path / name], tmp_path / name)


@pytest.mark.parametrize("kind", CLASSIC)
def test_classic_files(tmp_path, kind):
    fuzz([saved(tmp_path / "p", CLASSIC[kind])], tmp_path / "p", ReadOptions(format=kind))


@pytest.mark.parametrize("changed", [{}, {"vehicle": "cost;50\nrange;40,5\n"}, GRIDS])
def test_csv_files(tmp_path, changed):
    fuzz(sorted(folder(tmp_path, **changed).iterdir()), tmp_path)


def test_the_parts_of_a_workbook(tmp_path):
    path, random, outcomes = tmp_path / "a.xlsx", Random(0), set()
    write_instance(EXPECTED, path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist() if "theme" not in name}
    for _ in range(ROUNDS):
        name = random.choice(sorted(parts))
        outcomes.add(is_read(repacked(path, parts | {name: mutated(parts[name], random)})))
    assert outcomes == {True, False}
