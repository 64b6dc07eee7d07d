"""Each slip, planted in a small plugin, is named; and what only looks like one still works."""

import itertools

import pytest

import lbbd_core as lbbd

PLUGIN = """
import pyomo.environ as pyo
import lbbd_core as lbbd

put, wear = lbbd.Var("put"), lbbd.Var("wear")

def wear_of(sizes, parcels):
    return sum(sizes[p] for p in parcels) ** 2

class Loading(lbbd.Subproblem):
    monotone = True
    def split(self, candidate):
        return [lbbd.Task(van, parcels) for van, parcels in candidate.groups(put).items()]
    def variables(self, van):
        return {p: put[p, van] for p in range(len(self.instance))}
    def estimate(self, van):
        return wear[van]
    def solve(self, task, budget):
        worn = wear_of(self.instance, task.items)
        return lbbd.Outcome.optimal(list(task.items), worn)
    # subproblem

class Own(lbbd.CutGenerator):
    name = "own"
    def cuts(self, conflict):
        return [wear[conflict.task.key] >= conflict.bound * (1 - conflict.changes())]

class Vans(lbbd.Problem):
    name = "vans"
    def model(self):
        m, parcels = pyo.ConcreteModel(), range(len(self.instance))
        m.put = pyo.Var(parcels, ["a", "b"], within=pyo.Binary)
        m.wear = pyo.Var(["a", "b"], bounds=(0, 400))
        m.once = pyo.Constraint(parcels, rule=lambda m, p: sum(m.put[p, :]) == 1)
        m.total = pyo.Objective(expr=sum(m.wear.values()))
        return m
    def master(self):
        return lbbd.PyomoMaster(self, self.model)
    def subproblem(self):
        return Loading(self.instance)
    def check(self, solution):
        if sorted(sum(map(list, solution.values()), [])) != list(range(len(self.instance))):
            raise lbbd.InvalidSolution("a parcel is left behind")
        return sum(wear_of(self.instance, parcels) for parcels in solution.values())
    def values(self, solution):
        point = {put[p, v]: 1 for v in solution for p in solution[v]}
        point |= {wear[v]: wear_of(self.instance, solution[v]) for v in solution}
        return point
    # problem
"""
SIZES = [3, 1, 4]
OPTIMUM = min(
    sum(sum(s for s, v in zip(SIZES, vans, strict=True) if v == van) ** 2 for van in "ab")
    for vans in itertools.product("ab", repeat=3)
)
GROUPS = "candidate.groups(put).items()"
LOOKUPS = "[(v, [p for p in range(3) if candidate[%s]]) for v in 'ab']"
OWN_MASTER = "type('Mine', (lbbd.Master,), {'add_cut': print, '%s': lambda *_: None})()"


