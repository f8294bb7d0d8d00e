"""A solved game, and the certificate that proves it."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from attrs import field, frozen

from stagewise.errors import InternalError
from stagewise.games.certificates import checker
from stagewise.games.certificates.strategies import GameAdversary, GamePolicy
from stagewise.games.game import Game, Progress, silent
from stagewise.games.payoff_table import NONE, TooLarge
from stagewise.games.solving.records import ENDLESS, STOP
from stagewise.games.solving.work_functions import Graph
from stagewise.solvers.arrays import Ints
from stagewise.values import Real, lossless

NUMBERS = 10_000_000  # in either half of a certificate


@frozen(eq=False)
class Side:
    """One player's proof, as arrays [stages revealed][pending entry, position]. A long run repeats the last layer."""

    graph: Graph
    values: list[Ints]
    choices: list[Ints] = field(factory=list)


@frozen(eq=False, repr=False)
class Solution:
    """The best ratio of a deterministic policy over `horizon` stages, or in the long run if that is None."""

    game: Game
    horizon: int | None
    ratio: Real
    _graph: Graph
    _lower: Side | None  # None at ratio 1, and
    _upper: Side | None  # at an infinite ratio: there is nothing to prove

    def __repr__(self) -> str:
        return f"<Solution with ratio {self.ratio}>"

    @property
    def size(self) -> dict[str, int]:
        """How large the game was, before and after symmetry and pruning."""
        graph = self._graph
        return {
            "stages": len(self.game.menu),
            "states": graph.states,
            "work_functions": len(graph.works),
            "symmetries": len(graph.symmetries.states),
            "transitions": len(self.game.menu) * (len(graph.edges.offsets) - 1),
            "transitions_kept": len(graph.edges.entry),
        }

    def policy(self) -> GamePolicy:
        """Return a policy that holds the ratio against every input from the menu."""
        return GamePolicy(self.game, self.proof(lower=False))

    def adversary(self, horizon: int | None = None) -> GameAdversary:
        """Return an adversary that forces the ratio. A long-run one plays `horizon` stages, by default 1,000."""
        return GameAdversary(self.game, self.proof(upper=False), horizon)

    def certificate(
        self, lower: bool = True, upper: bool = True, progress: Progress = silent, folder: Path | None = None
    ) -> dict[str, Any]:
        """Return the game and the proof of its ratio in either or both directions, ready for `json.dump`.

        Rules in a file of the user's are named as seen from `folder`, or else by their full path.
        """
        game = lossless(self.game.describe(folder))
        return {"format": checker.FORMAT, "game": game, **self.proof(lower, upper, progress)}

    def proof(self, lower: bool = True, upper: bool = True, progress: Progress = silent) -> dict[str, Any]:
        """Return a certificate without its game. The checker has accepted it."""
        table, problem = self._graph.table, self.game.problem
        proof: dict[str, object] = {
            "claim": str(self.ratio),
            "horizon": self.horizon,
            "scale": table.scale,
            "states": [[s, m, lossless(problem.describe_move(move))] for s, m, move in table.origins],
        }
        if lower:
            proof["lower"] = [] if self._lower is None else self._adversary(self._lower, progress)
        if upper:
            proof["upper"] = {} if self._upper is None else self._potentials(self._upper)
        try:
            checker.check(
                problem, self.game.menu, proof | {"game": {"grid": self.game.grid}}, self.game.lookahead, progress
            )
        except checker.Rejected as error:
            raise InternalError(f"the checker rejects the solver's proof: {error}") from error
        return proof

    def _adversary(self, side: Side, progress: Progress) -> list[dict[str, object]]:
        """List the positions that the policy can reach against the adversary's strategy."""
        graph, lookahead = side.graph, self.game.lookahead
        keys = [(0, 0, 0, 0, tuple(graph.works[0].tolist()))]  # the last is what the proof credits to the optimum
        index = {keys[0]: 0}
        positions: list[dict[str, Any]] = []
        for t, row, j, s, work in keys:
            progress(f"listing the adversary's strategy: {len(positions):,} positions")
            here = graph.position[j, s]
            position = {"state": s, "work": _listed(work), "potential": int(side.values[t][row, here])}
            positions.append(position | {"stage": None, "next": []})
            if (edge := side.choices[t][row, here]) == STOP:
                continue
            m, following = graph.follow(j, s, edge)
            positions[-1]["stage"] = m
            reached = _essential(graph, work, m)
            replies = np.flatnonzero(graph.table.gain[row if lookahead else m, s] != NONE).tolist()
            for target in [s] if lookahead and t == 0 else replies:
                key = (min(t + 1, len(side.values) - 1), m * lookahead, following, target, reached)
                if index.setdefault(key, len(keys)) == len(keys):
                    keys.append(key)
                positions[-1]["next"].append(index[key])
            _require_room(len(keys) * (2 * graph.states + 3))
        return positions

    def _potentials(self, side: Side) -> dict[str, object]:
        graph = side.graph
        _require_room(sum(values.size for values in side.values) * len(graph.works) // graph.orbits())
        layers = [values[:, graph.position[graph.position[:, 0] < values.shape[1]]] for values in side.values]
        return {
            "lead": [_listed(row) for row in graph.update.advantage.tolist()],
            "floor": graph.update.floor if graph.truncated else None,
            "work": [_listed(work) for work in graph.works.tolist()],
            "potentials": [[[_listed(entry) for entry in row] for row in layer.tolist()] for layer in layers],
        }


def _essential(graph: Graph, work: tuple[int, ...], m: int) -> tuple[int, ...]:
    """Advance a work function by entry m, keeping only the states that the optimum may still need.

    The solver raises the others, but a proof for the adversary may credit the optimum only with what it really earns.
    """
    reached = (np.array(work)[:, None] + graph.table.gain[m]).max(axis=0)
    reached = np.where(reached < NONE // 2, NONE, reached - reached.max())
    reached[reached < graph.update.floor] = NONE
    for s in np.flatnonzero(reached != NONE):
        own, reached[s] = reached[s], NONE
        if own > (reached - graph.update.advantage[s]).max():
            reached[s] = own
    return tuple(reached.tolist())


def _listed(numbers: Iterable[int]) -> list[int | None]:
    return [None if abs(number) == ENDLESS else number for number in numbers]


def _require_room(numbers: int) -> None:
    if numbers > NUMBERS:
        raise TooLarge(f"the certificate would hold at least {numbers:,} numbers; the limit is {NUMBERS:,}")
