"""Check a certificate against the rules of its game, in integers. Nothing here comes from the solvers.

Payoffs are multiplied by `scale`, and costs are negated, so both players want more. For the claim p/q, the excess of a
step is q·(the optimum's gain) − p·(the policy's gain), with p and q swapped for costs. Summed over a play, the excess
is positive exactly when the ratio is above the claim. A work function says for each state how far the best solution
that ends there is behind the optimum; null means that there is none.

`lower` is a strategy for the adversary. Its work functions may only understate the optimum. Every reply has an answer,
no reply makes potential + excess so far fall, and the policy cannot stall where the ratio's numerator stands still.

`upper` gives the policy a potential. Its work functions may only overstate the optimum. For every stage of the menu
some move keeps potential + excess so far from rising.

With lookahead a step reveals one stage, and the policy answers the one before; in the first step it stays where it is.
So in the long run `upper` then has two layers of potentials: one for the start, and one for ever after.
"""

import graphlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from stagewise.engine.protocols import Problem, Stage
from stagewise.errors import InputError
from stagewise.games.certificates.fields import as_index, as_integer, as_list, as_row, as_table
from stagewise.games.certificates.rules import Rejected as Rejected
from stagewise.games.certificates.rules import Rules

FORMAT = 1
_CELLS = 50_000_000  # stages × states²
_VISITS = 5_000_000  # positions of the adversary, counted anew at each stage of a finite horizon

_Visit = tuple[int, int, int | None]  # a position, the number of stages revealed, and the last of them


def check(
    problem: Problem,
    menu: Sequence[Stage],
    certificate: Mapping[str, Any],
    lookahead: int = 0,
    progress: Callable[[str], object] = lambda text: None,
) -> None:
    """Return if each half that is present proves the claim. Raise `Rejected` if not, or `InputError` if malformed."""
    rules = Rules(problem, menu, certificate, lookahead)
    if "lower" not in certificate and "upper" not in certificate:
        raise InputError("a certificate needs a `lower` or an `upper` proof")
    if "lower" in certificate and rules.p > rules.q:  # no ratio is below 1
        _check_lower(rules, as_list(certificate["lower"], "lower"), progress)
    if "upper" in certificate and rules.q > 0:  # nor above infinity
        _check_upper(rules, certificate["upper"], progress)


