"""What the players of all sorts of certificate have in common."""

from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import Any, Self

from stagewise import limits
from stagewise.engine.protocols import Adversary, Move, Policy, Setting, Stage, State
from stagewise.errors import InputError
from stagewise.games.game import Game
from stagewise.values import Number, Real, whole

_LONG_RUN = 1000
_REMEMBERED = 200_000  # pairs of a stage and a state


def long_run_length(horizon: int | None) -> int:
    return whole(_LONG_RUN if horizon is None else horizon, "horizon", 1, limits.HORIZON)


def require_own_game(game: Game, setting: Setting) -> None:
    """Refuse a match that a certificate's policy cannot play."""
    one, other = setting.problem, game.problem
    if one is not other and (type(one) is not type(other) or (one != other and one.describe() != other.describe())):
        raise InputError("it plays only the problem of its own game")
    if setting.lookahead < game.lookahead:
        raise InputError(f"it needs a lookahead of at least {game.lookahead}; set lookahead = {game.lookahead}")


class CertifiedAdversary(Adversary):
    """An adversary that forces `ratio`. A long-run one plays `horizon` stages."""

    name = "certified-adversary"

    def __init__(self, game: Game, proof: Mapping[str, Any], ratio: Real, horizon: int | None) -> None:
        if "lower" not in proof:
            raise InputError("this certificate has no `lower` proof, so it holds no adversary")
        solved_for = proof.get("horizon")
        if solved_for is not None and horizon not in (None, solved_for):
            raise InputError(f"horizon: this strategy is for {solved_for} stages")
        self.problem, self.lookahead = game.problem, game.lookahead
        self.lower_bound = None if game.grid else ratio  # a policy that leaves the grid may do better
        self._length = solved_for or long_run_length(horizon)
        self.horizon = None if solved_for is not None and game.may_stop else self._length

    def against(self, policy: Policy, lookahead: int) -> Adversary:
        if lookahead > self.lookahead:
            raise InputError(f"lookahead: the game was solved for a lookahead of {self.lookahead}, not {lookahead}")
        return self


class SharedProof:
    """An accepted proof, with its states and their moves. It never changes, so copies of a player share it."""

    def __init__(self, game: Game, proof: Mapping[str, Any]) -> None:
        self.game, self.proof, self.horizon, self.scale = game, proof, proof.get("horizon"), proof["scale"]
        self.sign = 1 if game.problem.sense == "max" else -1
        self.states = [game.problem.start()]
        for s, m, move in proof["states"]:
            self.states.append(game.problem.step(self.states[s], game.menu[m], move)[2])
        self.index = {state: s for s, state in enumerate(self.states)}
        self._options: dict[tuple[int, State], tuple[Stage, dict[State, tuple[Number, Move]]]] = {}
        self._entries: dict[int, tuple[Stage, int | None]] = {}

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return self

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_options": {}, "_entries": {}}  # keyed by identity, which does not survive pickling

    def options(self, state: State, stage: Stage) -> dict[State, tuple[Number, Move]]:
        """Map each next state to the best gain on the way there, and its move."""
        if (id(stage), state) not in self._options:
            if len(self._options) > _REMEMBERED:
                self._options, self._entries = {}, {}
            best: dict[State, tuple[Number, Move]] = {}
            for option in self.game.moves(state, stage):
                move, payoff, target = self.game.problem.step(state, stage, option)
                gain = self.sign * payoff * self.scale
                if target not in best or gain > best[target][0]:
                    best[target] = gain, move
            self._options[id(stage), state] = stage, best
        return self._options[id(stage), state][1]

    def entry(self, stage: Stage) -> int | None:
        """Return the menu entry that is this stage, or else one that has the same effect in every state."""
        if id(stage) not in self._entries:
            m = next((m for m, own in enumerate(self.game.menu) if own is stage), None)
            self._entries[id(stage)] = stage, self._by_effect.get(self._effect(stage)) if m is None else m
        return self._entries[id(stage)][1]

    def _effect(self, stage: Stage) -> Hashable:
        effect = []
        for state in self.states:
            try:
                effect.append(frozenset((target, gain) for target, (gain, _) in self.options(state, stage).items()))
            except InputError:  # the rules need not go on from a state at the horizon
                effect.append(frozenset())
        return tuple(effect)

    @cached_property
    def _by_effect(self) -> dict[Hashable, int]:
        return {self._effect(stage): m for m, stage in enumerate(self.game.menu)}

    def assumptions(self, setting: Setting) -> dict[str, bool]:
        """Tell in which respects a match lay within the game."""
        game, stages = self.game, setting.stages or ()
        distinct = {id(stage): stage for stage in stages}.values()
        assumptions = {"stages from the game's menu": all(self.entry(stage) is not None for stage in distinct)}
        if self.horizon is not None and game.may_stop:
            assumptions[f"at most {self.horizon} stages"] = len(stages) <= self.horizon
        elif self.horizon is not None:
            assumptions[f"{self.horizon} stages"] = len(stages) == self.horizon
        if game.grid:  # a run measures it against the true optimum
            assumptions[f"an optimum that keeps to the grid of {game.grid:,}"] = False
        return assumptions
