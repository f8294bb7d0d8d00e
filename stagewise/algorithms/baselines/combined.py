from collections.abc import Mapping

from attrs import define, evolve

from stagewise.algorithms.baselines.following import following, has_own_distance, own_distance
from stagewise.engine.guarantee import Guarantee
from stagewise.engine.protocols import Move, Policy, Setting, State, View
from stagewise.engine.user_policies import Player, as_policy, begun, name_of
from stagewise.errors import InputError, located
from stagewise.values import Number, Numeric, number, quotient


@define
class _Simulated:
    policy: Policy
    state: State
    move: Move = None
    cost: Number = 0

    def after(self, view: View) -> "_Simulated":
        with located(f"the combined policy {name_of(self.policy)!r}"):
            asked = self.policy.decide(view._replace(state=self.state, previous=self.move))
            move, cost, state = view.problem.step(self.state, view.stage, asked)
        return _Simulated(self.policy, state, move, self.cost + cost)


class Combined(Policy):
    """Simulate two policies, and follow one until it has cost more than `growth` times the other; then change over.

    It begins with `first`. With g for `growth`, it pays at most 1 + 2g²/(g − 1) times the better of the two, with no
    constant. That factor is least at g = 2, where it is 9. The bound needs the problem's `state_distance` to be a
    metric that bounds the cost of changing over.

    Proof. A change of leader costs at most a walk back along the old leader's path and out along the new one's. So a
    leader that is left costs at most twice what it has paid, which is at most g times m, the cost of the new leader.
    Each m is over g times the one before, so these sum to at most 2g²/(g − 1) times the last m. Add the last leader's
    cost, which is at least that m. If the other ends up better, it has paid over g·m, and at least 1/g of the leader's.

    >>> import stagewise as sw
    >>> both = Combined(sw.algorithms.CheapestState(), sw.algorithms.TaskWorkFunction())
    >>> result = sw.run(both, [(1, 0), (0, 1)] * 20, problem=sw.problems.TaskSystem(2, distances=10))
    >>> result.details["first_cost"], result.details["second_cost"], result.value
    (400, 20, 20)
    """

    name = "combined"

    def __init__(self, first: Policy | Player, second: Policy | Player, growth: Numeric = 2) -> None:
        self.policies = as_policy(first), as_policy(second)
        self.growth = number(growth, "growth")
        if self.growth <= 1:
            raise InputError(f"growth: {growth} is not above 1")
        if any(policy.offline for policy in self.policies):
            raise InputError("only online policies can be combined")
        self.factor = 1 + quotient(2 * self.growth**2, self.growth - 1)

    def begin(self, setting: Setting) -> None:
        if setting.problem.sense != "min":
            raise InputError("it plays only problems with costs")
        self.follow = following(setting.problem)
        self.simulated = [_Simulated(begun(policy, setting), setting.problem.start()) for policy in self.policies]
        self.switches = 0  # so the leader is switches % 2
        self.is_metric = True  # as far as this play has shown

    def decide(self, view: View) -> Move:
        before, old = self.simulated, self.switches % 2
        self.simulated = [each.after(view) for each in before]
        if self.simulated[old].cost > self.growth * self.simulated[1 - old].cost:
            self.switches += 1
        leader = self.simulated[self.switches % 2]
        move = self.follow(view, leader.move, leader.state)
        if self.is_metric and has_own_distance(view.problem):
            self.is_metric = self._proof_holds(view, move, before, old)
        return move

    def _proof_holds(self, view: View, move: Move, before: list[_Simulated], old: int) -> bool:
        """Check what the proof needs of a user's distance at this stage."""
        problem, new = view.problem, self.switches % 2
        gaps = [own_distance(problem, view.state, each.state) for each in before]
        _, cost, state = problem.step(view.state, view.stage, move)
        leader = self.simulated[new]
        return (
            (view.t > 0 or not any(gaps))
            and all(now.cost >= then.cost for now, then in zip(self.simulated, before, strict=True))
            and gaps[new] <= gaps[old] + before[0].cost + before[1].cost
            and cost + own_distance(problem, state, leader.state) <= gaps[new] + leader.cost - before[new].cost
        )

    def guarantee(self, setting: Setting) -> Guarantee | None:
        """Multiply the guarantee of `second`, or that of `first` if only that one applies."""
        known = [claim for each in reversed(self.simulated) if (claim := each.policy.guarantee(setting))]
        if not known:
            return None
        claim = min(known, key=lambda each: not each.applies)
        claim = evolve(
            claim,
            bound=self.factor * claim.bound,
            additive=self.factor * claim.additive,
            source=f"{self.factor} times the bound of {claim.source}",
        )
        return claim if self.is_metric else claim._failing("a metric state_distance that bounds the cost of following")

    def details(self) -> Mapping[str, object]:
        first, second = self.simulated
        return {"first_cost": first.cost, "second_cost": second.cost, "switches": self.switches}
