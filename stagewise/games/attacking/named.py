"""The policy to attack, from a function, a class, an instance or a shipped name."""

import re
import tomllib
from decimal import Decimal

from stagewise import registry
from stagewise.algorithms.baselines.greedy import Greedy
from stagewise.algorithms.baselines.myopic import Myopic
from stagewise.algorithms.baselines.receding_horizon import RecedingHorizon
from stagewise.engine.protocols import Policy, Problem
from stagewise.engine.user_policies import Player, as_policy
from stagewise.errors import InputError, brief, located
from stagewise.values import build, choice


def policy_for(problem: Problem, policy: Player | str) -> Policy:
    """A name may have options, as in "three-part(threshold=2)". Files are for the layer that loads them."""
    kind = registry.kind_of(problem)
    if kind and kind.adapt and callable(policy) and not isinstance(policy, type | Policy):
        return as_policy(kind.adapt(policy) or policy)
    if not isinstance(policy, str):
        return as_policy(policy)
    written = re.fullmatch(r"(.+?)\((.*)\)", policy.strip(), re.DOTALL)
    name, keys = written.groups() if written else (policy, "")
    shipped = {**registry.by_name(Greedy, Myopic, RecedingHorizon), **(kind.policies if kind else {})}
    factory = shipped[choice(name.strip(), "policy", shipped)]
    with located(f"policy {brief(policy)}"):
        try:
            options = tomllib.loads(f"options = {{{keys}}}", parse_float=Decimal)["options"]
        except (ValueError, ArithmeticError, RecursionError) as error:
            raise InputError(f"not valid TOML: {error}") from None
        return as_policy(build(factory, options, problem=problem))
