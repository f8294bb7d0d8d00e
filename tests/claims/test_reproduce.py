import re

import pytest

from stagewise import adversaries, algorithms, claims
from stagewise.algorithms.robust.part_by_part import PartByPart
from stagewise.algorithms.robust.single_set import SingleSet
from stagewise.algorithms.robust.stage_reduction import Merged
from stagewise.algorithms.rounding.base import RoundingPolicy
from stagewise.claims import (
    boosted_sampling,
    multistage_knapsack,
    multistage_rounding,
    online_subset,
    thrifty_robust,
)
from stagewise.engine.protocols import Policy

NOTHING = frozenset()


def wait(self, view):
    return view.problem.cover.augment(view.state, view.stage.due) if view.stage.due else NOTHING


def serve_everyone(self, view):
    cover = view.problem.cover
    return cover.augment(NOTHING, frozenset(cover.clients)) if view.t == 0 else NOTHING


def buy_every_element(self, view):
    return frozenset(range(len(view.problem.cover.costs))) if view.t == 0 else NOTHING


def ignore_the_bonus(self, view):
    return view.stage.best()


def take_nothing(self, view):
    return NOTHING


def pack_by_density(self, view):
    stage, packed = view.stage, NOTHING
    for i in sorted(range(view.problem.objects), key=lambda i: -stage.value([i]) / stage.family.weights[i]):
        if stage.feasible(packed | {i}):
            packed |= {i}
    return packed


def ignore_moving_costs(self, view):
    return algorithms.Greedy().decide(view)


def cut_every_edge(self, view):
    return frozenset(range(view.problem.items))


def playing(decide, *policies):
    """Make these policies play `decide`, while they go on promising their ratio."""

    def swap(patch):
        for policy in policies:
            patch.setattr(policy, "decide", decide)
            patch.setattr(policy, "ceiling", Policy.ceiling)

    swap.__name__ = decide.__name__
    return swap


def keep_only_the_last_day(patch):
    patch.setattr(thrifty_robust, "merge_days", lambda prices, *_: Merged([len(prices) - 1], 1, 1))


def never_react(patch):
    """Make each construction repeat its first stage."""
    for construction in (
        adversaries.StaticHammingTwoStep,
        adversaries.StaticHammingLongRun,
        adversaries.StaticIntersection,
        adversaries.GeneralHammingTwoStep,
        adversaries.GeneralHammingLongRun,
        adversaries.GeneralIntersection,
        adversaries.LookaheadDoubling,
    ):

        def repeating(self, moves, chance, stages=construction.stages):
            return iter([next(stages(self, moves, chance))] * (self.horizon or 3))

        patch.setattr(construction, "stages", repeating)


SUBSET = [
    getattr(algorithms, name)
    for name in ("KeepOrBest", "ModifiedProfit", "BestOrNothing", "Balance", "RandomHalf", "RandomPairs", "ThreePart")
]
SUBSET_ROWS = r"(keep-or-best|modified-profit|best-or-nothing|balance|random-half|random-pairs|three-part) \("
SAMPLING_ROWS = "boosted-sampling|rejection-sampling|sampling by the mean"
KNAPSACK = algorithms.KnapsackScheme, algorithms.IntervalShifting, algorithms.KnapsackDp
ROBUST = algorithms.Thrifty, SingleSet, PartByPart

# A paper, something naive to put in its place, and the rows that must all fail then.
SWAPS = [
    (online_subset, playing(ignore_the_bonus, *SUBSET), SUBSET_ROWS),
    (online_subset, playing(take_nothing, *SUBSET), SUBSET_ROWS),
    (online_subset, never_react, "static-(hamming|intersection)|general-(hamming|intersection)|lookahead-doubling"),
    (multistage_knapsack, playing(take_nothing, *KNAPSACK), "knapsack-|interval-shifting"),
    (multistage_knapsack, playing(pack_by_density, *KNAPSACK), "knapsack-|interval-shifting"),
    (multistage_rounding, playing(ignore_moving_costs, RoundingPolicy), "threshold-rounding"),
    (multistage_rounding, playing(cut_every_edge, algorithms.LevelRounding), "level-rounding, Section 4"),
    (thrifty_robust, playing(wait, *ROBUST), r"thrifty|example B\."),
    (thrifty_robust, playing(buy_every_element, *ROBUST), r"thrifty|example B\."),
    (thrifty_robust, playing(serve_everyone, *ROBUST), "thrifty, (set-cover|min-cut|steiner-tree)"),
    (thrifty_robust, keep_only_the_last_day, "buying only on days"),
    (boosted_sampling, playing(wait, algorithms.BoostedSampling), SAMPLING_ROWS),
    (boosted_sampling, playing(serve_everyone, algorithms.BoostedSampling), SAMPLING_ROWS),
]

# These rows hold no player to a ratio: they are counterexamples, certificates, identities and lemmas.
NO_RATIO = (
    "cost shares|facility location without a metric|(static|general)-(smallest|best)|fractional objects|reduction from"
    "|static-fine|general-(three|four)-objects|a potential of"
)


def test_the_quick_table_covers_every_paper_and_its_errors(cli):
    outcome = cli("reproduce", "--quick", "--json")
    findings = outcome.json["findings"]
    assert outcome.status == 0 and all(finding["passed"] for finding in findings)
    assert len({finding["paper"] for finding in findings}) == 6  # five papers, and the games beyond the first
    assert len({finding["paper"] for finding in findings if finding["verdict"] == "the paper is wrong"}) == 4

    never_made_to_fail = [
        row["subject"]
        for row in findings
        if not (row["paper_wrong"] or re.match(NO_RATIO, row["subject"]))
        and not any(row["paper"] == paper.PAPER and re.match(rows, row["subject"]) for paper, _, rows in SWAPS)
    ]
    assert never_made_to_fail == []


@pytest.mark.parametrize(
    ("paper", "swap", "rows"), SWAPS, ids=[f"{p.__name__.split('.')[-1]}-{s.__name__}" for p, s, _ in SWAPS]
)
def test_a_naive_player_fails_each_ratio_row(paper, swap, rows, monkeypatch):
    swap(monkeypatch)
    monkeypatch.setattr(thrifty_robust, "_problems", lambda *_: ())  # these games are slow, and catch nobody
    found = [finding for finding in paper.findings(True) if re.match(rows, finding.subject)]
    assert found and [finding for finding in found if finding.passed] == []


def test_a_broken_policy_fails_the_command(cli, monkeypatch):
    monkeypatch.setattr(claims, "papers", lambda data: [(online_subset.PAPER, online_subset.findings)])
    monkeypatch.setattr(algorithms.KeepOrBest, "decide", ignore_the_bonus)
    outcome = cli("reproduce", "--quick")
    assert outcome.status == 1 and "FAILED" in outcome.out and "1 failed" in outcome.out
