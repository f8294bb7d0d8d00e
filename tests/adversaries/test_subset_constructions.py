"""Each construction meets every sequence of moves, and forces exactly what was found by independent enumeration."""

import math
from fractions import Fraction

import pytest

import stagewise as sw
from stagewise.claims.online_subset import forced
from stagewise.engine.optimum import ratio
from stagewise.measuring.trials import Arena, Conditions
from tests.slow import only_deep

A = sw.adversaries


@pytest.mark.parametrize(
    ("adversary", "expected"),
    [
        *((A.StaticHammingTwoStep(n), 2 - Fraction(1, n)) for n in (2, 3, 10, 40)),
        (A.StaticHammingLongRun(4), Fraction(5, 4)),
        (A.StaticHammingLongRun(7), Fraction(10, 7)),
        *((A.StaticIntersection(horizon), 2 - Fraction(1, horizon)) for horizon in (1, 2, 3, 4)),
        *((A.GeneralHammingTwoStep(n), pytest.approx(1 + math.sqrt(2), abs=1e-12)) for n in (1, 2, 3, 5)),
        (A.GeneralHammingLongRun(6), pytest.approx(1.4637, abs=5e-5)),
        (A.GeneralHammingLongRun(12), pytest.approx(1.5797, abs=5e-5)),
        (A.GeneralHammingLongRun(20), pytest.approx(1.6261, abs=5e-5)),
        (A.GeneralIntersection(), math.inf),
        *((A.LookaheadDoubling(target), Fraction(target)) for target in ("2", "5/2", "3")),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_what_a_construction_forces(adversary, expected):
    assert forced(adversary) == expected


@only_deep
def test_the_static_long_run_forces_seven_fifths_in_ten_stages():
    assert forced(A.StaticHammingLongRun(10)) == Fraction(7, 5)


@pytest.mark.parametrize(("target", "levels"), [(3, 4), ("7/2", 7), (3.9, 18)])
def test_lookahead_doubling_holds_random_play_to_its_target(target, levels):
    adversary = A.LookaheadDoubling(target)
    assert adversary.horizon == levels + 1

    def wanderer(view):
        sets = list(view.stage.sets())
        return sets[view.rng.integers(len(sets))]

    arena = Arena(adversary, Conditions(lookahead=1))
    plays = [arena.play(wanderer, trial) for trial in range(150)]
    assert min(ratio("max", play.value, play.optimum.lower) for play in plays) == Fraction(str(target))


@pytest.mark.parametrize(
    "adversary", [A.StaticHammingTwoStep(), A.GeneralHammingTwoStep(), A.GeneralIntersection(), A.LookaheadDoubling()]
)
def test_a_policy_that_sees_the_whole_input_escapes_a_construction(adversary):
    assert sw.run("receding-horizon", adversary, lookahead=5).ratio == 1


def test_the_long_run_constructions_approach_their_limits():
    assert sw.run("greedy", A.StaticHammingLongRun(2000)).ratio == pytest.approx(1.5, abs=1e-3)
    for policy in ("greedy", "best-or-nothing"):
        assert sw.run(policy, A.GeneralHammingLongRun(2000)).ratio == pytest.approx(1.69562, abs=1e-3)
