"""Plugins of every kind, sound and broken, and the settings that name them."""

import os

import pytest
from pydantic import BaseModel

import lbbd_core as lbbd
from tests.core import toy
from tests.core.commands import TOY, saved, strict_json
from tests.core.commands import lbbd as command
from tests.core.toy import Toy

DATA = toy.instance(3, items=4)
THIRD_PARTY = """
import lbbd_core as lbbd

class Twice(lbbd.NoGood):
    name = "twice"
    problems = ("toy",)

seen = []

@lbbd.hookimpl
def lbbd_cut_added(run, cut):
    seen.append(run.cuts[cut])

@lbbd.hookimpl
def lbbd_run_finished():
    print(*set(seen))
"""


def test_a_third_party_adds_a_generator_and_a_listener_to_a_problem(tmp_path, capsys):
    (tmp_path / "extra.py").write_text(THIRD_PARTY)
    saved(tmp_path, DATA)
    run = {
        "problem": "toy",
        "instance": "instance.json",
        "plugins": [TOY, "extra.py"],
        "cuts": "twice",
    }
    file = saved(tmp_path, run, "run.yaml")
    assert lbbd.run(file).objective == toy.optimum(DATA)
    assert capsys.readouterr().out == "twice\n"
    with pytest.raises(lbbd.InputError, match="unknown cut generator 'twice'"):
        lbbd.run(file, problem="toy-max")


@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        ("import not_installed", r"ModuleNotFoundError.*\(mine.py, line 2\)"),
        ("def f(:", "SyntaxError"),
        ("raise SystemExit", "SystemExit"),
        ("@hookimpl\ndef lbbd_run_startd(run): ...", "did you mean 'lbbd_run_started'"),
        ("def lbbd_run_started(run): ...", "needs the decorator @hookimpl"),
        ("@hookimpl\ndef lbbd_run_started(rum): ...", "rum"),
        ("@hookimpl\ndef lbbd_problems(): return [3]", "3 is no Problem"),
        ("class Half(CutGenerator): name = 'half'", "Half does not define cuts"),
    ],
)
def test_a_broken_plugin_file_is_refused_by_name(source, complaint, tmp_path):
    (tmp_path / "mine.py").write_text(f"from lbbd_core import *\n{source}\n")
    with pytest.raises(
        lbbd.InputError, match=f"(?s)mine.py: the plugin fails to load: .*{complaint}"
    ):
        lbbd.solve(Toy, DATA, plugins=[tmp_path / "mine.py"])


def test_broken_installed_plugins_are_named_and_the_others_work(tmp_path):
    modules = {
        "crashes": "raise OSError('no licence')",
        "usurps": "import lbbd_core, typer\n@lbbd_core.hookimpl\n"
        "def lbbd_commands(): return {'solve': typer.Typer()}",
        "sound": THIRD_PARTY,
    }
    for name, source in modules.items():
        (tmp_path / f"{name}.py").write_text(source)
    (info := tmp_path / "strangers-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: strangers\nVersion: 1\n")
    entries = ["[lbbd]", "crashes=crashes", "usurps=usurps", "gone=gone:Gone", "any=sound:Twice"]
    (info / "entry_points.txt").write_text("\n".join(entries))
    env = {**os.environ, "PYTHONPATH": str(tmp_path)}

    flags = ["--plugin", TOY, "--json", "--set", "cuts=twice"]
    solved = command("solve", "toy", saved(tmp_path, DATA), *flags, env=env)
    assert strict_json(solved.stdout)["objective"] == toy.optimum(DATA)
    listed = command("list", env=env)
    assert listed.returncode == 0 and "cdcplp" in listed.stdout
    for name in ("crashes", "usurps", "gone"):
        for done in (solved, listed):
            assert done.stderr.count(f"warning: the plugin '{name}' is broken") == 1
    asked = command("solve", "crashes", "-", env=env)
    assert asked.returncode == 2 and "'crashes' is broken: OSError: no licence" in asked.stderr


def test_listeners_hear_the_whole_run_and_one_that_crashes_is_dropped():
    heard = []

    def hook(name):
        return lbbd.hookimpl(lambda self: heard.append(name))

    events = ["run_started", "incumbent_improved", "cuts_generated", "cut_added"]
    events += ["candidate_checked", "run_finished"]
    diarist = type("Diarist", (), {f"lbbd_{event}": hook(event) for event in events})

    class Clumsy:
        @lbbd.hookimpl
        def lbbd_cut_added(self):
            raise ValueError("oops")

    result = lbbd.solve(Toy, {**DATA, "room": [99, 99]}, listeners=[Clumsy(), diarist()])
    assert list(dict.fromkeys(heard)) == events and heard.count("cut_added") == result.cuts
    [warning] = result.warnings
    assert result.status == "optimal" and "'Clumsy' failed in lbbd_cut_added" in warning


