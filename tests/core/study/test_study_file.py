"""Reading and checking a study. Nothing here starts a run."""

import pytest

from lbbd_core import InputError
from lbbd_core._run.configure import Layer
from lbbd_core._study.instances import default_groups
from lbbd_core._study.runner import Study

ONE = "strategies: {one: {}}"


def planned(desk, text, *flags, **where):
    return Study(desk.study(text, **where), desk.out, list(map(Layer, flags))).plan.manifest


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("strategies:\n  a: {}\n  b:\n    cuts: [nogod]", "line 7, strategies.b.cuts: .*'nogood'"),
        ("strategies:\n  a: {time_limt: 3}", "line 5, strategies.a.time_limt: .*'time_limit'"),
        ("stratgies: {a: {}}", "line 4, stratgies: .*did you mean 'strategies'"),
        (f"{ONE}\ntime_limit: -1", "line 5, time_limit: must be greater"),
        (f"{ONE}\noptions: {{factr: 2}}", "line 5, options.factr: .*'factor'"),
        (f"{ONE}\nbaseline: on", "line 5, baseline: .*'one'"),
        (f"{ONE}\nseeds: [1, x]", r"line 5, seeds\[2\]: expected a whole number"),
        (f"{ONE}\nseeds: [1, 1]", "line 5, seeds: a seed is repeated"),
        (f"{ONE}\nseeds: []", "line 5, seeds"),
        (f"{ONE}\njobs: 0", "line 5, jobs"),
        (f"{ONE}\nformat: 2", "line 5, format"),
        (f"{ONE}\ncheckpoint: c.json", "line 5, checkpoint: a study takes no"),
        (f"{ONE}\ncluster: nowhere", "line 5, cluster: expected `local` or an address"),
        (f"{ONE}\ngroups: {{big: 'z*'}}", "line 5, groups.big: no instance"),
        ("seeds: [1]\nstrategies: {a: {seed: 2}}", "line 5, strategies.a.seed: the study has"),
        ("strategies: {a: {jobs: 2}}", "strategies.a.jobs: this key belongs at the top"),
        ("strategies: {a: {engine: branch-and-check}}", "strategies.a.engine: .* no tree"),
        ("strategies: {a: {}, a: {}}", "line 4: the key 'a' is repeated"),
        ("strategies: {a: fast}", "line 4, strategies.a: expected keys"),
        ("strategies: {}", "name at least one strategy"),
        ("grid:\n  cuts: nogood", "line 5, grid.cuts: expected a list"),
        ("grid:\n  cuts: [nogood, x]", "line 5, grid.cuts: unknown cut generator"),
        ("grid: {gap: [1, 1]}", "two strategies are called 'gap=1'"),
        (f"grid: {{gap: {list(range(20))}, seed: {list(range(20))}}}", "at most 200"),
    ],
)
def test_a_mistake_is_refused_at_its_line(desk, text, expected):
    with pytest.raises(InputError, match=expected) as caught:
        planned(desk, text)
    assert caught.value.file == str(desk.file)
    assert not desk.out.exists()


@pytest.mark.parametrize(
    ("instances", "expected"),
    [
        ("[data/a.txt, 'data/z*']", r"line 3, instances\[2\]: nothing matches 'data/z\*'"),
        ("'${NO_SUCH_DATA}/*.txt'", "line 3, instances: .* NO_SUCH_DATA is not set"),
        ("[]", "line 3, instances"),
        ("''", "line 3, instances"),
        ("[data/a.txt, picks.py]", "picks.py: cannot be read"),
    ],
)
def test_every_instance_is_found_and_read_first(desk, instances, expected):
    with pytest.raises(InputError, match=expected):
        planned(desk, ONE, instances=instances)


def test_instances_stay_apart_and_count_once(desk, monkeypatch):
    """Equal base names, a folder, brackets in a name, and a variable that holds brackets."""
    desk.write("more [1]/a.txt", "2")
    desk.write("more [1]/tables/x.txt", "4")
    desk.write("data/c[0].txt", "6")
    monkeypatch.setenv("MORE", str(desk.path / "more [1]"))
    manifest = planned(desk, ONE, instances="[data/a.txt, 'data/a*', 'data/c[0].txt', '${MORE}/*']")
    names = ["data/a.txt", "data/c[0].txt", "more [1]/a.txt", "more [1]/tables"]
    assert [run.instance for run in manifest.runs] == names
    assert manifest.groups == {"data": names[:2], "more [1]": names[2:]}
    assert len({run.key for run in manifest.runs}) == 4


