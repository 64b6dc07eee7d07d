"""Two tiny problems of different shapes, with subproblems in plain Python."""

from itertools import combinations, permutations, product
from random import Random

import pyomo.environ as pyo

from lbbd_core import InvalidSolution, Outcome, Problem, PyomoMaster, Sense, Subproblem, Task, Var

x, friction, y, income = Var("x"), Var("friction"), Var("y"), Var("income")


def people(count=5, teams=2, seed=1, least=1, largest=3):
    random = Random(seed)
    return {
        "largest": largest,
        "cost": [[random.randint(0, 9) for _ in range(teams)] for _ in range(count)],
        "pair": {pair: random.randint(least, 6) for pair in combinations(range(count), 2)},
    }


def team_objectives(instance):
    """The objective of every solution, by enumeration."""
    cost = instance["cost"]
    return [
        sum(cost[i][team] for i, team in enumerate(teams))
        + sum(value for (i, j), value in instance["pair"].items() if teams[i] == teams[j])
        for teams in product(range(len(cost[0])), repeat=len(cost))
        if max(map(teams.count, teams)) <= instance["largest"]
    ]


class Friction(Subproblem):
    monotone = True

    def split(self, candidate):
        return [Task(team, items) for team, items in candidate.groups(x).items()]

    def variables(self, key):
        return {i: x[i, key] for i in range(len(self.instance["cost"]))}

    def estimate(self, key):
        return friction[key]

    def solve(self, task, budget):
        if len(task.items) > self.instance["largest"]:
            return Outcome.infeasible()
        value = sum(self.instance["pair"][pair] for pair in combinations(task.items, 2))
        return Outcome.optimal(list(task.items), value)


class Teams(Problem):
    """Put people in teams of limited size, at the least cost plus friction within each team."""

    name = "teams"
    Part = Friction

    def model(self):
        cost = self.instance["cost"]
        everyone, teams = range(len(cost)), range(len(cost[0]))
        m = pyo.ConcreteModel()
        m.x = pyo.Var(everyone, teams, within=pyo.Binary)
        least = sum(min(0, value) for value in self.instance["pair"].values())
        m.friction = pyo.Var(teams, bounds=(least, None))
        m.total = pyo.Objective(
            expr=sum(cost[i][t] * m.x[i, t] for i, t in m.x) + sum(m.friction.values())
        )
        m.once = pyo.Constraint(everyone, rule=lambda m, i: sum(m.x[i, :]) == 1)
        return m

    def master(self):
        return PyomoMaster(self, self.model)

    def subproblem(self):
        return self.Part(self.instance)

    def assemble(self, candidate, parts):
        return sorted([team, members] for team, members in parts.items())

    def _friction(self, members):
        return sum(v for (i, j), v in self.instance["pair"].items() if {i, j} <= set(members))

    def check(self, solution):
        cost = self.instance["cost"]
        if sorted(i for _, members in solution for i in members) != list(range(len(cost))):
            raise InvalidSolution("not everyone is in exactly one team")
        if any(len(members) > self.instance["largest"] for _, members in solution):
            raise InvalidSolution("a team is too large")
        return sum(self._friction(m) + sum(cost[i][t] for i in m) for t, m in solution)

    def values(self, solution):
        chosen = {x[i, team]: 1 for team, members in solution for i in members}
        return chosen | {friction[team]: self._friction(members) for team, members in solution}

    def resolution(self):
        return 1


def stalls(count=5, days=3, seed=0):
    random = Random(seed)
    return {
        "rent": [random.randint(8, 16) for _ in range(count)],
        "takings": [
            [[random.randint(0, 9) for _ in range(count)] for _ in range(2)] for _ in range(days)
        ],
    }


class Trading(Subproblem):
    """Every day's task has the same items, and more of them make it better."""

    sense = Sense.MAX

    def split(self, candidate):
        rented = sorted(candidate.chosen(y))
        return [Task(day, rented) for day in range(len(self.instance["takings"]))]

    def variables(self, key):
        return {i: y[i] for i in range(len(self.instance["rent"]))}

    def estimate(self, key):
        return income[key]

    def solve(self, task, budget):
        def earned(pitches):
            sellers = zip(self.instance["takings"][task.key], pitches, strict=True)
            return sum(takings[i] for takings, i in sellers if i is not None)

        best = max(permutations([*task.items, None, None], 2), key=earned)
        return Outcome.optimal(list(best), earned(best))


class Market(Problem):
    """Rent stalls, and each day give two sellers one each, for the most profit."""

    name = "market"
    sense = Sense.MAX

    def model(self):
        rent = self.instance["rent"]
        m = pyo.ConcreteModel()
        m.y = pyo.Var(range(len(rent)), within=pyo.Binary)
        m.income = pyo.Var(range(len(self.instance["takings"])), bounds=(0, 18))
        profit = sum(m.income.values()) - sum(rent[i] * m.y[i] for i in m.y)
        m.profit = pyo.Objective(expr=profit, sense=pyo.maximize)
        return m

    def master(self):
        return PyomoMaster(self, self.model)

    def subproblem(self):
        return Trading(self.instance)

    def assemble(self, candidate, parts):
        return {"rented": sorted(candidate.chosen(y)), "days": [parts[d] for d in sorted(parts)]}

    def _incomes(self, solution):
        return [
            sum(takings[i] for takings, i in zip(day, pitches, strict=True) if i is not None)
            for day, pitches in zip(self.instance["takings"], solution["days"], strict=True)
        ]

    def check(self, solution):
        for pitches in solution["days"]:
            used = [i for i in pitches if i is not None]
            if len(set(used)) < len(used) or not set(used) <= set(solution["rented"]):
                raise InvalidSolution("a seller has no stall of their own")
        rent = sum(self.instance["rent"][i] for i in solution["rented"])
        return sum(self._incomes(solution)) - rent

    def values(self, solution):
        incomes = {income[day]: value for day, value in enumerate(self._incomes(solution))}
        return incomes | {y[i]: 1 for i in solution["rented"]}
