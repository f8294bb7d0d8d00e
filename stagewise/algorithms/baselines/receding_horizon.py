from itertools import islice

from stagewise import limits
from stagewise.algorithms.baselines.planning import best_plan
from stagewise.engine.protocols import Move, Policy, Problem, Stage, State, View
from stagewise.engine.sources import split_time
from stagewise.errors import InputError, brief, located
from stagewise.values import Numeric, build, is_sequence, whole


class RecedingHorizon(Policy):
    """Plan optimally over all the stages in sight, and play the first move of the plan. It has no guarantee.

    In sight are this stage, the lookahead, and beyond that the forecast, which must list the stages from the next one
    on. `window` limits how many stages after this one are planned; 0 ignores lookahead and forecast.
    """

    name = "receding-horizon"

    def __init__(self, window: Numeric | None = None) -> None:
        self.window = limits.HORIZON if window is None else whole(window, "window", 0, limits.HORIZON)

    def decide(self, view: View[Stage, Move, State, Problem[Stage, Move, State]]) -> Move:
        stages, reach = [view.stage, *view.ahead[: self.window]], self.window
        if view.forecast is not None and view.horizon is not None:  # the lookahead ends with the input by itself
            reach = min(reach, view.horizon - view.t - 1)
        if view.forecast is not None and reach > len(view.ahead):
            if not is_sequence(view.forecast):
                raise InputError(f"it plans on a forecast that lists the coming stages, not on {brief(view.forecast)}")
            for entry in islice(view.forecast, len(view.ahead), reach):
                with located(f"the forecast of stage {view.t + len(stages)}"):
                    stages.append(_admitted(view.problem, entry, stages[-1]))
        return best_plan(view.problem, stages, view.state)[0]


def _admitted(problem: Problem[Stage], entry: object, before: Stage) -> Stage:
    _, stage = split_time(entry)
    return problem.admit(build(problem.stage, stage) if type(stage) is dict else stage, before)
