"""A policy's worst input."""

import math
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any, SupportsIndex

from attrs import field, frozen

from stagewise.adversaries.reach import Reach
from stagewise.engine.guarantee import Guarantee
from stagewise.engine.optimum import Optimum
from stagewise.engine.protocols import Stage
from stagewise.engine.seeds import Chance
from stagewise.engine.user_policies import Player
from stagewise.errors import InputError
from stagewise.games.attacking.annealing import Input, Search
from stagewise.games.attacking.every_input import Branching, Draws
from stagewise.games.attacking.memory import NotCopyable, global_randomness
from stagewise.games.attacking.named import policy_for
from stagewise.games.attacking.plays import Subject, scenario_of
from stagewise.games.game import Game, Progress, silent
from stagewise.values import Number, Numeric, Real, number, whole

BUDGET = 100_000
HORIZON = 10_000

_SEARCH_TRIALS = 24
_FINAL_TRIALS = 400
_FINAL_SECONDS = 2  # past the time limit, to measure what was found
_LATE = "the time limit ended the search"
_TOO_MANY = "the budget does not cover every input"
_UNSTEADY = "the policy depends on something besides its input, so a replay may differ; draw on view.rng"


@frozen(kw_only=True)
class Attack:
    """The worst input found. If it is not `exhaustive`, worse ones may exist, and `note` says why.

    `inputs` holds the menu index of each stage, or None for a stage from a range. `witness` is that input shrunk, with
    the same ratio; `stages`, `value` and `optimum` are the witness's. If `trials` is not None, `value` and `ratio` are
    estimates from that many plays that took no part in the search.
    """

    ratio: Real
    exhaustive: bool
    inputs: tuple[int | None, ...]
    witness: tuple[int | None, ...]
    stages: tuple[Stage, ...] = field(repr=False)
    value: Number
    optimum: Optimum = field(repr=False)
    guarantee: Guarantee | None = field(repr=False)
    trials: int | None
    samples: tuple[Number, ...] = field(repr=False)  # the value in each of those trials
    note: str
    game: Game = field(repr=False)
    seed: int = field(repr=False)

    def scenario(self, policy: object = None, folder: Path | None = None) -> dict[str, Any]:
        """Return a scenario, to be stored in `folder`, that replays this input. `policy` is its entry in `policies`."""
        sampled = {} if self.trials is None else {"trials": self.trials, "seed": self.seed}
        return scenario_of(self.game, self.stages, policy, folder, **sampled)


