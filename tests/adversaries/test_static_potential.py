"""The closed-form static adversary meets a best reply, worked out here from the stages that it reveals."""

import json
import math
from fractions import Fraction

import pytest

import stagewise as sw
from stagewise.adversaries.subset.static_potential import RATIO, THREE_LINES, StaticHammingPotential
from stagewise.claims import long_run_games
from stagewise.claims.long_run_games import TEN_LINES, surplus
from stagewise.claims.online_subset import forced
from stagewise.errors import InputError

SETS = [frozenset(), frozenset({0}), frozenset({1})]


def unfold(steps):
    """Return the positions (the policy's set, the work function, the next profits) and their replies.

    The unit is 1/steps of an object's bonus. A reply is (the next position, the optimum's gain, the policy's).
    """
    adversary = StaticHammingPotential(steps=steps)

    def profits_after(path):
        moves = []
        stages = adversary.stages(moves, None)
        for s in path:
            next(stages)
            moves.append(SETS[s])
        stage = next(stages)
        return tuple(int(stage.value(members) * steps) for members in SETS)

    def bonus(s, t):
        return 0 if s is None else steps * (2 - len(SETS[s] ^ SETS[t]))

    start = (None, (0, 0, 0), profits_after([]))
    found, queue, replies = {start: 0}, [(start, [])], []
    for (held, work, profits), path in queue:
        reach = [max(work[s] + bonus(s if path else None, t) for s in range(3)) + profits[t] for t in range(3)]
        replies.append([])
        for t in range(3):
            after = (t, tuple(x - max(reach) for x in reach), profits_after([*path, t]))
            if after not in found:
                found[after] = len(found)
                queue.append((after, [*path, t]))
            replies[-1].append((found[after], max(reach), bonus(held, t) + profits[t]))
    return list(found), replies


def least_excess(replies, ratio, stages):
    """The least q·optimum − p·value of any deterministic policy over so many stages, from each position."""
    p, q, excess = ratio.numerator, ratio.denominator, [0] * len(replies)
    for _ in range(stages):
        excess = [min(q * best - p * gain + excess[j] for j, best, gain in row) for row in replies]
    return excess


@pytest.mark.parametrize(("steps", "horizon"), [(3, 4), (20, 5)])
def test_the_best_reply_is_the_best_of_all_sequences_of_moves(steps, horizon):
    ratio = forced(StaticHammingPotential(horizon, steps))
    assert least_excess(unfold(steps)[1], Fraction(ratio), horizon)[0] == 0


@pytest.mark.parametrize("steps", [2, 7, 40])
def test_its_strategy_is_a_certificate_for_its_bound(steps, cli, tmp_path):
    positions, replies = unfold(steps)
    claim = StaticHammingPotential(steps=steps).lower_bound
    potentials, before = [0] * len(positions), None
    for _ in range(len(positions) + 1):
        if potentials != before:
            before = potentials
            potentials = [
                min(0, *(claim.denominator * best - claim.numerator * gain + before[j] for j, best, gain in row))
                for row in replies
            ]
    menu = sorted({profits for _, _, profits in positions})
    certificate = {
        "format": 1,
        "game": {
            "problem": {"kind": "subset", "objects": 2, "bonus_weight": steps, "evolution": "static"},
            "menu": [{"sets": [[], [0], [1]], "profits": profits[1:]} for profits in menu],
        },
        "horizon": None,
        "scale": 1,
        "states": [[0, 0, sorted(members)] for members in SETS],
        "lower": [
            {
                "state": 0 if held is None else held + 1,
                "work": [0, None, None, None] if held is None else [None, *work],
                "potential": potential,
                "stage": menu.index(profits),
                "next": [j for j, _, _ in row],
            }
            for (held, work, profits), row, potential in zip(positions, replies, potentials, strict=True)
        ],
    }
    for ratio, status in ((claim, 0), (RATIO + Fraction(1, 1000), 1)):
        (tmp_path / "proof.json").write_text(json.dumps(certificate | {"claim": str(ratio)}))
        assert cli("verify", tmp_path / "proof.json").status == status


def test_the_limit_is_a_root_of_the_quartic_and_above_four_times_root_two_less_one():
    def quartic(c):
        return 4 * c**4 - 6 * c**3 - 10 * c**2 + 7 * c + 13

    assert quartic(RATIO) > 0 > quartic(RATIO + Fraction(1, 10**6))
    assert StaticHammingPotential().lower_bound > 4 * (math.sqrt(2) - 1)


@pytest.mark.parametrize("policy", ["keep-or-best", "greedy", "myopic"])
def test_shipped_policies_are_held_to_the_bound(policy):
    assert sw.run(policy, StaticHammingPotential(500)).ratio > RATIO - Fraction(3, 500)


def test_the_policy_of_ten_lines_keeps_its_ratio():
    ratio = Fraction("1.65689")

    class Threshold:
        held, lead = 1, Fraction(0)

        def decide(self, view):
            offer = Fraction(view.stage.value(SETS[3 - self.held]) - view.stage.value(SETS[self.held]), 2)
            moves = offer > TEN_LINES.offer(self.lead, ratio)
            self.lead = max(-1, min(1, self.lead + offer))
            if moves:
                self.held, self.lead = 3 - self.held, -self.lead
            return SETS[self.held]

    for adversary in (
        StaticHammingPotential(1000),
        StaticHammingPotential(1000, 7),
        sw.adversaries.StaticHammingLongRun(500),
    ):
        result = sw.run(Threshold(), adversary)
        assert result.ratio * result.value <= ratio * result.value + 6


@pytest.mark.parametrize("potential", [THREE_LINES, TEN_LINES])
def test_the_surplus_is_extreme_at_the_leads_that_are_checked(potential):
    ratio, gains = Fraction("1.6569"), []
    for lead in (Fraction(i, 200) for i in range(-200, 201)):
        offer = potential.offer(lead, ratio)
        assert potential.at(lead + offer) == potential.at(lead) + ratio - 1
        gains.append(1 + lead + offer - ratio * offer + potential.at(max(-1, -lead - offer)) - potential.at(lead))
    least, most = surplus(potential, ratio)
    assert least <= min(gains) <= max(gains) <= most
    assert most - least < 1.1 * (max(gains) - min(gains))


def test_a_wrong_potential_fails_its_rows(monkeypatch):
    monkeypatch.setattr(long_run_games, "TEN_LINES", THREE_LINES)
    monkeypatch.setattr(long_run_games, "THREE_LINES", type(THREE_LINES)(THREE_LINES.lines[1:]))
    monkeypatch.setattr(long_run_games, "_CERTIFICATES", {"static-smallest": "1.6"})
    assert [finding.passed for finding in long_run_games.findings(True)] == [False] * 4


@pytest.mark.parametrize("steps", [1, 2.5, 10**10])
def test_bad_steps_are_refused(steps):
    with pytest.raises(InputError, match="steps"):
        StaticHammingPotential(steps=steps)
