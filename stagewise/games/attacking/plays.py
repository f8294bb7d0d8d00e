"""Measure a policy on whole inputs, each played from the start."""

import math
import operator
import time
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from stagewise import limits
from stagewise.adversaries.reach import Reach
from stagewise.engine.draws import outcomes_of
from stagewise.engine.guarantee import Guarantee
from stagewise.engine.match import Match
from stagewise.engine.optimum import Optimum, ratio
from stagewise.engine.protocols import Move, Policy, Setting, Stage, State
from stagewise.engine.subclasses import is_shipped
from stagewise.engine.user_policies import blame, name_of
from stagewise.errors import InternalError, RuleError
from stagewise.games.game import Game
from stagewise.games.payoff_table import require_payoff
from stagewise.offline.state_dp import over_states, require_listed
from stagewise.offline.supplied import listing, lists_moves, own_method
from stagewise.offline.yardstick import beside, has_solver, informative, optimum
from stagewise.problem_tables import problem_table
from stagewise.values import Number, Real, quotient

_LAST_SOLVE = 1.0  # seconds for an optimum, once the time limit has passed


class Measured(NamedTuple):
    """`ratio` is proven, or for a sampled policy estimated; with an inexact optimum the true one may be higher."""

    ratio: Real
    value: Number
    optimum: Optimum
    random: bool
    values: tuple[Number, ...]  # of the single plays


def scenario_of(
    game: Game, stages: Sequence[Stage], policy: object, folder: Path | None, **keys: int
) -> dict[str, Any]:
    """Return a scenario, to be stored in `folder`, that plays these stages. `policy` is its entry in `policies`."""
    problem = game.problem
    return {
        "format": 1,
        "policies": [] if policy is None else [policy],
        "lookahead": game.lookahead,
        **keys,
        "problem": problem_table(problem, folder),
        "adversary": {"name": "fixed", "stages": [problem.describe_stage(stage) for stage in stages]},
    }


class Subject:
    """The policy under attack. `decisions` counts the moves that it has been asked for."""

    def __init__(self, policy: Policy, game: Game, seed: int, seconds: float = math.inf) -> None:
        self.policy, self.game, self.seed = policy, game, seed
        self.constants = (game.problem, *game.menu)
        self.shared = Reach([policy], [game.problem], game.menu)
        self.decisions = 0
        self.deadline = time.monotonic() + seconds
        # Ours may leave out moves that are no better.
        self._own_moves = lists_moves(game.problem) and not is_shipped(game.problem.moves)
        if not (has_solver(game.problem) or own_method(game.problem, "offline_optimum")):
            listing(game.problem, game.grid)  # the optimum has to come from the moves

    @property
    def late(self) -> bool:
        return time.monotonic() > self.deadline

    def check(self, state: State, stage: Stage, move: Move, payoff: Number) -> None:
        """Refuse rules that a move which was played shows to be unfit for a ratio."""
        require_payoff(payoff)
        if self._own_moves:
            require_listed(self.game.problem, state, stage, move)

    def optimum(self, stages: Sequence[Stage]) -> Optimum:
        problem, left = self.game.problem, self.deadline - time.monotonic()
        seconds, grid = min(limits.TIME_LIMIT, max(left, _LAST_SOLVE)), self.game.grid
        if grid:
            best = informative(over_states(problem, stages, problem.start(), seconds, grid))
        else:
            best = informative(optimum(problem, stages, time_limit=seconds))
        self._check_play(stages, best.moves or ())
        return best

    def _check_play(self, stages: Sequence[Stage], moves: Sequence[Move]) -> None:
        problem = self.game.problem
        if not is_shipped(type(problem)):
            state = problem.start()
            for stage, played in zip(stages, moves, strict=False):
                move, payoff, following = problem.step(state, stage, played)
                self.check(state, stage, move, payoff)
                state = following

    def setting(self, horizon: int, stages: Sequence[Stage] | None = None) -> Setting:
        problem = self.game.problem
        return Setting(problem, horizon if problem.reveals_horizon else None, self.game.lookahead, True, stages)

    def mixture(self, setting: Setting) -> Sequence[tuple[Number, Policy]]:
        """Return the policies that this one draws from, with probabilities: itself, unless it lists them."""
        if type(self.policy).outcomes is Policy.outcomes:
            return [(1, self.policy)]
        members = outcomes_of(self.policy, setting) or [(1, self.policy)]
        total = sum(weight for weight, _ in members)
        return [(quotient(Fraction(weight), Fraction(total)), member) for weight, member in members]

    def blame(self, when: str, error: BaseException) -> Exception:
        return blame(f"policy {name_of(self.policy)!r}", when, error)

    def legal(self, stages: Sequence[Stage]) -> list[Stage] | None:
        """Return the stages as they are revealed, or None if the rules bar this order."""
        revealed: list[Stage] = []
        try:
            for stage in stages:
                revealed.append(self.game.problem.admit(stage, revealed[-1] if revealed else None))
        except RuleError:
            return None
        return revealed

    def play(self, policy: Policy, stages: Sequence[Stage], trial: int = 0) -> Match:
        """Play one match through the engine, as if no other had been played before."""
        self.shared.restore()
        self.decisions += len(stages)
        match = Match(
            policy, self.game.problem, horizon=len(stages), lookahead=self.game.lookahead, seed=self.seed, trial=trial,
            oblivious=True, future=stages,
        )  # fmt: skip
        for stage in stages:
            match.submit(stage)
        self._check_play(match.trace.stages, match.trace.moves)
        return match

    def guarantee(self, stages: Sequence[Stage]) -> Guarantee | None:
        """Return what the policy promises once it has played this input."""
        return self.play(self.policy, stages).policy.guarantee(self.setting(len(stages), stages))

    def measure(self, stages: Sequence[Stage], trials: Sequence[int] | None = None) -> Measured:
        """Set the expected value, or its mean over `trials`, beside the optimum."""
        problem = self.game.problem
        if trials is None:
            self.shared.restore()
            mixture = self.mixture(self.setting(len(stages), stages if self.policy.offline else None))
            plays = ((weight, self.play(member, stages)) for weight, member in mixture)
        else:
            in_time = (trial for k, trial in enumerate(trials) if k < 2 or not self.late)
            plays = ((1, self.play(self.policy, stages, trial)) for trial in in_time)
        weights, values, random = zip(*((weight, match.value, match.random) for weight, match in plays), strict=True)
        value = quotient(sum(map(operator.mul, weights, values)), sum(weights))
        best = self.optimum(stages)
        near = best.lower if problem.sense == "max" else best.upper
        if (value > best.upper if problem.sense == "max" else value < best.lower) and not self.game.grid:
            beside(problem, best, value, ())  # it blames a user's own optimum
            raise InternalError(f"a policy got {value}, which beats the optimum {best.lower}..{best.upper}")
        return Measured(max(1, ratio(problem.sense, value, near)), value, best, any(random), values)