def attack(
    policy: Player | str,
    game: Game,
    horizon: SupportsIndex,
    *,
    budget: SupportsIndex = BUDGET,
    seed: SupportsIndex = 0,
    progress: Progress = silent,
    time_limit: Numeric | None = None,
) -> Attack:
    """Find the input of `horizon` stages on which a policy has its worst ratio; a random one, in expectation.

    The policy is a function, a class, an instance or a shipped name. `budget` is the number of decisions that it may
    be asked for, once to try every input, and if that is not enough, once more to search. The input is shortened where
    that keeps its ratio, and is then replayed by the engine. After `time_limit` seconds, the worst so far is returned.

    >>> from stagewise.problems.subset import SubsetProblem
    >>> game = Game(SubsetProblem(2), [{"sets": [[], [0], [1]], "profits": p} for p in ([1, 0], [0, 1])])
    >>> found = attack(lambda view: view.stage.best(), game, 4)
    >>> found.ratio, found.exhaustive, len(found.inputs), found.witness
    (2, True, 4, (0, 1, 0))
    """
    horizon, budget = game.checked_horizon(horizon, HORIZON), whole(budget, "budget", 1, 10**10)
    seconds = math.inf if time_limit is None else float(number(time_limit, "time_limit"))
    subject = Subject(policy_for(game.problem, policy), game, whole(seed, "seed"), seconds)
    randomness, menu = global_randomness(), Reach([], game.menu)
    try:
        search, picks, note = _worst(subject, horizon, budget, progress)
        if not search.score(picks):
            raise InputError(f"no legal input of {horizon} stages was found on this menu")
        full, picks = picks, search.shrink(picks, max(budget // 4, 20 * horizon), progress)
        if len(picks) == len(full) or game.may_stop or search.trials or search.score(picks) != search.score(full):
            full = picks
        stages = subject.legal(search.stages(picks)) or []
        subject.deadline += _FINAL_SECONDS
        measured = subject.measure(stages, None if search.trials is None else range(_FINAL_TRIALS))
        trials = None if search.trials is None else len(measured.values)
        if trials is None and (measured.ratio != search.score(picks) or global_randomness() != randomness):
            note = _UNSTEADY
        elif menu.changed():
            note = "a stage of the menu was changed during play"
        elif not (note or (measured.optimum.exact and search.exact)):
            note = "some optimum was not proven"
        guarantee = subject.guarantee(stages)
    finally:
        subject.shared.restore()
        menu.restore()
    return Attack(
        ratio=measured.ratio,
        exhaustive=not note,
        inputs=_entries(game, full),
        witness=_entries(game, picks),
        stages=tuple(stages),
        value=measured.value,
        optimum=measured.optimum,
        guarantee=guarantee,
        trials=trials,
        samples=() if trials is None else measured.values,
        note=note,
        game=game,
        seed=subject.seed,
    )


def _entries(game: Game, picks: Input) -> tuple[int | None, ...]:
    return tuple(k if k < len(game.menu) else None for k, _ in picks)


def _worst(subject: Subject, horizon: int, budget: int, progress: Progress) -> tuple[Search, Input, str]:
    """Return the search that scored the worst input, that input, and why it may not be the worst of all."""
    rng, search = Chance("search", subject.seed).rng, Search(subject)
    try:
        picks, note = (None, "a range holds infinitely many stages")
        if not subject.game.ranges:
            picks, note = _from_menu(search, horizon, budget, progress)
        if picks is None or (note and note != _unknown(subject)):
            picks = search.anneal(horizon, budget, rng, picks, progress)
        if not search.drew:
            return search, picks, _LATE if subject.late and note.startswith(_TOO_MANY) else note
    except Draws:
        pass
    search = Search(subject, range(_FINAL_TRIALS, _FINAL_TRIALS + _SEARCH_TRIALS))
    picks = search.anneal(horizon, budget, rng, None, progress)
    return search, picks, "the policy draws random numbers, so its expectation is sampled"


def _from_menu(search: Search, horizon: int, budget: int, progress: Progress) -> tuple[Input | None, str]:
    """Try every input: by branching if copies of the policy are independent, and else each from the start."""
    subject, game = search.subject, search.game
    if len(game.menu) * horizon > budget:
        return None, _TOO_MANY
    with suppress(NotCopyable):
        return _branched(search, horizon, budget, progress)
    if len(game.menu) ** min(horizon, 64) * horizon > budget:
        guess = None
        if subject.shared.unknown:
            # Copies that do share memory may go wrong. A true fault shows again when inputs are played from the start.
            with suppress(NotCopyable, InputError):
                guess, _ = _branched(search, horizon, budget, progress, hopeful=True)
        reason = _unknown(subject) or "this policy has to play each one from the start"
        return guess, f"{_TOO_MANY}, since {reason}"
    worst = None
    for length in range(1 if game.may_stop else horizon, horizon + 1):
        for picks in product([(m, ()) for m in range(len(game.menu))], repeat=length):
            if subject.late:
                return worst, _LATE
            score = search.score(picks)
            worst = picks if worst is None or score > search.score(worst) else worst
            progress(f"playing every input: {subject.decisions:,} decisions so far")
            if search.drew:
                raise Draws
    return worst, _unknown(subject)


def _branched(
    search: Search, horizon: int, budget: int, progress: Progress, hopeful: bool = False
) -> tuple[Input | None, str]:
    if search.subject.policy.offline:
        raise NotCopyable
    search.subject.shared.restore()
    found = Branching(search.subject, horizon, budget, progress, hopeful).run()
    if found is None:
        return None, _TOO_MANY
    picks = tuple((m, ()) for m in found.inputs)
    if search.score(picks) == max(1, found.ratio):
        return picks, "" if found.exhaustive else _TOO_MANY
    return picks, _UNSTEADY


def _unknown(subject: Subject) -> str:
    what = subject.shared.unknown
    return what and f"the policy uses {what}, which may carry memory from one play to the next"
