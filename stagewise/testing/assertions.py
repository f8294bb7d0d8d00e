"""For a user's own test suite: one assertion, and a Hypothesis strategy for inputs."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from stagewise import registry
from stagewise.adversaries.fixed import Fixed
from stagewise.engine.protocols import Adversary, Problem, Stage
from stagewise.engine.seeds import Chance
from stagewise.engine.sources import draw as draw_input
from stagewise.engine.user_policies import ForecastLike, PolicyLike
from stagewise.errors import InputError, brief
from stagewise.formats.folder import Folder
from stagewise.games.attacking.worst_input import BUDGET
from stagewise.loading.players import read_policy
from stagewise.measuring.lower_bounds import described
from stagewise.reports.result_tables import stage_fields
from stagewise.testing.cases import generators
from stagewise.testing.judging import Finding, PolicyTest
from stagewise.testing.model import read_model
from stagewise.testing.proofs import on_menu
from stagewise.testing.verdicts import claim_of, proof_text, verdict_text
from stagewise.values import Number, Numeric, build, check_keys, lossless, quotient, whole

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

_LEVELS = 16  # a drawn number is 0, 1/4, ..., 4 times its typical value
_STAGES_SHOWN = 12


class _ModelKeys(TypedDict, total=False):
    """The keys of a scenario or game file that a test may set. A dotted one, such as "problem.size", works too."""

    lookahead: Numeric | None
    seed: Numeric
    forecast: ForecastLike | None
    time_limit: Numeric
    trials: Numeric | None
    menu: Iterable[Stage] | None
    problem: Mapping[str, object]
    adversary: str | Mapping[str, object]


def assert_competitive(
    policy: PolicyLike,
    bound: Numeric,
    on: Problem | Adversary | str | Path = "subset",
    *,
    additive: Numeric = 0,
    same_problem: bool = False,
    menu_only: bool = False,
    prove: bool = False,
    **keys: Unpack[_ModelKeys],
) -> str | None:
    """Fail if some input refutes that the policy's ratio is at most `bound`. Passing proves nothing.

    With `prove`, fail also unless the bound is proved on the model's menu, and return the sentence that says so.

    `on` is a problem, a kind's name or a scenario file, for all the inputs of `stagewise test`; or it is an adversary,
    such as one from `inputs`, for that one alone. `keys` are `lookahead`, `seed`, `forecast` and `time_limit`.

    >>> from stagewise.adversaries import StaticHammingTwoStep
    >>> assert_competitive("keep-or-best", 2, StaticHammingTwoStep())
    >>> assert_competitive("keep-or-best", 1.5, StaticHammingTwoStep())
    Traceback (most recent call last):
    AssertionError: The bound 1.5 is REFUTED: on static-hamming-two-step, 10 against the optimum 19 is a ratio of 1.9...
    """
    __tracebackhide__ = True  # pytest then points at the user's own line
    claim = claim_of(bound, additive)
    if claim is None:
        raise InputError("bound: expected a number, not None")
    model = read_model(on, keys)
    test = PolicyTest(model, same_problem=same_problem, menu_only=menu_only, only_given=isinstance(on, Adversary))
    label, player = read_policy(policy, model.problem, Folder())
    refutation = test.run(label, player, claim).refutation(claim)
    if refutation is not None:
        raise AssertionError("\n".join([verdict_text(claim, refutation, None), *_course(refutation)]))
    if not prove:
        return None
    proof = on_menu(model, player, claim, BUDGET)
    if not proof.holds:
        raise AssertionError(proof_text(claim, proof))
    return proof_text(claim, proof)


def _course(finding: Finding) -> list[str]:
    trace = finding.result.trace
    problem = trace.problem
    lines = [f"  problem: {brief(lossless(described(problem)) or problem, 200)}"]
    for t, _, stage, move, payoff in trace[:_STAGES_SHOWN]:
        shown = brief(lossless(problem.describe_move(move)))
        fields = brief(lossless(stage_fields(problem, stage)), 200)
        lines.append(f"  stage {t}: {fields}; move {shown}; payoff {payoff}")
    return lines + [f"  and {len(trace) - _STAGES_SHOWN:,} more stages"] * (len(trace) > _STAGES_SHOWN)


class _Input(Fixed):
    """A fixed input that Hypothesis can print as the call that rebuilds it."""

    name = "this input"

    def __init__(self, problem: Problem, stages: Sequence[Stage]) -> None:
        super().__init__(problem, stages)
        self.oblivious = problem.yardstick == "hindsight"  # under any other yardstick no policy may see ahead

    def __repr__(self) -> str:
        return f"Fixed({self.problem!r}, {[lossless(stage_fields(self.problem, stage)) for stage in self._stages]!r})"


def inputs(
    problem: "Problem | SearchStrategy[Problem] | Adversary | str | Path",
    *,
    min_stages: int = 1,
    max_stages: int = 6,
    **fields: object,
) -> "SearchStrategy[Adversary]":
    """Return a Hypothesis strategy for legal inputs of a problem, which shrink towards few stages and small numbers.

    `problem` is a problem, a strategy for problems, or a kind's name for its small example. Each keyword is a stage
    field, given as a constant or as a strategy; the problem's first numeric field is drawn unless it is among them.
    With no keyword, the kind's menu supplies the structure, such as the feasible sets.
    """
    try:
        from hypothesis import strategies as st
    except ImportError:
        raise InputError('inputs() needs Hypothesis: install Stagewise with the extra "testing"') from None
    if isinstance(problem, st.SearchStrategy):
        return problem.flatmap(lambda one: inputs(one, min_stages=min_stages, max_stages=max_stages, **fields))
    rules = read_model(problem, {}).problem
    kind = registry.kind_of(rules)
    menu = list(kind.menu(rules)) if kind and kind.menu and not fields else []
    if rules.yardstick != "hindsight" or not (menu or fields or rules.fields()):
        return st.one_of(_from_adversaries(rules, st))
    least = whole(min_stages, "min_stages", 1)
    least, most = rules.horizon or least, rules.horizon or whole(max_stages, "max_stages", least)
    drawn = {key: _numbers(typical, key in rules.discrete, st) for key, typical in list(rules.fields().items())[:1]}
    drawn |= {key: given if isinstance(given, st.SearchStrategy) else st.just(given) for key, given in fields.items()}
    # One input takes all its stages from one of these, since the rules may not let the structure change.
    styles = [st.fixed_dictionaries(drawn).map(lambda keys: _stage(rules, keys, bool(fields)))] if drawn else []
    if menu:
        redrawn = st.builds(_redrawn, st.just(rules), st.sampled_from(menu), st.fixed_dictionaries(drawn))
        styles.append(st.sampled_from(menu) | redrawn)
    styles = [style.filter(lambda stage: stage is not None) for style in styles]
    return st.one_of([st.lists(style, min_size=least, max_size=most) for style in styles]).map(
        lambda stages: _Input(rules, stages)
    )


def _numbers(typical: Number | tuple[Number, ...], is_discrete: bool, st: ModuleType) -> Any:
    if isinstance(typical, tuple):
        return st.tuples(*(_numbers(entry, is_discrete, st) for entry in typical)).map(list)
    if is_discrete:
        return st.integers(0, int(typical))
    return st.integers(0, _LEVELS).map(lambda level: quotient(4 * level * (typical or 1), _LEVELS))


def _redrawn(problem: Problem, stage: Stage, numbers: Mapping[str, object]) -> Stage:
    own = lossless(stage_fields(problem, stage))
    return _stage(problem, {**own, **numbers}) if isinstance(own, dict) and numbers.keys() <= own.keys() else stage


def _stage(problem: Problem, keys: Mapping[str, object], is_users: bool = False) -> Stage | None:
    """Return None if numbers of our own drawing lie outside the problem's range, as a size above the capacity does."""
    check_keys(problem.stage, keys)
    try:
        stage: Stage = build(problem.stage, keys)
        return stage
    except InputError:
        if is_users:
            raise
        return None


def _from_adversaries(problem: Problem, st: ModuleType) -> "list[SearchStrategy[Adversary]]":
    """Draw from the kind's own adversaries. An expected cost has one input only: the problem's distribution."""
    styles = []
    for _, adversary in generators(problem):
        if adversary.representative or type(adversary).against is not Adversary.against:
            styles.append(st.just(adversary))
        elif problem.yardstick != "expected":
            chances = st.integers(0, 2**32).map(lambda seed: Chance("adversary", seed))
            styles.append(chances.map(lambda chance, one=adversary: _Input(problem, draw_input(one, chance)[0])))
    if not styles:
        raise InputError("this problem has no numeric stage field and no menu; give each stage field as a keyword")
    return styles