def solve(old, new, **settings):
    assert old in PLUGIN
    exec(compile(PLUGIN.replace(old, new), "<cell>", "exec"), names := {"__name__": "cell"})
    return lbbd.solve(names["Vans"], SIZES, workers=1, **settings)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("return lbbd.PyomoMaster", "lbbd.PyomoMaster", "Vans.master returned None.*`return`"),
        ("lbbd.PyomoMaster(self, self.model)", "self.model()", "Vans.master .* not a Master"),
        ("lbbd.PyomoMaster(self, self.model)", OWN_MASTER % "solve", "Mine.solve returned None"),
        ("lbbd.PyomoMaster(self, self.model)", OWN_MASTER % "solv", "Mine.solv meant to be"),
        ("return Loading(self.instance)", "return Loading", r"write Loading\(...\)"),
        ("return [lbbd.Task", "[lbbd.Task", "Loading.split returned None"),
        ("lbbd.Task(van, parcels)", "(van, parcels)", "Loading.split gave .* not a Task"),
        ("Task(van, parcels)", "Task(van, [[p] for p in parcels])", "Loading.split .* hashable"),
        ("Task(van, parcels)", "Task(van, 3)", "not iterable.* in Loading.split"),
        ("return {p: put", "{p: put", "Loading.variables returns nothing"),
        ("return wear[van]", "wear[van]", "Loading.estimate returns nothing"),
        ("return wear[van]", "return 2 * wear[van]", "Loading.estimate .* not one lbbd Var"),
        ("return lbbd.Outcome", "lbbd.Outcome", "Loading.solve returned None"),
        ("list(task.items), worn", "worn, list(task.items)", "Loading.solve .* solution first"),
        ("items), worn", "items), float('nan')", "Loading.solve .* nan, which is no number"),
        ("optimal(list(task.items), worn)", "feasible(task.items)", "Loading.solve gave no value"),
        ("list(task.items), worn", "set(task.items), worn", "Vans.assemble .* JSON .* the set"),
        ("return sum(wear_of", "sum(wear_of", "Vans.check returned None"),
        ("return sum(wear_of", "return 0 < sum(wear_of", "Vans.check returned True"),
        ("        return point\n", "", "Vans.values returned None"),
        ("point |= ", "", r"Vans.values leaves out wear\["),
        ("put[p, v]: 1", "put[v, p]: 1", "Vans.values gives .* swapped"),
        ("put[p, v]: 1", "put[p]: 1", r"Vans.values gives put\[\d\], which the master lacks"),
        ("put[p, van]", "put[van, p]", "Loading.variables gives .* swapped"),
        ("put[p, van]", "put[p, 'b' if van == 'a' else 'a']", "Loading.variables .* has it at 0"),
        ("van] for p in range(", "van] for p in range(1, ", "Loading.variables .* the item 0"),
        ("return wear[van]", "return wear[van, 0]", "Loading.estimate gives .* master lacks"),
        ("return wear[van]", "return lbbd.Var('t')[van]", "Loading.estimate .* variable 't'"),
        ("groups(put)", "groups(lbbd.Var('Put'))", "Loading.split reads .* did you mean 'put'"),
        ("groups(put)", "groups(lbbd.Var('x'))", "Loading.split reads an unknown .* 'x'"),
        (GROUPS, LOOKUPS % "put[v, p]", "Loading.split reads .* swapped"),
        (GROUPS, LOOKUPS % "'put'", "Loading.split reads 'put', which is no lbbd Var"),
        ("def solve(", "def slove(", "Loading.slove meant to be 'solve'"),
        ("def check(", "def chek(", "Vans.chek meant to be 'check'"),
        ("def estimate(", "def estimates(", "Loading.estimates .* did you mean 'estimate'"),
        ("def variables(", "def varaibles(", "Loading.varaibles .* did you mean 'variables'"),
        ("# subproblem", "sence = lbbd.Sense.MAX", "Loading.sence .* did you mean 'sense'"),
        ("# subproblem", "sense = pyo.minimize", "Loading.sense is .* not Sense.MIN"),
        ("# subproblem", "def monotone(self): return False", "Loading.monotone must be True or"),
        ("# subproblem", "monotone = False,", "Loading.monotone must be True or"),
        ("# subproblem", "def screen(self, task): return False", "Loading.screen returned False"),
        ("# problem", "def why_infeasible(self): return False", "why_infeasible returned False"),
        ("# problem", "def why_infeasible(self): return ''", "Vans.why_infeasible returned ''"),
        ("# problem", "def resolution(self): 1", "Vans.resolution returned None"),
        ("# problem", "resolution = 1", "Vans.resolution must be a method"),
        ("# problem", "cut_generators = (Own)", "Vans.cut_generators must be a tuple"),
        ("# problem", "relaxations = ('weak')", "Vans.relaxations must be a tuple"),
        ("# problem", "presets = {'cuts': ['own']}", "Vans.presets must map"),
    ],
)
def test_a_slip_is_named_by_the_first_candidate(old, new, complaint):
    with pytest.raises(lbbd.LbbdError, match=complaint) as caught:
        solve(old, new)
    result = getattr(caught.value, "result", None)
    assert result is None or (result.iterations <= 1 and result.status in ("feasible", "unknown"))


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("return [wear[conflict", "[wear[conflict", "Own.cuts returned None"),
        ("def cuts(", "def cut(", "Own.cut meant to be 'cuts'"),
        ("[wear[conflict.task.key]", "[wear[0]", r"Own.cuts.* wear\[0\]"),
        ("conflict.changes()", "put['a', 0]", "Own.cuts.* swapped"),
    ],
)
def test_a_slip_in_a_generator_is_named(old, new, complaint):
    with pytest.raises(lbbd.LbbdError, match=complaint):
        solve(old, new, cuts="own")


def test_a_task_that_only_misses_its_allowance_is_not_infeasible():
    """The no-goods would forbid every load, and the run would end as infeasible."""
    line = "return lbbd.Outcome.optimal"
    refusal = "if task.allowance is not None and worn > task.allowance:"
    with pytest.raises(lbbd.Fault, match=r"Loading\.solve calls .* without an allowance"):
        solve(line, f"{refusal} return lbbd.Outcome.infeasible()\n        {line}")


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("monotone = True", "monotonic = True", "did you mean 'monotone'"),
        ("# problem", "def frist_solution(self, budget): ...", "did you mean 'first_solution'"),
        ("# problem", "def first_solution(self, budget):\n        dict(a=[0])", "returns nothing"),
        ("# problem", "preset = {'own': {}}", "did you mean 'presets'"),
    ],
)
def test_a_slip_that_cannot_change_the_answer_is_a_warning(old, new, warning):
    result = solve(old, new)
    assert result.objective == OPTIMUM and [warning in each for each in result.warnings] == [True]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("# subproblem", "def estimates(self, vans): return [wear[v] for v in vans]"),
        ("# subproblem", "def ordered(self, t): return t\n    def load(self): self.ordered(1)"),
        ("# subproblem", "def loads(self, van, day): ...\n    senses = ['<=']"),
        ("# subproblem", "def screen(self, task):\n        len(task.items)\n        return None"),
        ("return wear[van]", "return wear[van] if van else None"),
        ("van] for p in range(", "van] for p in range(2 + "),
        (GROUPS, LOOKUPS % "put[p, v]] or candidate[put[p + 3, v]] or candidate[put[v, p]"),
        ("return point", "return point | {lbbd.Var('of_another_model'): 1}"),
    ],
)
def test_what_only_looks_like_a_slip_is_left_alone(old, new):
    result = solve(old, new)
    assert (result.status, result.objective, result.warnings) == ("optimal", OPTIMUM, ())
