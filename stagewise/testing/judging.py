"""Find a policy's worst ratio over the inputs of a test, and whether that refutes a claimed bound."""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from attrs import evolve, frozen

from stagewise import registry
from stagewise.engine.guarantee import Guarantee
from stagewise.engine.optimum import PROVEN_UPPER
from stagewise.engine.protocols import Policy
from stagewise.engine.user_policies import fresh, name_of
from stagewise.errors import InputError, located
from stagewise.formats.folder import Folder
from stagewise.loading.players import read_policy
from stagewise.measuring.evaluation import enumerated
from stagewise.measuring.lower_bounds import LowerBound, described, known_lower_bound
from stagewise.measuring.ratios import verdict
from stagewise.measuring.result import NEGATIVE, NO_OPTIMUM, Result, Span
from stagewise.measuring.totals import Totals
from stagewise.measuring.trials import Arena
from stagewise.offline.stochastic.betting import least_mean
from stagewise.problem_tables import problem_table
from stagewise.testing import cases
from stagewise.testing.cases import Input
from stagewise.testing.model import Model
from stagewise.testing.proofs import Proof, on_menu
from stagewise.values import Real, whole

HORIZON = 5
BUDGET = 2000

_SCREENING_TRIALS = 20
_CONFIRMING_TRIALS = 400
_RISK = 1e-4  # that a sample refutes a true bound on one input, whatever the distribution


class Finding(NamedTuple):
    """A policy on one input. A sample is `settled` if its trials played no part in singling that input out."""

    input: Input
    result: Result
    random: bool
    settled: bool
    sure: Span  # holds the policy's true figure: for a sample, up to `_RISK`

    @property
    def ratio(self) -> Real:
        return self.result.ratio or 1

    def refutes(self, claim: Guarantee) -> bool:
        best = self.result.optimum
        optimum = (0, best.details.get(PROVEN_UPPER, math.inf)) if best.statistical else (best.lower, best.upper)
        return verdict(self.input.arena.problem.sense, claim, self.sure, optimum) is False

    def scenario(self, policy: object, forecast: object, folder: Path | None = None) -> dict[str, Any]:
        """Return a scenario on which `run` finds this result again."""
        trace, conditions, table = self.result.trace, self.input.arena.conditions, self.input.table
        problem = trace.problem
        if table is None or problem.yardstick == "hindsight":
            stages = list(map(problem.describe_stage, trace.stages))
            table = {"problem": problem_table(problem, folder), "adversary": {"name": "fixed", "stages": stages}}
        keys = {"format": 1, "policies": [policy], "lookahead": conditions.lookahead, "seed": conditions.seed}
        keys |= {"trials": self.result.trials} if self.result.basis == "sampled" else {}
        return keys | dict(table) | ({} if forecast is None else {"forecast": forecast})


@frozen
class Record:
    """All that a test found out about one policy."""

    policy: str
    findings: list[Finding]
    skipped: dict[str, str]  # inputs, and why

    @property
    def random(self) -> bool:
        return any(finding.random for finding in self.findings)

    @property
    def worst(self) -> Finding:
        return max(self.findings, key=lambda finding: finding.ratio)

    def refutation(self, claim: Guarantee) -> Finding | None:
        refuting = [finding for finding in self.findings if finding.settled and finding.refutes(claim)]
        return max(refuting, key=lambda finding: finding.ratio, default=None)


