"""A policy that asks about time is either followed exactly, or called unknown."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest

import stagewise as sw
from stagewise.games.attacking.long_run import attack_long_run, follow
from stagewise.games.attacking.plays import Subject
from stagewise.games.game import Game, silent
from stagewise.problems.paging import Paging
from tests.games.cases import matrix_game

COSTS = matrix_game("min", [[1, 2], [1, 2]])  # the move 1 wastes one unit


def followed(policy, game=COSTS):
    return follow(Subject(sw.engine.user_policies.as_policy(policy), game, 0), 20_000, silent)


@pytest.mark.parametrize(
    ("question", "ratio", "constant"),
    [
        (lambda view: view.t == 0, 1, 1),
        (lambda view: not view.t, 1, 1),
        (lambda view: view.t < 37, 1, 37),
        (lambda view: view.t > 300, 2, 0),  # later than any replay reaches
        (lambda view: 5 <= view.t + 1 <= 7, 1, 3),
        (lambda view: 10 - view.t > 2, 1, 8),
        (lambda view: view.t in (2, 250), 1, 2),
        (lambda view: view.t % 3 == 0, Fraction(4, 3), Fraction(2, 3)),
        (lambda view: (view.t + 1) % 2 == 0 and view.t % 3 == 0, Fraction(7, 6), Fraction(1, 3)),
        (lambda view: view.t == view.horizon - 1, 1, 1),
        (lambda view: view.horizon - view.t > 1, 2, 0),
        (lambda view: view.horizon == 1, 1, 1),
        (lambda view: view.horizon is None or view.t >= view.horizon or view.t > math.inf, 1, 0),
        (lambda view: isinstance(view.t, int) and view.t > 300, 2, 0),
    ],
)
def test_what_a_finite_table_can_hold(question, ratio, constant):
    found = followed(lambda view: int(question(view)))
    assert (found.ratio, found.constant, found.exhaustive) == (ratio, constant, True)


def swallowing(view):
    try:
        return int(view.t) > 10**6
    except Exception:
        return False


@pytest.mark.parametrize(
    "question",
    [
        lambda view: view.t > 10**6,
        lambda view: view.t % 1009 == 1008,
        lambda view: view.t * view.t > 10**12,
        lambda view: view.t + view.t > 10**6,
        lambda view: len(range(view.t)) > 10**6,
        lambda view: len(f"{view.t}") > 6,
        lambda view: view.t in {10**6},
        lambda view: math.log(view.t + 1) > 20,
        lambda view: np.int64(10**6) < view.t,
        lambda view: Fraction(10**6, 3) < view.t,
        lambda view: view.t.bit_length() > 20,
        lambda view: type(view.t) is int and view.t > 10**6,
        lambda view: view.horizon > 10**6,
        lambda view: view.horizon - view.t == 2,
        lambda view: view.horizon % 1000 == 0,
        lambda view: view[0] > 10**6,
        swallowing,
    ],
)
def test_any_other_use_of_time_proves_nothing(question):
    found = followed(lambda view: int(question(view)))
    assert not found.exhaustive and found.constant is None and found.ratio == 1


class Planning(sw.Policy):
    def begin(self, setting):
        self.wastes = setting.horizon > 10**6

    def decide(self, view):
        return int(self.wastes)


class Remembering(sw.Policy):
    def begin(self, setting):
        self.final = setting.horizon - 1

    def decide(self, view):
        return int(view.t == self.final)


def test_the_horizon_may_be_kept_from_begin_but_not_used_there():
    assert "before its first move" in followed(Planning).note
    assert (followed(Remembering).constant, followed(Remembering).exhaustive) == (1, True)


class Stamps:
    def __init__(self):
        self.used = {}

    def decide(self, view):
        self.used[view.stage] = view.t + 1
        return None if view.stage in view.state else min(view.state, key=lambda page: self.used.get(page, 0))


def test_lru_by_time_stamps_closes_without_a_declared_memory():
    found = attack_long_run(Stamps, Game(Paging(size=2, start=[0, 1]), range(3)))
    assert (found.ratio, found.exhaustive) == (2, True)


class Cooling:
    """Waste a unit at the second entry, unless that was done within the last few stages."""

    since = 0

    def decide(self, view):
        if view.stage[0][1] == 3 and view.t - self.since >= 4:
            self.since = view.t
            return 1
        return 0


class Declaring(Cooling):
    def decide(self, view):
        return super().decide(view)

    def memory(self):
        return ()


def test_the_age_of_a_stamp_is_followed_only_where_the_stamp_is_seen():
    game = matrix_game("min", [[1, 2], [1, 2]], [[1, 3], [1, 3]])
    found = followed(Cooling, game)
    assert (found.ratio, found.constant, found.exhaustive) == (Fraction(3, 2), 0, True)
    assert not followed(Declaring, game).exhaustive


class Puzzling:
    """Two stamps, and some questions about them."""

    def __init__(self, limits):
        self.a, self.b, self.limits = 0, 0, limits

    def decide(self, view):
        p, q, r, s, u = self.limits
        move = (view.t - self.a > p) ^ (self.a - self.b <= q) ^ (self.b == r) ^ (view.t % (s + 2) == 0)
        if view.stage[0][1] == 3:
            self.a, self.b = view.t + u, self.a
        return int(move)


@pytest.mark.parametrize("seed", range(6))
def test_the_table_plays_as_the_code_does_with_real_times(seed):
    game, lots = matrix_game("min", [[1, 2], [1, 2]], [[1, 3], [1, 3]]), random.Random(seed)
    policy = Puzzling([lots.randrange(-1, 3) for _ in range(5)])
    found = followed(policy, game)
    assert found.exhaustive
    for _ in range(5):
        entries, rows = lots.choices((0, 1), (lots.randint(1, 4), 1), k=60), found._evidence.table.rows
        row, listed = rows[0], []
        for m in entries:
            listed += row.steps[m].moves
            row = rows[row.steps[m].following]
        assert sw.run(policy, [game.menu[m] for m in entries], problem=game.problem).trace.moves == listed