def _check_lower(rules: Rules, positions: list[Any], progress: Callable[[str], object]) -> None:
    states = rules.states
    for k, position in enumerate(positions):
        place = f"lower[{k}]"
        state, work, potential, stage, following = as_table(
            position, place, "state", "work", "potential", "stage", "next"
        )
        as_index(state, f"{place}.state", states)
        as_integer(potential, f"{place}.potential")
        as_index(0 if stage is None else stage, f"{place}.stage", rules.menu)
        for j in as_list(following, f"{place}.next"):
            as_index(j, f"{place}.next", positions)
        if max((x for x in as_row(work, f"{place}.work", len(states)) if x is not None), default=None) != 0:
            raise Rejected(f"{place}: the greatest entry of a work function must be 0")
    if not positions or positions[0]["state"] != 0 or any(x is not None for x in positions[0]["work"][1:]):
        raise Rejected("lower[0] is not the start of the game")
    if rules.horizon is not None and positions[0]["potential"] < 0:
        raise Rejected(f"lower[0]: the potential {positions[0]['potential']} at the start is below 0")

    start: _Visit = (0, 0, None)
    visits = [start]
    idle: dict[_Visit, list[_Visit]] = {start: []}  # the steps in which the numerator of the ratio does not grow
    for visit in visits:
        k, t, last = visit
        progress(f"checking the adversary: {len(visits):,} positions")
        if len(visits) > _VISITS:
            raise InputError(f"lower: the strategy unfolds into more positions than the limit of {_VISITS:,}")
        here = positions[k]
        m, place = here["stage"], f"lower[{k}]"
        if not rules.may_end(t) if m is None else t == rules.horizon or not rules.admits(m, last):
            raise Rejected(f"{place}: the adversary may not {'stop' if m is None else f'play menu[{m}]'} here")
        reach = {} if m is None else advanced(rules, here["work"], m)
        answers = {positions[j]["state"]: j for j in here["next"]}
        for target, gain in rules.gains(here["state"], last if rules.lookahead else m).items():
            shift, later, following = 0, 0, start  # a play that ends starts again, so one with no payoff is a cycle
            if m is not None:
                if target not in answers:
                    raise Rejected(f"{place}: there is no answer if the policy moves to state {target} at menu[{m}]")
                there = positions[answers[target]]
                credited = {s: x for s, x in enumerate(there["work"]) if x is not None}
                if not credited.keys() <= reach.keys():
                    raise Rejected(f"{place}: the optimum cannot reach all states of lower[{answers[target]}]")
                shift, later = min(reach[s] - x for s, x in credited.items()), there["potential"]
                following = (answers[target], t + (rules.horizon is not None), m)
            if here["potential"] > rules.a * shift - rules.b * gain + later:
                raise Rejected(
                    f"{place}, menu[{m}], reply {target}: potential ≤ excess + next potential fails: "
                    f"{here['potential']} > {rules.a}·{shift} − {rules.b}·{gain} + {later}"
                )
            growth = shift if rules.sign > 0 else -gain
            if growth < 0:
                raise Rejected(f"{place}, menu[{m}], reply {target}: the optimum's gain {shift} is below 0")
            if growth == 0:
                idle[visit].append(following)
            if following not in idle:
                idle[following] = []
                visits.append(following)
    try:
        graphlib.TopologicalSorter(idle).prepare()
    except graphlib.CycleError as error:
        raise Rejected(f"lower[{error.args[1][0][0]}]: the policy can stall here, with no payoff at stake") from None


def advanced(rules: Rules, work: list[int | None], m: int) -> dict[int | None, int]:
    """Return the best gain of a solution that ends in each state, after one more stage."""
    reach: dict[int | None, int] = {}
    for s, behind in enumerate(work):
        if behind is not None:
            for target, gain in rules.gains(s, m).items():
                reach[target] = max(behind + gain, reach.get(target, behind + gain))
    return reach


