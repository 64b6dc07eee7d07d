"""A planner's rules as keys and columns in the data."""

from dataclasses import replace
from pathlib import Path

import pytest

import lbbd_core as lbbd
from lbbd_cdcplp.formats import ReadOptions, read_instance, write_instance
from lbbd_cdcplp.instance import Rules

DEPOTS = Path(__file__).parents[3] / "plugins/cdcplp/samples/depots.yaml"
BASE = read_instance(DEPOTS)
RULES = Rules(("Hull",), ("Sheffield",), (("Goole", "York"),), 2, 3)


@pytest.mark.parametrize("name", ["copy.yaml", "copy.json", "copy.xlsx", "tables"])
def test_every_format_keeps_the_rules(name, tmp_path):
    write_instance(replace(BASE, rules=RULES), tmp_path / name)
    assert read_instance(tmp_path / name) == replace(BASE, rules=RULES)


def with_top(tmp_path, text):
    (tmp_path / "a.yaml").write_text(f"{text}\n{DEPOTS.read_text()}")
    return tmp_path / "a.yaml"


def test_a_file_states_rules_as_the_options_do_and_the_options_win(tmp_path):
    text = "open: [Hull]\nclosed: [Sheffield]\nassign: {Goole: York}\nmin_sites: 2\nmax_sites: 3"
    assert read_instance(path := with_top(tmp_path, text)).rules == RULES
    options = ReadOptions(open=["Sheffield"], assign={"Goole": None}, max_sites="unlimited")
    assert read_instance(path, options).rules == Rules(("Sheffield", "Hull"), min_sites=2)


def test_a_misspelt_name_in_a_file_gets_its_line_and_the_nearest(tmp_path):
    with pytest.raises(lbbd.InputError, match=r"line 1, closed\[2\]: .* did you mean 'Leeds'"):
        read_instance(with_top(tmp_path, "closed: [Hull, Leds]"))
    text = DEPOTS.read_text().replace("Goole, demand: 10", "Goole, demand: 10, assign: Yrok")
    (tmp_path / "b.yaml").write_text(text)
    with pytest.raises(lbbd.InputError, match=r"clients\[10\].assign: .* did you mean 'York'"):
        read_instance(tmp_path / "b.yaml")


def with_column(tmp_path, table, heading, cells):
    write_instance(BASE, tmp_path)
    lines = (path := tmp_path / f"{table}.csv").read_text().splitlines()
    cells = [heading, *cells, *[""] * len(lines)]
    path.write_text("\n".join(map(",".join, zip(lines, cells, strict=False))))
    return read_instance(tmp_path).rules


@pytest.mark.parametrize(
    ("table", "heading", "cells", "rules"),
    [
        ("sites", "Must open", ["", "x"], Rules(open=("Sheffield",))),
        ("sites", "closed", ["TRUE", "FALSE", "0", "1"], Rules(closed=("Leeds", "Hull"))),
        ("clients", "Served by", ["leeds", "-"], Rules(assign=(("Bradford", "Leeds"),))),
        ("vehicle", "Max sites", ["2"], Rules(max_sites=2)),
    ],
)
def test_a_column_states_a_rule(table, heading, cells, rules, tmp_path):
    assert with_column(tmp_path, table, heading, cells) == rules


@pytest.mark.parametrize(
    ("table", "heading", "cells"),
    [
        ("sites", "open", ["8-17", "9-18"]),
        ("sites", "open", ["no", "no"]),
        ("sites", "closed (note)", ["yes"]),
        ("clients", "assigned to", ["Ms Patel", "Mr Jones"]),
    ],
)
def test_a_column_that_only_has_a_rules_heading_is_ignored(table, heading, cells, tmp_path):
    with pytest.warns(UserWarning, match="ignored the column"):
        assert with_column(tmp_path, table, heading, cells) == Rules()


def test_a_no_under_open_closes_nothing_and_is_pointed_out(tmp_path):
    with pytest.warns(UserWarning, match="say yes in a column 'closed'"):
        assert with_column(tmp_path, "sites", "open", ["yes", "no"]) == Rules(open=("Leeds",))


@pytest.mark.parametrize(
    ("table", "heading", "cells", "complaint"),
    [
        ("sites", "open", ["yes", "maybe"], r"line 3, column 4 \(open\): expected yes or no"),
        ("clients", "assign", ["", "Yrok"], r"line 3, column 3 \(assign\): .* mean 'York'"),
    ],
)
def test_a_wrong_cell_of_a_rule_is_refused(table, heading, cells, complaint, tmp_path):
    with pytest.raises(lbbd.InputError, match=complaint):
        with_column(tmp_path, table, heading, cells)
