"""The two scheduling problems say what is wrong with a bad file or a bad solution."""

import json
import subprocess
import sys

import pytest

import lbbd_core
from lbbd_core import InputError, InvalidSolution
from lbbd_examples.scheduling.reader import read_instance

DZN = """job_count = 2; machine_count = 2; capacities = [3, 1];
release = [0, 1];
deadline = [9, 9];
duration = [| 2, 3 | 4, 5 |];
resource = [| 2, 2 | 2, 1 |];
cost = [| 1, 2 | 3, 4 |];
"""
SETUPS = "2 2 1\n2\n0 3 1 4\n1 6 0 5\nSSD\nM0\n0 7\n8 0\nM1\n0 1\n2 0\n"


def written(folder, name, text):
    (folder / name).write_text(text)
    return folder / name


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[0, 1]", "[0]", "line 2, release: the number of values is 1, but job_count is 2"),
        ("| 4, 5 |", "| 4 |", r"line 4, duration\[2\]: .* but machine_count is 2"),
        ("| 3, 4 |", "|", "line 6, cost: the number of rows is 1"),
        ("[3, 1]", "[3]", "capacities: the number of values is 1"),
        ("[9, 9]", "[9, -1]", r"line 3, deadline\[2\]: must be greater than or equal to 0"),
        ("[9, 9]", "[9, 1.5]", "expected a whole number"),
        ("[9, 9]", "[9, 100001]", "100000"),
        ("deadline", "deadlines", "deadlines.*deadline"),
        ("release = [0, 1];", "", "release: this key is missing"),
        ("3, 4 |];", "3", "may be cut off"),
    ],
)
def test_a_bad_scheduling_file_is_refused_with_its_place(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"bad.dzn.*{message}"):
        lbbd_core.solve("scheduling", written(tmp_path, "bad.dzn", DZN.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 2 1", "0 2 1", "line 1: the number of jobs must be at least 1"),
        ("2 2 1", "2 2 3", "line 1: expected 1 .the number of stages"),
        ("0 3 1 4", "0 3 0 4", "line 3: the row of job 1 must name each of the machines 0 to 1"),
        ("0 3 1 4", "1 3 2 4", "line 3: the row of job 1 must name each"),
        ("1 6", "1 -6", "line 4: the time of job 2 on M1 must be at least 0"),
        ("1 6", "1 100001", "line 4: .* at most 100000"),
        ("SSD\n", "", "line 5: expected SSD"),
        ("8 0\n", "8\n", "line 9: the setup from job 2 to job 2 on M0"),
        ("2 0\n", "", "ends before the setup from job 2 to job 1 on M1"),
        ("2 0\n", "2 0 9\n", "expected the end of the file"),
    ],
)
def test_a_bad_parallel_machines_file_is_refused_with_its_place(tmp_path, old, new, message):
    path = written(tmp_path, "bad.txt", SETUPS.replace(old, new))
    with pytest.raises(InputError, match=f"bad.txt.*{message}"):
        lbbd_core.solve("parallel-machines", path)


def test_scheduling_reads_the_same_keys_from_yaml(tmp_path):
    text = "{job_count: 1, machine_count: 2, capacities: [1, 1], release: [2], deadline: [9],"
    text += " duration: [[9, 3]], resource: [[1, 1]], cost: [[1, 5]]}"
    result = lbbd_core.solve("scheduling", written(tmp_path, "a.yaml", text), preset="hooker")
    assert result.objective == 5


CMIN = "2\n2\n2 2 1  4 2 3\n3 2 2  5 1 4\n3 1\n0 9\n1 9\n"


def test_a_cmin_file_gives_the_instance_of_its_minizinc_twin(tmp_path):
    twin = read_instance(written(tmp_path, "a.dzn", DZN))
    assert read_instance(written(tmp_path, "a.cmin", CMIN)) == twin


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.cmin", CMIN[:-3], "line 7: the file ends before the deadline of job 2"),
        ("a.cmin", CMIN + "1", "line 8: expected the end of the file"),
        ("a.cmin", CMIN.replace("5", "100001"), "duration of job 2 on machine 2 must be at most"),
        ("a.txt", CMIN, r"the formats are MiniZinc data \(.dzn\), .yaml, .json and .cmin"),
    ],
)
def test_a_bad_or_misnamed_cmin_file_is_refused(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        read_instance(written(tmp_path, name, text))


def verify(folder, problem, text, machines):
    result = written(folder, "result.json", json.dumps({"solution": {"machines": machines}}))
    return lbbd_core.verify(problem, written(folder, "instance", text), result)


def on(machine, *jobs):
    return {"machine": machine, "jobs": [{"job": j, "start": s, "end": e} for j, s, e in jobs]}


def test_right_schedules_get_their_true_objectives(tmp_path):
    assert verify(tmp_path, "scheduling", DZN, [on("1", ("1", 0, 2), ("2", 2, 6))]) == 1 + 3
    sequence = [{"machine": "2", "jobs": ["2", "1"]}]
    assert verify(tmp_path, "parallel-machines", SETUPS, sequence) == 6 + 2 + 4


@pytest.mark.parametrize(
    ("machines", "message"),
    [
        ([on("1", ("1", 0, 2), ("2", 1, 5))], "carries 4 at time 1"),
        ([on("1", ("1", 4, 6), ("2", 0, 4))], "outside 1 to 9"),
        ([on("1", ("1", 0, 2), ("2", 6, 10))], "outside 1 to 9"),
        ([on("1", ("1", 0, 2), ("2", 2, 5))], "takes 4, not 3"),
        ([on("1", ("1", 0.5, 2.5), ("2", 3, 7))], "whole numbers"),
        ([on("1", ("1", 0, 2))], "job 2 is not scheduled"),
        ([on("1", ("1", 0, 2), ("1", 2, 4))], "scheduled twice"),
        ([on("1", ("1", 0, 2)), on("1", ("2", 1, 5))], "listed twice"),
        ([on("2", ("1", 0, 3), ("2", 3, 8))], "too large"),
    ],
)
def test_a_wrong_schedule_is_refused(tmp_path, machines, message):
    with pytest.raises(InvalidSolution, match=message):
        verify(tmp_path, "scheduling", DZN, machines)


@pytest.mark.parametrize(
    ("machines", "message"),
    [
        ([("1", ["1"])], "job 2 is not scheduled"),
        ([("1", ["1", "2"]), ("2", ["2"])], "scheduled twice"),
        ([("1", ["1"]), ("1", ["2"])], "listed twice"),
        ([("3", ["1", "2"])], "unknown"),
        ([("1", "12")], "not a list"),
    ],
)
def test_a_wrong_sequence_is_refused(tmp_path, machines, message):
    entries = [{"machine": machine, "jobs": jobs} for machine, jobs in machines]
    with pytest.raises(InvalidSolution, match=message):
        verify(tmp_path, "parallel-machines", SETUPS, entries)


def test_importing_the_plugins_loads_no_solver():
    code = (
        "import sys, lbbd_examples.scheduling, lbbd_examples.parallel_machines;"
        "print(*{'pyomo', 'ortools', 'numba'} & sys.modules.keys())"
    )
    assert not subprocess.check_output([sys.executable, "-c", code]).strip()
