"""The functions that `stagewise` exports."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from attrs import asdict, evolve

from stagewise import limits
from stagewise.adversaries.input_sets import rearranged
from stagewise.engine.match import Match as _Match
from stagewise.engine.optimum import Optimum
from stagewise.engine.protocols import Forecaster, Policy, Problem
from stagewise.engine.user_policies import ForecastLike, PolicyLike, name_of
from stagewise.errors import InputError
from stagewise.formats.folder import Folder
from stagewise.loading import scenario
from stagewise.loading.forecasts import read_forecast
from stagewise.loading.given import Input, check_bare, read_given
from stagewise.loading.inputs import condensed
from stagewise.loading.players import read_policy
from stagewise.measuring.evaluation import Contest, contests, measure, optima
from stagewise.measuring.result import Result, Results
from stagewise.measuring.totals import Totals
from stagewise.measuring.trials import Conditions, judged
from stagewise.notes import collected
from stagewise.offline.yardstick import optimum

# A scenario's file or shipped name; one input; or a set of inputs by name.
AdversaryLike = str | Path | Input | Mapping[Any, Input]


def run(
    policy: PolicyLike,
    adversary: AdversaryLike,
    *,
    problem: Problem | None = None,
    horizon: int | None = None,
    lookahead: int | None = None,
    trials: int | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    forecast: ForecastLike | None = None,
    window: int | None = None,
    shuffle: bool = False,
    workers: int | None = None,
) -> Result:
    """Play one policy against an adversary, and measure it against the optimum. The options are those of `compare`.

    >>> import stagewise as sw
    >>> result = sw.run(lambda view: view.stage.best(), sw.adversaries.StaticIntersection(horizon=10))
    >>> result.value, result.optimum.lower, result.optimum.exact, result.ratio
    (10, 19, True, Fraction(19, 10))
    """
    return compare(
        [policy], adversary, problem=problem, horizon=horizon, lookahead=lookahead, trials=trials, seed=seed,
        time_limit=time_limit, forecast=forecast, window=window, shuffle=shuffle, workers=workers,
    )[0]  # fmt: skip


def compare(
    policies: Iterable[PolicyLike] | Mapping[str, PolicyLike],
    adversary: AdversaryLike,
    *,
    problem: Problem | None = None,
    horizon: int | None = None,
    lookahead: int | None = None,
    trials: int | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    forecast: ForecastLike | None = None,
    window: int | None = None,
    shuffle: bool = False,
    workers: int | None = None,
) -> Results:
    """Play several policies. In each trial they all meet the same oblivious input.

    A policy is a function of the view, a class with `decide(view)`, an instance of one, or a shipped name; a mapping
    gives them labels. The adversary is an `Adversary`, or a scenario's file or shipped name, whose settings become
    the defaults; with `problem` it may also be a list of stages, or a function or generator from the moves so far to
    the next stage. `time_limit` is in seconds, for each optimum.

    `Inputs([...])`, or a mapping from names to inputs, is a set, which is pooled into one result for each policy.
    `window` cuts an input into such a set, and `shuffle` plays the stages in random order.
    A long run spreads over `workers` processes, by default one for each core; the results do not depend on that.
    """
    given: dict[str, Any] = {
        "lookahead": lookahead,
        "trials": trials,
        "seed": seed,
        "time_limit": time_limit,
        "forecast": forecast,
    }
    with collected() as notes:
        inputs = _contests(policies, adversary, problem, horizon, window, shuffle, **given)
    said = condensed(notes)
    return Results(evolve(result, notes=said) for result in measure(inputs, workers=workers))


def solve(
    adversary: AdversaryLike,
    *,
    problem: Problem | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    window: int | None = None,
    shuffle: bool = False,
) -> Optimum:
    """Return the optimum of an oblivious adversary's input, given as for `compare`; of a set, the mean."""
    with collected() as notes:
        inputs = _contests((), adversary, problem, None, window, shuffle, seed=seed, time_limit=time_limit)
    best = optima(inputs)
    return evolve(best, details={**best.details, "notes": condensed(notes)}) if notes else best


class Match(_Match):
    """One policy playing one input, in your own SimPy environment or in one of its own.

    Either an adversary supplies the stages (`env.process(match.play(adversary))`), or a process of your model does
    (`steps = yield match.submit(stage)`). The policy and the forecaster are given as for `compare`. `future` is the
    whole input, for an offline policy or a forecaster that needs it; nobody else is shown it.
    """

    def _named(self, policy: PolicyLike, forecaster: ForecastLike | None, problem: Problem) -> tuple[object, object]:
        if isinstance(forecaster, str | Mapping) or callable(forecaster):
            forecaster = read_forecast(forecaster, problem, Folder())
        return read_policy(policy, problem, Folder())[1] if isinstance(policy, str | Mapping) else policy, forecaster


def score(match: _Match, time_limit: float = limits.TIME_LIMIT) -> Result:
    """Measure a finished match that ran in the user's own SimPy environment."""
    if not match.finished:
        raise InputError(f"the match is not over after {len(match.trace)} stages; submit the rest, or close() it")
    problem = match.trace.problem
    totals = Totals(problem)
    totals.add(judged(match, optimum(problem, match.trace.stages, time_limit=time_limit)))
    return totals.result(name_of(match.policy), match.policy.offline)


def _contests(
    policies: Iterable[PolicyLike] | Mapping[str, PolicyLike],
    adversary: AdversaryLike,
    problem: Problem | None,
    horizon: int | None,
    window: int | None,
    shuffle: bool,
    forecast: ForecastLike | None = None,
    **given: Any,
) -> list[Contest]:
    entries = list(policies.items() if isinstance(policies, Mapping) else ((None, policy) for policy in policies))
    loaded = None
    if isinstance(adversary, str | Path):
        check_bare(problem, horizon)
        loaded = scenario.load(adversary)
        opponent, usual = loaded.adversary, loaded.conditions
    else:
        opponent = read_given(adversary, problem, horizon)
        usual = Conditions(opponent.lookahead)

    def players(rules: Problem) -> tuple[dict[str, Policy], Forecaster | None]:
        labelled: dict[str, Policy] = {}
        for label, entry in entries:
            name, policy = read_policy(entry, rules, Folder())
            label = name if label is None else str(label)
            labelled[f"{label} #{len(labelled) + 1}" if label in labelled else label] = policy
        if forecast is None and loaded is not None:
            return labelled, usual.forecaster if rules is loaded.adversary.problem else loaded.players(rules)[1]
        return labelled, read_forecast(forecast, rules, Folder())

    opponent = rearranged(opponent, window, shuffle)
    labelled, forecaster = players(opponent.problem)
    keys = asdict(usual, recurse=False) | {key: value for key, value in given.items() if value is not None}
    return contests(labelled, opponent, Conditions.checked(**keys | {"forecaster": forecaster}), players)
