"""The tables that are made from the runs themselves, and not from the strategies' standings."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from statistics import fmean

from lbbd_core._model.result import GeneratorStatistics
from lbbd_core._study.runs import Run, Runs
from lbbd_core._study.tables import Table, figure, percent
from lbbd_core.files import printable


def instance_table(runs: Runs, strategies: Sequence[str]) -> Table:
    """A cell has an entry for each seed: the seconds to a proof, or else the gap in brackets."""
    known = runs.manifest.best_known

    def entry(run: Run) -> str:
        if run.record.failure or run.refuted:
            return run.record.failure or "contradicted"
        if run.proven:
            return figure(run.time)
        return f"({run.record.status if run.record.gap is None else percent(run.gap)})"

    def row(name: str) -> list[str]:
        found = ", ".join(map(_value, dict.fromkeys(run.best for run in runs.by_instance[name])))
        cells = (", ".join(map(entry, runs.of(strategy, name))) for strategy in strategies)
        return [printable(name), *[_value(known.get(name))] * bool(known), found, *cells]

    header = ["Instance", *["Best known"] * bool(known), "Best found", *map(printable, strategies)]
    return Table(header, [*map(row, runs.instances)])


def generator_table(runs: Runs, strategies: Sequence[str]) -> Table:
    header = ["Strategy", "Generator", "Feasibility cuts", "Optimality cuts", "Time (s)"]
    header += ["Conflict size", "Strengthened", "Cut size"]
    rows = []
    for strategy in strategies:
        by_run = [run.record.statistics.generators for run in runs.of_strategy(strategy)]
        for name in dict.fromkeys(name for generators in by_run for name in generators):
            own = [generators[name] for generators in by_run if name in generators]
            rows.append([printable(strategy), printable(name), *_generator_cells(own)])
    return Table(header, rows, labels=2)


def _generator_cells(own: Sequence[GeneratorStatistics]) -> list[str]:
    """Counts and times are means over the runs, and sizes over all conflicts or cuts."""
    means = [
        fmean(each.feasibility_cuts for each in own),
        fmean(each.optimality_cuts for each in own),
        fmean(each.seconds for each in own),
        _weighted((each.mean_conflict_size, each.conflicts) for each in own),
        _weighted((each.mean_strengthened_size, each.conflicts) for each in own),
        _weighted((g.mean_cut_size, g.feasibility_cuts + g.optimality_cuts) for g in own),
    ]
    return [*map(figure, means)]


def method_table(runs: Runs, strategies: Sequence[str]) -> Table:
    """For the strategies that race several methods: what each method has found."""
    header = ["Strategy", "Method", "Solutions", "Final solutions", "Final bounds"]
    rows = []
    for strategy in strategies:
        if runs.manifest.strategies[strategy].settings.get("master", {}).get("solver") != "auto":
            continue
        solutions, last_solutions, last_bounds = Counter[str](), Counter[str](), Counter[str]()
        for run in runs.of_strategy(strategy):
            finders, provers = (
                [
                    point.method
                    for point in run.record.trace
                    if point.event == event and point.method
                ]
                for event in ("incumbent", "bound")
            )
            solutions.update(finders)
            last_solutions.update(finders[-1:])
            last_bounds.update(provers[-1:])
        for method in sorted(solutions | last_bounds):
            counts = (str(each[method]) for each in (solutions, last_solutions, last_bounds))
            rows.append([printable(strategy), printable(method), *counts])
    return Table(header, rows, labels=2)


def scenario_table(runs: Runs) -> Table:
    """For a study of scenarios: each one's best run, beside the baseline's."""
    best = {
        (instance, scenario): min(runs.of(scenario, instance), key=_rank)
        for instance in runs.instances
        for scenario in runs.manifest.strategies
    }
    facts = [*dict.fromkeys(fact for run in best.values() for fact in run.record.facts)]
    rows = []
    for (instance, scenario), run in best.items():
        record, base = run.record, best[instance, runs.manifest.baseline].record.objective
        has_change = scenario != runs.manifest.baseline
        change = (
            "-" if record.objective is None or base is None else f"{record.objective - base:+.10g}"
        )
        own = [record.facts.get(fact, "-") for fact in facts]
        cells = [scenario, _status(run), *own, _value(record.objective), change * has_change]
        rows.append([*map(printable, [instance] * (len(runs.instances) > 1) + cells)])
    names = [
        *["Instance"] * (len(runs.instances) > 1),
        "Scenario",
        "Status",
        *map(printable, facts),
    ]
    return Table([*names, "Objective", "Change"], rows, labels=len(names))


def scenario_notes(runs: Runs) -> list[str]:
    """What the runs without a solution have to say."""
    notes = (
        f"{run.entry.strategy}{f' on {run.entry.instance}' * (len(runs.instances) > 1)}: {message}"
        for run in runs.all
        if (message := run.record.message) and run.record.solution is None
    )
    return [*dict.fromkeys(notes)]


def _rank(run: Run) -> tuple[bool, float]:
    return not run.proven, run.distance(run.record.objective) or 0.0


def _status(run: Run) -> str:
    if run.record.failure or run.refuted:
        return run.record.failure or "contradicted"
    is_open = not run.proven and run.record.gap is not None
    return f"gap {percent(run.gap)}" if is_open else run.record.status.value


def _value(objective: float | None) -> str:
    return "-" if objective is None else f"{objective:.12g}"


def _weighted(pairs: Iterable[tuple[float | None, int]]) -> float | None:
    given = [(value, weight) for value, weight in pairs if value is not None and weight]
    return fmean(*zip(*given, strict=True)) if given else None
