"""Random finite policies, and a slow search of their long run that shares nothing with the real one."""

import copy
import math
import random
from fractions import Fraction
from functools import cache

import stagewise as sw
from stagewise.games.game import Game
from stagewise.problems.subset import SubsetProblem
from tests.games.cases import matrix_game, outcomes


class Machine(sw.Policy):
    """A policy with a few memories, whose move and next memory are a seeded lottery on all that it sees."""

    def __init__(self, game, seed, size):
        self.game, self.seed, self.size, self.held = game, seed, size, 0
        self.react = cache(self._react)

    def __deepcopy__(self, memo):
        return copy.copy(self)

    def _react(self, held, state, m, ahead, last):
        moves = list(self.game.moves(state, self.game.menu[m]))
        lots = random.Random(repr((self.seed, held, state, m, ahead, last)))
        if lots.random() < 0.7:  # mostly sensible, or nearly every ratio would be infinite
            pick = max if self.game.problem.sense == "max" else min
            moves = [pick(moves, key=lambda move: self.game.problem.step(state, self.game.menu[m], move)[1])]
        return lots.choice(moves), lots.randrange(self.size)

    def decide(self, view):
        m, *ahead = (next(k for k, x in enumerate(self.game.menu) if x == s) for s in (view.stage, *view.ahead))
        last = not ahead if self.game.lookahead else view.t + 1 == view.horizon
        move, self.held = self.react(self.held, view.state, m, ahead[0] if ahead else None, last)
        return move

    def memory(self):
        return self.held


class Mixture(sw.Policy):
    def __init__(self, members):
        self.members, self.chosen = members, None

    def decide(self, view):
        if self.chosen is None:
            self.chosen = view.rng.choice(len(self.members), p=[float(chance) for chance, _ in self.members])
        return self.members[self.chosen][1].decide(view)

    def outcomes(self, setting):
        return self.members


def random_case(seed, lookahead, mixed, sparse=False):
    """Return a game, a policy and its members. Only in a `sparse` game can work functions drift apart."""
    rng = random.Random(seed)
    if seed % 3 == 0 and not sparse:
        profits = rng.sample([[a, b] for a in range(4) for b in range(3)], 2)
        menu = [{"sets": [[], [0], [1]], "profits": each} for each in profits]
        game = Game(SubsetProblem(2, rng.choice(["hamming", "intersection"])), menu, lookahead)
    else:
        payoffs, matrices = [0, 1, 1, 2, 3, Fraction(1, 2)], []
        while len(matrices) < 2:
            rows = [[rng.choice(payoffs + [None] * 3 * sparse) for _ in range(2)] for _ in range(2)]
            matrices += [rows] * (rows not in matrices and [None, None] not in rows)
        game = matrix_game(rng.choice(["min", "max"]), *matrices, reveals_horizon=seed % 4 > 0, lookahead=lookahead)
    if not mixed:
        policy = Machine(game, seed, rng.randint(1, 3))
        return game, policy, [(1, policy)]
    members = [(Fraction(1, 3), Machine(game, seed, 1)), (Fraction(2, 3), Machine(game, -seed - 1, 2))]
    return game, Mixture(members), members


def mover(game, members):
    """Describe machines to `Reference`: their start, and their expected payoff and next node at a stage."""

    def move(node, m, ahead, last):
        total, following = 0, []
        for (chance, machine), (held, state) in zip(members, node, strict=True):
            told = last and (game.lookahead or game.problem.reveals_horizon)
            made, held = machine.react(held, state, m, ahead, bool(told))
            _, payoff, state = game.problem.step(state, game.menu[m], made)
            total += chance * payoff
            following.append((held, state))
        return total, tuple(following)

    def step(node, m):
        inner, pending = node
        if not game.lookahead:
            payoff, inner = move(inner, m, None, False)
            return payoff, (inner, None)
        payoff, inner = (0, inner) if pending is None else move(inner, pending, m, False)
        return payoff, (inner, m)

    def end(node, m):
        if not game.lookahead:
            return move(node[0], m, None, True)[0]
        payoff, (inner, _) = step(node, m)
        return payoff + move(inner, m, None, True)[0]

    return (((0, game.problem.start()),) * len(members), None), step, end


class Reference:
    """The graph of (the policy's node, the work function). `step` may return None where the policy is not known."""

    def __init__(self, game, start, step, end):
        self.is_profit, self.end = game.problem.sense == "max", end
        best = max if self.is_profit else min

        @cache
        def advance(work, m):
            reach = {}
            for state, behind in work:
                for payoff, after in outcomes(game, state, m):
                    reach[after] = best(behind + payoff, reach.get(after, behind + payoff))
            shift = best(reach.values())
            return shift, frozenset((state, total - shift) for state, total in reach.items())

        self.nodes, self.edges = [(start, frozenset({(game.problem.start(), 0)}))], []
        index = {self.nodes[0]: 0}
        for k, (node, work) in enumerate(self.nodes):
            for m in range(len(game.menu)):
                if (stepped := step(node, m)) is not None:
                    shift, later = advance(work, m)
                    if index.setdefault((stepped[1], later), len(index)) == len(self.nodes):
                        self.nodes.append((stepped[1], later))
                    self.edges.append((k, m, index[stepped[1], later], stepped[0], shift))

    def _excess(self, ratio, value, best):
        return best - ratio * value if self.is_profit else value - ratio * best

    def longest(self, ratio):
        """Return the greatest excess of a path to each node, or None if some cycle has a positive one."""
        ratio = Fraction(ratio)
        edges = [(k, j, int(self._excess(ratio, v, b) * 6 * ratio.denominator)) for k, _, j, v, b in self.edges]
        far = [0] + [-math.inf] * (len(self.nodes) - 1)
        for _ in range(len(self.nodes) + 1):
            before = list(far)
            for k, j, excess in edges:
                far[j] = max(far[j], far[k] + excess)
            if far == before:
                return [Fraction(x, 6 * ratio.denominator) for x in far]
        return None

    def at_least(self, ratio):
        """No two cycles of these small games have ratios within 10⁻⁹ of each other, or a finite one above 10⁹."""
        return ratio == 1 or self.longest(10**9 if ratio == math.inf else ratio - Fraction(1, 10**9)) is None

    def constant(self, ratio):
        if (far := self.longest(ratio)) is None:
            return math.inf
        ends = (far[k] + self._excess(ratio, self.end(self.nodes[k][0], m), best) for k, m, _, _, best in self.edges)
        return max(0, *ends)
