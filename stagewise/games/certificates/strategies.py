"""The two winning strategies of a solved game, read from a proof that the checker has accepted."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from stagewise import limits
from stagewise.engine.guarantee import Guarantee
from stagewise.engine.protocols import Adversary, Move, Policy, Problem, Setting, Stage, State, View
from stagewise.engine.seeds import Chance
from stagewise.errors import InputError, brief
from stagewise.games.certificates.rules import terms
from stagewise.games.game import Game
from stagewise.values import Number, quotient, whole

Work = tuple[Number | None, ...]  # a work function; None where no solution ends

_LONG_RUN = 1000


class _Proof:
    """What the strategies read from a proof. It never changes, so copies of a policy share it."""

    def __init__(self, game: Game, proof: Mapping[str, Any]) -> None:
        self.game, self.proof, self.horizon = game, proof, proof.get("horizon")
        self.top, self.bottom = terms(proof["claim"])
        self.ratio = quotient(self.top, self.bottom) if self.bottom else math.inf
        self.sign = 1 if game.problem.sense == "max" else -1
        self.states = [game.problem.start()]
        for s, m, move in proof["states"]:
            self.states.append(game.problem.step(self.states[s], game.menu[m], move)[2])
        self.index = {state: s for s, state in enumerate(self.states)}

    def __deepcopy__(self, memo: dict[int, object]) -> "_Proof":
        return self


class GameAdversary(Adversary):
    """Play the adversary's winning strategy from a certificate."""

    name = "certified-adversary"

    def __init__(self, game: Game, proof: Mapping[str, Any], horizon: int | None = None) -> None:
        if "lower" not in proof:
            raise InputError("this certificate has no `lower` proof, so it holds no adversary")
        self._proof = solved = _Proof(game, proof)
        self.problem, self.lookahead = game.problem, game.lookahead
        self.lower_bound = None if game.grid else solved.ratio  # a policy that leaves the grid may do better
        if solved.horizon is None:
            self.horizon = whole(_LONG_RUN if horizon is None else horizon, "horizon", 1, limits.HORIZON)
        elif horizon not in (None, solved.horizon):
            raise InputError(f"horizon: this strategy is for {solved.horizon} stages")
        else:
            self.horizon = None if game.may_stop else solved.horizon

    def against(self, policy: Policy, lookahead: int) -> Adversary:
        if lookahead > self.lookahead:
            raise InputError(f"lookahead: the game was solved for a lookahead of {self.lookahead}, not {lookahead}")
        return self

    def stages(self, moves: Sequence[Move], chance: Chance) -> Iterator[Stage]:
        if self._proof.ratio == 1:  # any input forces that
            return (self._proof.game.menu[0] for _ in range(self.horizon or 1))
        return self._by_positions(moves)

    def _by_positions(self, moves: Sequence[Move]) -> Iterator[Stage]:
        solved, menu = self._proof, self._proof.game.menu
        positions = solved.proof["lower"]
        here, state, t, waiting = positions[0], self.problem.start(), 0, []
        while here["stage"] is not None:
            waiting.append(menu[here["stage"]])
            yield waiting[-1]
            if len(waiting) > self.lookahead:
                if t >= len(moves):
                    raise InputError(f"the game was solved for a lookahead of {self.lookahead}, and no more")
                state, t = self.problem.step(state, waiting.pop(0), moves[t])[2], t + 1
            answers = [positions[j] for j in here["next"] if positions[j]["state"] == solved.index.get(state)]
            if not answers:
                unlisted = "is off the grid" if solved.game.grid else "the problem does not list"
                raise InputError(f"it has no answer to {brief(moves[t - 1])}, a move that {unlisted}")
            here = answers[-1]