def _check_upper(rules: Rules, upper: object, progress: Callable[[str], object]) -> None:
    n, entries = len(rules.states), range(len(rules.menu))
    if len(entries) * n * n > _CELLS:
        raise InputError(f"stages × states² is above the limit of {_CELLS:,}")
    lead, floor, works, layers = as_table(upper, "upper", "lead", "floor", "work", "potentials")
    lead = [as_row(row, "upper.lead", n) for row in as_list(lead, "upper.lead", n)]
    works = [as_row(row, "upper.work", n) for row in as_list(works, "upper.work")]
    as_row([floor], "upper.floor", 1)
    final = rules.horizon or rules.lookahead
    for t, layer in enumerate(as_list(layers, "upper.potentials", final + 1)):
        for rows in as_list(layer, f"upper.potentials[{t}]", len(entries) if rules.lookahead and t else 1):
            for row in as_list(
                rows, f"upper.potentials[{t}]", min(len(as_list(layer[0], "upper.potentials")), len(works))
            ):
                as_row(row, f"upper.potentials[{t}]", n)
    first = layers[0][0][0][0] if layers[0][0] and works[0] == [0] + [None] * (n - 1) else None
    if first is None or (rules.horizon is not None and first > 0):
        raise Rejected(f"upper: the start needs a potential, at most 0 over a finite horizon; it has {first}")
    rules.require_unaltered()

    # The menu is handled all at once, as arrays. `far` stands for null, and is beyond any sum of given numbers.
    moving = {s for rows in (layers[: rules.horizon]) for row in rows for entry in row for s in _given(entry)}
    moving |= {s for work in works[: max(len(layer[0]) for layer in layers[: rules.horizon])] for s in _given(work)}
    moves = {(m, s): rules.gains(s, m) for m in entries for s in moving}
    if any(None in gains for gains in moves.values()):
        raise Rejected("upper: a move leads to a state that is not listed")
    rows = [*lead, *works, [floor], *(gains.values() for gains in moves.values())]
    rows += [entry for layer in layers for row in layer for entry in row]
    far = 64 * (rules.a + rules.b) * max(abs(x) + 1 for row in rows for x in row if x is not None)
    kind = np.int64 if far < 2**60 else object

    def array(rows: Any, null: int) -> Any:
        return np.array([[null if x is None else x for x in row] for row in rows], kind).reshape(-1, n)

    gain = np.full((n, n, len(entries)), -far, kind)
    for (m, s), gains in moves.items():
        for target, amount in gains.items():
            gain[s, target, m] = amount
    loss = np.where(gain == -far, far, -rules.b * np.where(gain == -far, 0, gain))
    stay = np.where(np.eye(n, dtype=bool), np.zeros(1, kind), far)[:, :, None]
    lead, table = array(lead, far), array(works, -far)
    index = {tuple(work): j for j, work in enumerate(table.tolist())}
    if len(index) < len(table):
        raise Rejected("upper.work: a work function is listed twice")
    # Work functions that a layer does not list share one last row of nulls.
    values = [np.array([array([*rows, [None] * n], far) for rows in layer]) for layer in layers]

    for j, work in enumerate(table):
        progress(f"checking the policy: {j:,} of {len(table):,} work functions")
        steps = None
        for t, layer in enumerate(layers):
            for row in range(len(layer) if j < len(layer[0]) else 0):
                if not (given := _given(layer[row][j])) and steps:  # there is nothing to prove
                    continue
                own, place = values[t][row, j], f"upper.potentials[{t}][{row}][{j}]"
                for s in given if rules.may_end(t) else ():
                    if own[s] < (end := -rules.b * max(rules.gains(s, row if rules.lookahead else None).values())):
                        raise Rejected(f"{place}[{s}]: potential ≥ the excess at the end fails: {own[s]} < {end}")
                if t == rules.horizon:
                    continue
                shift, following = steps = steps or _steps(work, gain, lead, floor, far, index)
                later = values[min(t + 1, final)]
                later = later[np.arange(len(entries)) * rules.lookahead, np.minimum(following, later.shape[1] - 1)]
                played = loss if not rules.lookahead else loss[:, :, [row]] if t else stay
                needed = rules.a * shift + (played + later.T.copy()).min(axis=1)
                for s, m in np.argwhere((own[:, None] != far) & (own[:, None] < needed))[:1]:
                    shown = needed[s, m] if needed[s, m] < far // 2 else "infinity"
                    raise Rejected(
                        f"{place}[{s}], menu[{m}]: potential ≥ excess + next potential fails for every move: "
                        f"{own[s]} < {shown}"
                    )


def _steps(work: Any, gain: Any, lead: Any, floor: int | None, far: int, index: dict[Any, int]) -> tuple[Any, Any]:
    """Return for each menu entry the optimum's gain and the next work function. `lead` and `floor` only raise it."""
    if work.max() != 0:
        raise Rejected("upper.work: the greatest entry of a work function must be 0")
    reach = (work[:, None, None] + gain).max(axis=0)
    shift = reach.max(axis=0)
    reach = np.maximum(reach, (reach - lead[:, :, None]).max(axis=1)) - shift
    reach = np.where(reach < -far // 2, -far, reach if floor is None else np.maximum(reach, floor))
    if (reach > 0).any():
        raise Rejected("upper: `lead` or `floor` raises a work function above 0")
    return shift, np.array([index.get(row, len(index)) for row in zip(*reach.tolist(), strict=True)])


def _given(row: list[int | None]) -> list[int]:
    return [s for s, x in enumerate(row) if x is not None]