def test_groups_may_overlap_and_come_from_either_key(desk):
    text = f"{ONE}\ngroups: {{NO: [a, 'b*'], 007: data/b.txt}}"
    manifest = planned(desk, text, instances="{first: data/a.txt, second: data/b.txt}")
    both = ["a.txt", "b.txt"]
    assert manifest.groups == {"first": both[:1], "second": both[1:], "NO": both, "007": both[1:]}


def test_default_groups_follow_the_names_only_where_they_make_groups():
    families = {"c*": ["c10j2m1", "c12j2m1"], "de*": ["de1", "de2"]}
    assert default_groups([*families["c*"], *families["de*"]]) == families
    assert default_groups(["a", "b", "c"]) == {}


def test_later_sources_of_a_setting_win_and_names_stay_text(desk):
    desk.write("extra.py", "")
    text = """time_limit: 5
gap: 0.5
options: {factor: 2}
strategies:
  NO:
  007: {time_limit: 6, gap: 0.1, plugins: extra.py, options: {skip: 1}}
  g: {time_limit: 6, grid: {time_limit: [7, 8], options: {skip: [2]}}}"""
    manifest = planned(desk, text, {"gap": 0.25})
    settings = {name: entry.settings for name, entry in manifest.strategies.items()}
    limits = {"NO": 5, "007": 6, "g time_limit=7 skip=2": 7, "g time_limit=8 skip=2": 8}
    assert {name: each["time_limit"] for name, each in settings.items()} == limits
    assert {(each["workers"], each["gap"]) for each in settings.values()} == {(1, 0.25)}
    assert settings["007"]["options"] == {"factor": 2, "skip": 1}
    assert settings["007"]["plugins"] == ["picks.py", "extra.py"]
    assert manifest.baseline == "NO"


def test_a_key_changes_with_what_the_run_depends_on_and_with_nothing_else(desk):
    def keys(text=ONE):
        return [run.key for run in planned(desk, text).runs]

    a, b = keys()
    assert keys("title: New\njobs: 2\nseeds: [0]\nstrategies: {renamed: {gap: 0}}") == [a, b]
    assert len(set(keys("strategies: {one: {}, same: {}}"))) == 4
    assert not {a, b} & set(keys("strategies: {one: {time_limit: 9}}"))
    desk.write("data/b.txt", "6")
    assert [key in (a, b) for key in keys()] == [True, False]
    desk.write("picks.py", (desk.path / "picks.py").read_text() + "# edited")
    assert a not in keys()


def from_memory(desk, instances, **more):
    study = {"problem": "least", "plugins": [desk.path / "picks.py"], "strategies": {"one": {}}}
    return Study({**study, "instances": instances, **more}, desk.out).plan.manifest


def test_instances_from_memory_are_named_grouped_and_keyed_by_their_contents(desk):
    given = {"files": desk.path / "data/a.txt", "odd": [1, 3], "even": [2, 4]}
    before = from_memory(desk, given, groups={"held": ["odd", "ev*"]})
    assert before.groups == {"files": ["a.txt"], "held": ["odd", "even"]}
    after = from_memory(desk, {**given, "odd": [1, 5], "even": [2, 4]})
    assert [run.instance for run in after.runs if run not in before.runs] == ["odd"]
    listed = from_memory(desk, [[1], [2]])
    assert [run.instance for run in listed.runs] == ["instance-1", "instance-2"]
    with pytest.raises(InputError, match=r"instances\.lazy: it cannot be sent to a worker"):
        from_memory(desk, {"lazy": (n for n in range(3))})


def test_a_key_notices_an_imported_sibling_and_no_other(desk):
    desk.write("picks.py", (desk.path / "picks.py").read_text() + "\nimport tuning\n")
    desk.write("tuning.py", "WIDTH = 1")
    first = planned(desk, ONE).runs
    desk.write("notes.py", "WIDTH = 2")
    assert planned(desk, ONE).runs == first
    desk.write("tuning.py", "WIDTH = 2")
    assert not set(planned(desk, ONE).runs) & set(first)
