"""The policy to attack, from a function, a class, an instance or a shipped name."""

from stagewise import registry
from stagewise.algorithms.baselines.greedy import Greedy
from stagewise.algorithms.baselines.myopic import Myopic
from stagewise.algorithms.baselines.receding_horizon import RecedingHorizon
from stagewise.engine.protocols import Policy, Problem
from stagewise.engine.user_policies import Player, as_policy
from stagewise.errors import brief, located
from stagewise.formats.documents import name_and_options
from stagewise.values import build, choice


def policy_for(problem: Problem, policy: Player | str) -> Policy:
    """A name may have options, as in "three-part(threshold=2)". Files are for the layer that loads them."""
    kind = registry.kind_of(problem)
    if kind and kind.adapt and callable(policy) and not isinstance(policy, type | Policy):
        return as_policy(kind.adapt(policy) or policy)
    if not isinstance(policy, str):
        return as_policy(policy)
    with located(f"policy {brief(policy)}"):
        name, options = name_and_options(policy)
    shipped = {**registry.by_name(Greedy, Myopic, RecedingHorizon), **(kind.policies if kind else {})}
    factory = shipped[choice(name, "policy", shipped)]
    with located(f"policy {brief(policy)}"):
        return as_policy(build(factory, options, problem=problem))
