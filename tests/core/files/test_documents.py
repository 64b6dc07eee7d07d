"""YAML, JSON and MiniZinc data keep their scalars as typed, and errors find their line."""

from typing import Literal

import pytest
import yaml
from pydantic import BaseModel, ConfigDict, Field

from lbbd_core import InputError
from lbbd_core.files import _yaml, parse_document, read_document, read_dzn, read_json


@pytest.fixture
def read(tmp_path):
    def read(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return (read_dzn if name.endswith(".dzn") else read_document)(tmp_path / name)

    return read


@pytest.mark.parametrize("without_libyaml", [False, True])
def test_yaml_scalars_stay_text(read, monkeypatch, without_libyaml):
    if without_libyaml:
        monkeypatch.setattr(_yaml, "_LOADER", yaml.BaseLoader)
    document = read("a.yaml", "null: [NO, 007, 1e3, 2026-01-05, 1:30, 'null', null, ~]\nb:")
    typed = ["NO", "007", "1e3", "2026-01-05", "1:30", "null", None, None]
    assert document.data == {"null": typed, "b": None}


def test_json_scalars_stay_text(read):
    document = read("a.JSON", '{"a": [0.10, 1e3, true, null, "\\ud83d\\ude9a"]}')
    assert document.data == {"a": ["0.10", "1e3", "true", None, "🚚"]}


def test_no_break_spaces_are_layout_only_outside_values(read):
    document = read("a.yaml", "a:\n\xa0\xa0-\xa0b:\xa0St\xa0Ives")
    assert document.data == {"a": [{"b": "St\xa0Ives"}]}


def test_aliases_are_copies_and_merges_yield_to_own_keys():
    data = parse_document("a: &a {x: [1], y: 2}\nb: {y: 3, <<: *a}", "test").data
    data["a"]["x"].append("changed")
    assert data["b"] == {"x": ["1"], "y": "3"}


def test_minizinc_arrays_comments_and_shapes(read):
    text = """% n = 1;
        n = 2; /* a; block */ t = "a % \\"b"; e = [];
        m = [| 1, -2.50, | 3e2, <> |];
        a = array2d(1..n, 0..2, [1, 2, 3, 4, 5, 6,]);
        s = array2d(ROWS, 1..1, [1, 2]); v = array1d(1..2, [true, x])"""
    assert read("a.dzn", text).data == {
        "n": "2",
        "t": 'a % "b',
        "e": [],
        "m": [["1", "-2.50"], ["3e2", None]],
        "a": [["1", "2", "3"], ["4", "5", "6"]],
        "s": [["1"], ["2"]],
        "v": ["true", "x"],
    }


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.yaml", "x: [[0]]\nm:\n - [1, 2]\n - [3, 4]"),
        ("a.json", '{"x": [[0]],\n\t"m": [\n[1, 2],\n[3, 4]]}'),
        ("a.dzn", "x = [|0|];\nm = [|\n1, 2|\n3, 4|];"),
    ],
)
def test_an_error_names_the_line_and_the_key(read, name, text):
    document = read(name, text)
    assert document.error("bad", "m", 1, 0).place == "line 4, m[2][1]"
    assert document.error("bad", "m", "absent").place == "line 2, m.absent"
    assert document.error("bad", "absent").place == "absent"


LAUGHS = "a0: &a0 [x, x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(30)
)
TOWER = "a0: &a0 []\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(60))
REFUSED = [
    ("a.yaml", "a: 1\na: 2", "line 2: the key 'a' is repeated"),
    ("a.yaml", "a: !!python/object/apply:os.getcwd []", "line 1: the YAML tag .* not allowed"),
    ("a.yaml", "a: 1\n---\nb: 2", "line 2: a second YAML document"),
    ("a.yaml", "a:\n\tb: 1", "line 2: .*spaces, not tabs"),
    ("a.yaml", "a: [1,\n 2", "cut off"),
    ("a.yaml", "# nothing", "empty"),
    ("a.yaml", "[a]: 1", "a key must be text"),
    ("a.yaml", "a: &a [*a]", "no anchor before it"),
    ("a.yaml", "a: 1\nb: \x7f", "line 2: .*not printable"),
    ("a.yaml", "[" * 100_000, "nested more than 50"),
    ("a.yaml", TOWER, "nested more than 50"),
    ("a.yaml", LAUGHS, "aliases expanded"),
    ("a.yaml", f"a: &a {'x' * 100_000}\nb: [{'*a, ' * 10_000}]", "aliases expanded"),
    ("a.json", '{"a": 1, "a": 2}', "the key 'a' is repeated"),
    ("a.json", '{"a": [1,\n', "line 2.*cut off"),
    ("a.json", '{"a": "\\ud800"}', "surrogate"),
    ("a.json", "[" * 100_000, "nested more than 50"),
    ("a.json", "[" * 51 + "]" * 51, "nested more than 50"),
    ("a.dzn", "a = 1;\na = 2;", "line 2: 'a' is assigned twice"),
    ("a.dzn", "a = 1\nb = 2;", "line 2: expected ';', found 'b'"),
    ("a.dzn", "a = [1 2];", "expected ',' or ']'"),
    ("a.dzn", "a = [|1, 2|\n3", "line 2: .*cut off"),
    ("a.dzn", "a = 1;\n/* b = 2;", "line 2: this comment is never closed"),
    ("a.dzn", "a = array2d(1..2, 1..2, [1, 2, 3]);", "needs 4 values but has 3"),
]


@pytest.mark.parametrize(("name", "text", "message"), REFUSED, ids=[case[2] for case in REFUSED])
def test_a_bad_document_is_refused_with_its_cause(read, name, text, message):
    with pytest.raises(InputError, match=message):
        read(name, text)


class Inner(BaseModel):
    model_config = ConfigDict(extra="forbid")
    speed: int = Field(ge=1)


class Outer(BaseModel):
    model_config = ConfigDict(extra="forbid")
    mode: Literal["quick", "slow"] = "quick"
    parts: list[str | Inner] = []
    named: dict[str, Inner | None] = {}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mod: slow", "line 1, mod: unknown key 'mod'; did you mean 'mode'?"),
        ("mode: quik", "line 1, mode: unknown value 'quik'; did you mean 'quick'?"),
        (
            "parts:\n- a\n- sped: 1",
            "line 3, parts[2].sped: unknown key 'sped'; did you mean 'speed'?",
        ),
        ("parts: [{speed: x}]", "line 1, parts[1].speed: expected a whole number, found 'x'"),
        ("named:\n a: {}", "line 2, named.a.speed: this key is missing"),
        (
            "named: {a: {speed: 0}}",
            "line 1, named.a.speed: must be greater than or equal to 1, not '0'",
        ),
        ("[1]", "expected keys with values, found a list"),
    ],
)
def test_validation_reports_the_cause_at_its_place(read, text, message):
    with pytest.raises(InputError) as caught:
        read("a.yaml", text).validate(Outer)
    assert str(caught.value).endswith(f"a.yaml: {message}")


def test_stored_json_keeps_its_types(tmp_path):
    (tmp_path / "r").write_text('{"a": [1, 0.5, true, null, "1"]}', encoding="utf-16")
    assert read_json(tmp_path / "r") == {"a": [1, 0.5, True, None, "1"]}


@pytest.mark.parametrize(
    "text", ["", '{"a": 1', "[NaN]", "[1e999]", '{"a": 1, "a": 1}', "[" * 60 + "]" * 60, "{}\0"]
)
def test_damaged_stored_json_is_refused(tmp_path, text):
    (tmp_path / "r").write_text(text)
    with pytest.raises(InputError):
        read_json(tmp_path / "r")
