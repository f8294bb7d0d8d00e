"""One table of all that is registered.

No bound is typed in here. A claim in words is the player's docstring. A number is what the player itself states in
one small example, and it stands beside that example and the assumptions.
"""

import inspect
import json
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import chain
from pkgutil import resolve_name
from typing import Any

import stagewise as sw
from docs.site.markdown import directive, docstring
from stagewise import registry
from stagewise.adversaries.generators import Independent
from stagewise.forecasters.stages import Stages
from stagewise.loading.players import GENERAL_ADVERSARIES, GENERAL_POLICIES, PLANNERS
from stagewise.measuring.lower_bounds import bound_in
from stagewise.reports.result_tables import figure
from stagewise.testing.cases import generators
from stagewise.testing.model import read_model
from stagewise.values import lossless

Row = tuple[str, str, str]
ANY = "any problem"


def table() -> str:
    sections = {name: list(rows(registry.kind(name))) for name in registry.kind_names()} | {ANY: list(general_rows())}
    lines = [":header-rows: 1", ":widths: 18 47 35", ":class: gallery", ""]
    for row in [("Name", "What it is", "Computed for one example"), *chain(*sections.values())]:
        first, *others = (cell.replace("\n", "\n    ") for cell in row)
        lines += [f"* - {first}", *(f"  - {cell}" for cell in others)]
    links = " · ".join(f"[{name}](#{_anchor(name)})" for name in sections)
    return f"{links}\n\n" + directive("list-table", "\n".join(lines))


def rows(kind: sw.Kind) -> Iterator[Row]:
    """Yield the row of a problem, and those of its policies, adversaries and forecasts."""
    problem = read_model(kind.name, {}).problem
    aim = f"A {'profit' if problem.sense == 'max' else 'cost'}, measured against the {problem.yardstick} optimum."
    rules = f"Rules: {_link(type(problem), type(problem).__name__)}."
    yield _heading(kind.name), f"{kind.summary}\n\n{aim} {rules}", f"The example: {_keys(kind.example or {})}."
    for name, factory in kind.policies.items():
        yield _row(name, factory, "policy", guarantee(kind, name))
    for name, factory in kind.adversaries.items():
        yield _row(name, factory, "adversary", lower_bound(factory))
    for name, forecaster in kind.forecasters.items():
        yield _row(name, forecaster, "forecast")


def general_rows() -> Iterator[Row]:
    planners = ", ".join(f"`{name}`" for name in PLANNERS)
    yield _heading(ANY), f"These belong to no one problem. The planners ({planners}) need a hindsight optimum.", ""
    for role, players in (("policy", PLANNERS | GENERAL_POLICIES), ("adversary", GENERAL_ADVERSARIES)):
        yield from (_row(name, resolve_name(reference), role) for name, reference in players.items())
    yield _row(Stages.name, Stages, "forecast")


def guarantee(kind: sw.Kind, name: str) -> str:
    """Play a policy in the model that it is made for, and quote the first guarantee that applies."""
    policy = _made_by(kind.policies[name])
    if policy.guarantee is sw.Policy.guarantee:
        return "No guarantee."
    model = read_model(kind.name, dict(policy.made_for))
    keys = {key.removeprefix("problem."): value for key, value in policy.made_for}
    if model.forecast is not None:
        keys |= {f"forecast.{key}": value for key, value in _defaults(kind.forecasters[str(model.forecast)]).items()}
    keys |= _defaults(kind.policies[name])
    example = "the example" + (f" with {_keys(keys)}" if keys else "")
    options = {"lookahead": model.conditions.lookahead, "forecast": model.forecast, "trials": 1, "workers": 1}
    verdict = "No guarantee for the example."
    for source, adversary in _inputs(model.problem):
        with suppress(sw.InputError):  # it cannot play this input
            result = sw.run(name, adversary, **options)
            if (claim := result.guarantee) is None:
                continue
            if claim.applies:
                return f"For {example}, on {len(result.trace)} stages from `{source}`: {_promise(claim)}"
            verdict = f"Its guarantee does not apply to the example, because it needs: {'; '.join(claim.failed)}."
    return verdict


def _inputs(problem: sw.Problem) -> Iterator[tuple[str, sw.Adversary]]:
    """Yield adversaries that need no keys. The last draws only numbers, for a policy that refuses a stage's extras."""
    yield from generators(problem)
    if problem.fields():
        with suppress(sw.InputError):
            yield Independent.name, Independent(problem, horizon=problem.horizon or 3)


def _promise(claim: sw.Guarantee) -> str:
    bound = f"at most {figure(claim.bound, math.ceil)}"
    bound += {"strict": "", "asymptotic": " in the limit", "expected": " in expectation"}[claim.kind]
    if claim.additive:
        bound += f", plus a constant of {figure(claim.additive, math.ceil)}"
    assumed = f" It assumes: {'; '.join(claim.assumptions)}." if claim.assumptions else ""
    return f"**{bound}**.{assumed} Source: {claim.source}."


def lower_bound(factory: Callable[..., sw.Adversary]) -> str:
    """Quote what a construction proves for the very problem that it builds by default, which is not its limit."""
    if "problem" in inspect.signature(factory).parameters:
        return ""
    try:
        adversary = factory()
    except sw.InputError:  # it has no default instance
        return ""
    if (bound := bound_in(adversary.problem, adversary)) is None:
        return ""
    who = "policy, random or not," if adversary.oblivious else "deterministic policy"
    sight = f"lookahead {adversary.lookahead}" if adversary.lookahead else "no lookahead"
    ratio = "**a finite ratio**" if bound == math.inf else f"**a strict ratio below {figure(bound, math.floor)}**"
    return f"For {_keys(adversary.problem.describe())}, with {sight} and no forecast: no {who} has {ratio}."


def _defaults(factory: Callable[..., object]) -> dict[str, object]:
    """Return the default options that a bound may depend on, leaving out those that are switched off."""
    defaults = {name: each.default for name, each in inspect.signature(factory).parameters.items()}
    unsaid = None, False, inspect.Parameter.empty
    return {
        key: value for key, value in defaults.items() if key != "time_limit" and all(value is not x for x in unsaid)
    }


def _row(name: str, factory: Any, role: str, computed: str = "") -> Row:
    made = _made_by(factory)
    role = f"offline {role}" if getattr(made, "offline", False) else role
    # A function that only hands its keys on to the class of that name leaves the explanation to the class.
    described = made if getattr(made, "name", None) == name else factory
    label = _link(made, name) if described is made else f"`{name}`"
    return f"{label}\\\n{role}", docstring(described, examples=False), computed


def _made_by(factory: Any) -> Any:
    return factory if inspect.isclass(factory) else inspect.signature(factory).return_annotation


def _link(cls: Any, text: str) -> str:
    """Link to the reference, if the class is public."""
    for package in (sw.problems, sw.algorithms, sw.adversaries):
        if cls.__name__ in package.__all__ and getattr(package, cls.__name__) is cls:
            return f"{{py:class}}`{text} <{package.__name__}.{cls.__name__}>`"
    return f"`{text}`"


def _heading(name: str) -> str:
    return f"[{name}]{{#{_anchor(name)} .problem}}"


def _anchor(name: str) -> str:
    return f"gallery-{name.replace(' ', '-')}"


def _keys(keys: Mapping[str, object]) -> str:
    return ", ".join(f"`{key} = {json.dumps(lossless(value))}`" for key, value in keys.items() if key != "kind")
