"""The best deterministic policy as a controller, so that randomizing never appears to do harm.

Such a policy remembers its own state, which a distribution that depends on the position alone cannot imitate.
"""

import numpy as np

from stagewise.games.certificates.randomized_fields import weights
from stagewise.games.game import Game, Progress
from stagewise.games.payoff_table import NONE
from stagewise.games.solving.long_run import solve_long_run
from stagewise.games.solving.randomized.controller import Controller
from stagewise.games.solving.randomized.positions import Positions, listed
from stagewise.solvers.arrays import Ints


def better_controller(
    game: Game, positions: Positions, ratio: float, progress: Progress
) -> tuple[Controller, Ints] | None:
    """Return it with each node's state as a distribution, if it beats `ratio` and was solved on these positions."""
    solution = solve_long_run(game, progress)
    if solution.ratio >= ratio:
        return None
    upper, price = (
        solution.proof(lower=False, progress=progress)["upper"],
        weights(solution.ratio, positions.table.sign)[1],
    )
    index = {tuple(work): j for j, work in enumerate(upper["work"])}
    works = [index.get(tuple(listed(position.work)), -1) for position in positions.all]
    if min(works) < 0:
        return None
    nodes, numbers, following = [(0, 0)], {(0, 0): 0}, []
    for j, s in nodes:
        progress(f"listing the deterministic policy: {len(nodes):,} nodes")
        targets = []
        for step in positions.steps[j]:
            later = upper["potentials"][-1][step.entry * game.lookahead][works[step.following]]
            moves = ((t, gain) for t, gain in enumerate(positions.gain[step.played, s].tolist()) if gain != NONE)
            node = step.following, min((later[t] is None, (later[t] or 0) - price * gain, t) for t, gain in moves)[2]
            if numbers.setdefault(node, len(nodes)) == len(nodes):
                nodes.append(node)
            targets.append(numbers[node])
        following.append(targets)
    shares = np.eye(len(positions.lead), dtype=np.int64)[[s for _, s in nodes]]
    return Controller(positions, [j for j, _ in nodes], following), shares