class PolicyTest:
    """The inputs of one model. With `only_given`, those of the model's own adversary alone."""

    def __init__(
        self,
        model: Model,
        *,
        same_problem: bool = False,
        menu_only: bool = False,
        only_given: bool = False,
        horizon: int = HORIZON,
        budget: int = BUDGET,
        progress: Callable[[str], object] = str,
    ) -> None:
        self.model, self._progress = model, progress
        self._horizon, self._budget = whole(horizon, "horizon", 1), whole(budget, "budget")
        if only_given and model.adversary is not None:
            self._inputs = list(cases.given(model, name_of(model.adversary), model.adversary))
        else:
            self._inputs = list(cases.standing(model, same_problem, menu_only))
        self._confirming: dict[Arena, Arena] = {}  # so that policies share an optimum there too
        self._games = cases.games_of(model, menu_only) if self._budget and not only_given else {}

    def run(self, label: str, policy: Policy, claim: Guarantee | None = None) -> Record:
        """Play every input. A sampled finding that is the worst, or seems to refute the claim, is sampled afresh."""
        record = Record(label, [], {})
        for _ in self._play(record, policy):
            pass
        return self._settle(record, policy, claim)

    def proof(self, policy: Policy, claim: Guarantee) -> Proof | None:
        """Try to settle the claim on the menu, within the budget of one attack. With no budget, return None."""
        return on_menu(self.model, policy, claim, self._budget, self._progress) if self._budget else None

    def best_shipped(self, tested: Record) -> Record | None:
        """Return the shipped online policy with the least worst ratio on the inputs that the tested one met.

        A deterministic policy is compared with deterministic ones alone, since only they face adaptive adversaries.
        """
        kind, best = registry.kind_of(self.model.problem), None
        for name in kind.policies if kind else ():
            record = Record(name, [], dict(tested.skipped))
            try:
                policy = read_policy(name, self.model.problem, Folder())[1]
                for finding in () if policy.offline else self._play(record, policy):
                    is_beaten = best is not None and finding.settled and finding.ratio >= best.worst.ratio
                    is_unfair = finding.random and not tested.random and finding.result.optimum.kind == "hindsight"
                    if is_beaten or is_unfair:
                        record.findings.clear()
                        break
                if record.findings and record.skipped.keys() == tested.skipped.keys():
                    self._settle(record, policy, None)
                    best = record if best is None or record.worst.ratio < best.worst.ratio else best
            except InputError:  # it needs what this model lacks, such as a lookahead or a forecast
                continue
        return best

    def lower_bound(self, tested: Record) -> LowerBound | None:
        """Return what constructions prove of all policies like the tested one. Any sight of the future voids that."""
        conditions = self.model.conditions
        if conditions.forecaster is not None or tested.worst.result.offline:
            return None
        return known_lower_bound(self.model.problem, conditions.lookahead, oblivious=tested.random)

    def _play(self, record: Record, policy: Policy) -> Iterator[Finding]:
        def attacks() -> Iterator[Input]:
            for name, game in self._games.items():
                self._progress(f"{record.policy}: {name}")
                with located(name):
                    yield from cases.attacked(self.model, name, game, policy, self._horizon, self._budget)

        # Oblivious inputs come first: they show whether the policy is random.
        for entry in chain(sorted(self._inputs, key=_adapts), attacks()):
            if entry.title in record.skipped:
                continue
            self._progress(f"{record.policy}: {entry.title}")
            if reason := self._obstacle(entry, policy, record):
                record.skipped[entry.title] = reason
                continue
            with located(entry.title):
                finding = _measure(entry, record.policy, policy, _SCREENING_TRIALS)
            if finding.random and _adapts(entry):
                record.skipped[entry.title] = _ADAPTS
            elif finding.result.reason == NO_OPTIMUM:
                record.skipped[entry.title] = f"{NO_OPTIMUM} ({finding.result.optimum.method})"
            elif finding.result.ratio is not None:
                record.findings.append(finding)
                yield finding

    def _obstacle(self, entry: Input, policy: Policy, record: Record) -> str | None:
        arena, forecaster = entry.arena, self.model.conditions.forecaster
        if _adapts(entry) and record.random:
            return _ADAPTS
        if not arena.adversary.oblivious and (policy.offline or (forecaster is not None and forecaster.needs_future)):
            return "it adapts to the moves, so its input cannot be known in advance"
        if arena.problem is not self.model.problem and described(arena.problem) != described(self.model.problem):
            try:
                fresh(policy).begin(arena.setting(0, with_stages=policy.offline))
            except InputError as error:
                return f"the policy declines its problem: {error}"
            except Exception:  # the match will show the user's own line
                return None
        return None

    def _settle(self, record: Record, policy: Policy, claim: Guarantee | None) -> Record:
        if not record.findings:
            reasons = "".join(f"; {name}: {reason}" for name, reason in record.skipped.items())
            raise InputError(f"no input gives a ratio in this model{reasons or '; name a scenario with an adversary'}")
        while doubtful := [finding for finding in self._telling(record, claim) if not finding.settled]:
            old = doubtful[0].input
            self._progress(f"{record.policy}: {old.name}, with more trials")
            afresh = evolve(old.arena.conditions, seed=old.arena.conditions.seed + 1, trials=_CONFIRMING_TRIALS)
            arena = self._confirming.setdefault(old.arena, Arena(old.arena.adversary, afresh))
            with located(old.title):
                again = _measure(old._replace(arena=arena), record.policy, policy, _CONFIRMING_TRIALS)
            record.findings[[finding.input for finding in record.findings].index(old)] = again._replace(settled=True)
        return record

    def _telling(self, record: Record, claim: Guarantee | None) -> Iterable[Finding]:
        yield record.worst
        if claim is not None and record.refutation(claim) is None:
            yield from (finding for finding in record.findings if finding.refutes(claim))


_ADAPTS = "it adapts to the moves, and a random policy is judged against oblivious adversaries"


def _adapts(entry: Input) -> bool:
    return entry.arena.problem.yardstick == "hindsight" and not entry.arena.adversary.oblivious


def _measure(entry: Input, label: str, policy: Policy, trials: int) -> Finding:
    arena = entry.arena.facing(entry.arena.adversary.against(policy, entry.arena.conditions.lookahead))
    totals, values = enumerated(policy, arena), list[Real]()
    if totals is None:
        totals = Totals(arena.problem, arena.adversary.representative)
        while not values or (len(values) < trials and totals.random and not _adapts(entry)):
            totals.add(play := arena.play(policy, len(values)))
            values.append(play.value)
    result = totals.result(label, policy.offline)
    if result.reason == NEGATIVE:
        best = result.optimum.lower
        raise InputError(f"{NEGATIVE}, and here some are; {label!r} gets {result.value} and the optimum is {best}")
    random = arena.problem.yardstick == "hindsight" and (totals.random or result.trials > 1)
    is_mean = totals.random and arena.problem.yardstick != "minimax"
    sure = _sure(arena.problem.sense, result, values) if is_mean else result.value_interval
    return Finding(entry, result, random, result.basis != "sampled", sure)


def _sure(sense: str, result: Result, values: list[Real]) -> Span:
    """Bound a sampled mean on the side that can refute. No play beats the hindsight optimum, or costs less than 0."""
    best = result.optimum
    if sense == "min":
        floor = max(0, best.lower) if best.kind == "hindsight" else 0
        return floor + least_mean([float(value - floor) for value in values], _RISK), math.inf
    if best.kind != "hindsight" or best.upper == math.inf:
        return 0, math.inf
    return 0, best.upper - least_mean([float(best.upper - value) for value in values], _RISK)