@pytest.mark.parametrize("event", ["lbbd_incumbent_improved", "lbbd_run_finished"])
def test_a_listener_that_raises_a_run_error_ends_the_run_with_its_result(event):
    def refuse(self):
        raise lbbd.RunError("enough")

    with pytest.raises(lbbd.RunError, match="enough") as caught:
        lbbd.solve(Toy, DATA, listeners=[type("Strict", (), {event: lbbd.hookimpl(refuse)})()])
    assert caught.value.result.solution is not None


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"time_limt": 3}, "did you mean 'time_limit'"),
        ({"master": {"solvr": "cbc"}}, "did you mean 'solver'"),
        ({"master": {"solver": "higs"}}, "did you mean 'highs'"),
        ({"master": {"options": {"mip_rel_gup": 0}}}, "highs has no such option"),
        ({"options": {"mishop": "x"}}, "did you mean 'mishap'"),
        ({"preset": "tre"}, "did you mean 'tree'"),
        ({"cuts": ["no-good"]}, "did you mean 'nogood'"),
        ({"strengthen": "deleton"}, "did you mean 'deletion'"),
        ({"engine": "lop"}, "loop"),
        ({"problem": "cdclp"}, "did you mean 'cdcplp'"),
        ({"workers": 0}, "setting workers"),
        ({"time_limit": float("nan")}, "setting time_limit"),
        ({"cuts": []}, "setting cuts"),
        ({"format": 2}, "setting format"),
        ({"scheduler": "somewhere"}, "only with `executor: dask`"),
        ({"instance": {**DATA, "monotone": False}, "strengthen": "deletion"}, "needs a monotone"),
        ({"instance": "missing.json"}, "missing.json: No such file"),
        ({"checkpoint": "no/folder/saved.json"}, "folder does not exist"),
    ],
)
def test_a_wrong_setting_is_refused_before_any_solving(settings, complaint, monkeypatch):
    monkeypatch.setattr(Toy, "model", lambda self: pytest.fail("a model was built"))
    with pytest.raises(lbbd.InputError, match=complaint):
        lbbd.solve(**{"problem": Toy, "instance": DATA, **settings})


def test_a_file_overrides_its_preset_and_keywords_override_the_file(tmp_path):
    class Preset(Toy):
        presets = {"own": {"seed": 1, "gap": 0.1, "workers": 3, "master": {"solver": "scip"}}}

    file = tmp_path / "run.yaml"
    file.write_text("instance: instance.json\nseed: 2\nworkers: 2\nmaster: {check_improving: no}\n")
    saved(tmp_path, DATA)
    used = lbbd.run(file, problem=Preset, workers=1).settings
    assert (used["gap"], used["seed"], used["workers"]) == (0.1, 2, 1)
    assert (used["master"]["solver"], used["master"]["check_improving"]) == ("scip", False)
    file.write_text("seed: 2\nmaster:\n  solvr: cbc\n")
    with pytest.raises(lbbd.InputError, match=r"run.yaml: .*line 3.*did you mean 'solver'"):
        lbbd.run(file, problem=Preset)


def test_an_instance_model_reads_files_and_checks_mappings(tmp_path):
    class Data(BaseModel):
        size: int

    class Small(Toy):
        Instance = Data
        read = classmethod(lbbd.Problem.read.__func__)

        def __init__(self, instance, settings):
            super().__init__(toy.instance(0, items=instance.size), settings)

    for instance in ({"size": 3}, saved(tmp_path, {"size": 3})):
        assert len(lbbd.solve(Small, instance).solution) == 3
    for instance in ({"size": "big"}, saved(tmp_path, {"size": "big"})):
        with pytest.raises(lbbd.InputError, match="size"):
            lbbd.solve(Small, instance)


NEIGHBOURS = """
import lbbd_core as lbbd
from tests.core.toy import Toy

class Near(lbbd.NoGood):
    name = "near"

class Idle(lbbd.Strengthener):
    name = "idle"
    def reduce(self, items, oracle):
        return items

class Own(Toy):
    presets = {"own": {"cuts": ["near"], "strengthen": "idle"}}
    def resolution(self):
        return 1
"""


def test_a_preset_names_a_generator_and_a_strengthener_of_its_own_module():
    exec(NEIGHBOURS, names := {"__name__": "cell"})
    result = lbbd.solve(names["Own"], DATA)
    assert (result.objective, result.settings["cuts"]) == (toy.optimum(DATA), ["near"])
    with pytest.raises(lbbd.InputError, match="unknown cut generator 'near'"):
        lbbd.solve(Toy, DATA, cuts="near")


def test_a_run_starts_from_a_result():
    best = lbbd.solve(Toy, DATA)
    again = lbbd.solve(Toy, DATA, start=best)
    assert again.statistics.first_solution_objective == toy.optimum(DATA)
    with pytest.raises(lbbd.InputError, match="setting start: it does not fit this instance"):
        lbbd.solve(Toy, toy.instance(3, items=5), start=best)
    with pytest.raises(lbbd.InputError, match="setting start: the result holds no solution"):
        lbbd.solve(Toy, DATA, start=best.model_copy(update={"solution": None}))
