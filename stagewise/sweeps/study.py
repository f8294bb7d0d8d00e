"""Run a sweep."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from stagewise.engine.protocols import Problem
from stagewise.engine.user_policies import ForecastLike, PolicyLike
from stagewise.errors import InputError
from stagewise.loading.given import Input, check_bare
from stagewise.loading.players import anchored
from stagewise.measuring.children import WORKERS
from stagewise.sweeps.driver import Driver
from stagewise.sweeps.finished import Sweep, checked_baseline
from stagewise.sweeps.objects import axes_of, listed_policies
from stagewise.sweeps.plan import Plan, make_plan
from stagewise.sweeps.pools import LocalPool, Pool
from stagewise.sweeps.processes import timeout_text
from stagewise.sweeps.store import opened
from stagewise.values import Numeric, number, sequence, table, whole
from stagewise.versions import versions

__all__ = ["Sweep", "sweep"]

_Policy = PolicyLike | Callable[..., object]  # a function may have parameters that the grid fills


def sweep(
    scenario: str | Path | Input | Mapping[Any, Input] | None = None,
    vary: Mapping[str, Iterable[object]] | None = None,
    *,
    policies: _Policy | Iterable[_Policy] | Mapping[str, _Policy] | None = None,
    problem: Problem | Callable[..., Problem] | None = None,
    horizon: int | None = None,
    lookahead: int | None = None,
    forecast: ForecastLike | None = None,
    window: int | None = None,
    shuffle: bool = False,
    time_limit: float | None = None,
    trials: Numeric | None = None,
    seed: Numeric | None = None,
    changes: Mapping[str, object] | None = None,
    store: str | Path | None = None,
    workers: Numeric | None = None,
    cluster: str | None = None,
    trial_limit: Numeric | None = None,
    needs: Iterable[str | Path] = (),
    retry: bool = False,
    baseline: str | None = None,
    progress: bool = False,
) -> Sweep:
    """Play some policies at every combination of the values in `vary`, skipping what `store` already holds.

    `scenario` is a file, a shipped name, or any adversary that `compare` takes. The policies and the arguments from
    `problem` to `seed` are as for `compare`, and the rest are the options of `stagewise sweep`.

    A player may also be a class, or a function that makes one. A key of `vary` or `changes` sets every parameter of
    that name; "problem.k", "adversary.k", "forecast.k" and "policies.0.k" set that of one player. The keys "problem",
    "adversary" and "forecast" vary the player itself. A mapping in place of a list of values gives them labels.
    """
    vary, changes = axes_of(table(vary or {}, "vary")), table(changes or {}, "changes")
    file = scenario if isinstance(scenario, str | Path) else None
    if file is not None:
        check_bare(problem, horizon)
    elif scenario is None and "adversary" not in vary | changes:
        raise InputError("give a scenario or an adversary")
    if isinstance(forecast, str):
        forecast = {key: value for key, value in anchored(forecast).items() if key != "label"}
    given: dict[str, object] = {
        "adversary": scenario if file is None else None,
        "problem": problem,
        "forecast": forecast,
    }
    given |= {"policies": None if policies is None else listed_policies(policies), "trials": trials, "seed": seed}
    given |= {"adversary.horizon": horizon, "adversary.window": window, "adversary.shuffle": shuffle or None}
    given |= {"lookahead": lookahead, "time_limit": time_limit}
    given = {key: value for key, value in given.items() if value is not None}
    # A forecast comes first, so that "forecast.noise" in `changes` reaches it.
    changes = {key: given[key] for key in given.keys() & {"forecast"}} | changes | given
    if both := vary.keys() & changes.keys():
        raise InputError(f"{min(both)} is both varied and set")
    if workers is not None and cluster is not None:
        raise InputError("give either workers or a cluster, not both")
    count = _cores() if workers is None else whole(workers, "workers", 1, WORKERS)
    limit = None if trial_limit is None else float(number(trial_limit, "trial_limit"))
    if limit == 0:
        raise InputError("trial_limit: it must be above 0")
    plan = make_plan(file, vary, changes, sequence(needs, "needs"), limit)
    checked_baseline(baseline, plan.entries)
    path = Path(f"{plan.name}.sqlite" if store is None else store)
    layout = {"name": plan.name, "versions": versions(), "entries": [entry._asdict() for entry in plan.entries]}
    layout |= {"figure": plan.figure}
    with opened(path, write=True) as stored:
        numbers = stored.begin(layout, {key: cell.source for key, cell in plan.cells.items()})
        cells = {numbers[key]: cell for key, cell in plan.cells.items()}
        stored.forget_failures(cells, retry, timeout_text(limit))
        total = sum(cell.trials for cell in cells.values())
        done = sum(stored.count(k, cell.trials) for k, cell in cells.items())
        left = total - done + sum(cell.enumerates and not stored.expectation(k) for k, cell in cells.items())
        if left:
            with closing(_pool(plan, min(count, left), cluster)) as pool, _bar(progress, done, total) as advance:
                Driver(stored, cells, pool, advance).run()
    return Sweep._just_played(path, layout, baseline)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _pool(plan: Plan, workers: int, cluster: str | None) -> Pool:
    if cluster is None:
        return LocalPool(plan.bundle, workers)
    from stagewise.sweeps.cluster import ClusterPool

    return ClusterPool(plan, cluster)


@contextmanager
def _bar(shown: bool, done: int, total: int) -> Iterator[Callable[[int], None]]:
    if not shown:
        yield lambda trials: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    if done:
        console.print(f"{done:,} of {total:,} trials are in the store already.", highlight=False)
    with Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=console, refresh_per_second=4) as bar:
        task = bar.add_task("trials", total=total, completed=done)
        yield lambda trials: bar.advance(task, trials)