class Potentials(_Proof):
    """The policy's half of a proof."""

    def __init__(self, game: Game, proof: Mapping[str, Any]) -> None:
        super().__init__(game, proof)
        self.upper = upper = proof["upper"]
        self.works: list[Work] = [tuple(work) for work in upper["work"]]
        self.known = {work: j for j, work in enumerate(self.works)}
        self.weight = self.top if self.sign > 0 else self.bottom  # of the policy's gain in the excess
        self._rows: dict[tuple[int, State], tuple[Stage, dict[State, tuple[Number, Move]]]] = {}

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_rows": {}}  # keyed by identity, which does not survive pickling

    def options(self, state: State, stage: Stage) -> dict[State, tuple[Number, Move]]:
        """Map each next state to the best gain on the way there, and its move."""
        if (id(stage), state) not in self._rows:
            if len(self._rows) > 200_000:
                self._rows.clear()
            best: dict[State, tuple[Number, Move]] = {}
            for option in self.game.moves(state, stage):
                move, payoff, target = self.game.problem.step(state, stage, option)
                gain = self.sign * payoff * self.proof["scale"]
                if target not in best or gain > best[target][0]:
                    best[target] = gain, move
            self._rows[id(stage), state] = stage, best
        return self._rows[id(stage), state][1]

    def step(self, j: int, stage: Stage) -> tuple[Number, int]:
        """Return the optimum's gain and the next work function: the nearest listed, if the stage is off the menu."""
        reach: dict[int, Number] = {}
        for state, behind in zip(self.states, self.works[j], strict=True):
            if behind is None:
                continue
            for target, (gain, _) in self.options(state, stage).items():
                if (s := self.index.get(target)) is not None:
                    reach[s] = max(behind + gain, reach.get(s, behind + gain))
        shift, floor = max(reach.values(), default=0), self.upper["floor"]
        work = []
        for s, leads in enumerate(self.upper["lead"]):
            raised = [x - leads[t] for t, x in reach.items() if leads[t] is not None]
            best = max([*raised, reach[s]] if s in reach else raised, default=None)
            work.append(None if best is None else best - shift if floor is None else max(best - shift, floor))
        if tuple(work) in self.known:
            return shift, self.known[tuple(work)]
        return shift, min(range(len(self.works)), key=lambda k: _distance(self.works[k], tuple(work)))

    def potentials(self, revealed: int, pending: Stage | None, j: int) -> Sequence[int | None]:
        layers = self.upper["potentials"]
        layer = layers[min(revealed, len(layers) - 1)]
        rows = layer[0 if pending is None else self.entry(pending) or 0]
        return rows[j] if j < len(rows) else [0] * len(self.states)

    def entry(self, stage: Stage) -> int | None:
        """Return the menu entry that has the same effect as `stage` in every state."""
        return self._by_effect.get(self._effect(stage))

    def _effect(self, stage: Stage) -> Hashable:
        rows = (self.options(state, stage).items() for state in self.states)
        return tuple(frozenset((target, gain) for target, (gain, _) in row) for row in rows)

    @cached_property
    def _by_effect(self) -> dict[Hashable, int]:
        return {self._effect(stage): m for m, stage in enumerate(self.game.menu)}

    @cached_property
    def additive(self) -> Number:
        if self.horizon is not None:
            return 0
        # The excess of a play is at most the potential at its start, less the one at its end, plus the excess of the
        # move that is then still to make. With lookahead there is one, and with nothing ahead it is the best.
        layers = self.upper["potentials"]
        least = min(
            min(given) + (self.weight * self._best_gain(s, m) if self.game.lookahead else 0)
            for m, rows in enumerate(layers[-1])
            for s, column in enumerate(zip(*rows, strict=True))
            if (given := [x for x in column if x is not None])
        )
        return quotient(max(layers[0][0][0][0] - least, 0), self.bottom * self.proof["scale"])

    def _best_gain(self, s: int, m: int) -> Number:
        return max(gain for gain, _ in self.options(self.states[s], self.game.menu[m]).values())


def _distance(one: Work, other: Work) -> tuple[int, Number]:
    pairs = list(zip(one, other, strict=True))
    gaps = (max(x - y, y - x) for x, y in pairs if x is not None and y is not None)
    return sum((x is None) != (y is None) for x, y in pairs), sum(gaps)


class GamePolicy(Policy):
    """Play the policy's winning strategy from a certificate.

    It tracks the work function, and makes the move with the least excess + potential. A stage from outside the menu is
    played as well, by the nearest listed work function, but voids the guarantee.
    """

    name = "certified-policy"

    def __init__(self, game: Game, proof: Mapping[str, Any]) -> None:
        if not proof.get("upper") or terms(proof["claim"])[1] == 0:
            raise InputError("this certificate has no `upper` proof of a finite ratio, so it holds no policy")
        self._proof = Potentials(game, proof)
        self._work = 0

    def begin(self, setting: Setting) -> None:
        game = self._proof.game
        if not _same(setting.problem, game.problem):
            raise InputError("it plays only the problem of its own game")
        if setting.lookahead < game.lookahead:
            raise InputError(f"it needs a lookahead of at least {game.lookahead}; set lookahead = {game.lookahead}")

    def decide(self, view: View) -> Move:
        solved = self._proof
        options, pending = solved.options(view.state, view.stage), None
        if not solved.game.lookahead or view.t == 0:
            self._work = solved.step(self._work, view.stage)[1]
        if solved.game.lookahead:
            if not view.ahead:
                return max(options.values(), key=lambda option: option[0])[1]
            pending = view.ahead[0]
            self._work = solved.step(self._work, pending)[1]
        later = solved.potentials(view.t + 1 + solved.game.lookahead, pending, self._work)

        def outlook(target: State) -> tuple[bool, Number]:
            potential = later[solved.index[target]] if target in solved.index else None
            return potential is None, (potential or 0) - solved.weight * options[target][0]

        return options[min(options, key=outlook)][1]

    def memory(self) -> Hashable:
        return self._work

    def guarantee(self, setting: Setting) -> Guarantee:
        solved, stages = self._proof, setting.stages or ()
        distinct = {id(stage): stage for stage in stages}.values()
        assumptions = {"stages from the game's menu": all(solved.entry(stage) is not None for stage in distinct)}
        if solved.horizon is not None and solved.game.may_stop:
            assumptions[f"at most {solved.horizon} stages"] = len(stages) <= solved.horizon
        elif solved.horizon is not None:
            assumptions[f"{solved.horizon} stages"] = len(stages) == solved.horizon
        if solved.game.grid:  # a run measures it against the true optimum
            assumptions[f"an optimum that keeps to the grid of {solved.game.grid:,}"] = False
        return Guarantee(solved.ratio, "its certificate", assumptions=assumptions, additive=solved.additive)


def _same(one: Problem, other: Problem) -> bool:
    return one is other or (type(one) is type(other) and (one == other or one.describe() == other.describe()))
