"""Figures of some policies on one input or one set: their ratios side by side, and how these spread over the set."""

import math
from collections.abc import Sequence

from matplotlib.ticker import PercentFormatter

from stagewise.reports.canvas import Canvas, below_infinity, finite
from stagewise.reports.content import Content
from stagewise.reports.marks import (
    EXPECTED,
    PROVEN,
    STRICT,
    Mark,
    Reading,
    Scale,
    lower_bound_text,
    rounded,
    trimmed,
    weakened,
)
from stagewise.reports.selection import chosen
from stagewise.values import Real

_DIGITS = 3
_PEN = "_ratios"


def policy_of(entry: Mark) -> str:
    return str(entry.get("name", entry["policy"]))


def ratios(canvas: Canvas, shown: Content) -> None:
    """Give each policy a row, with its statistic, interval and guarantee."""
    axes, options = canvas.axes, canvas.options
    marks = chosen(shown["marks"], options, policy_of)
    scale = Scale.of(marks, options, options.get("statistic", "ratio"))
    readings = list(map(scale.read, marks))
    bound = shown["lower_bound"] and scale.lower_bound(*shown["lower_bound"])
    theory = [one.guarantee for one in readings if one.guarantee is not None] + ([bound[0]] if bound else [])
    origin = 0 if scale.statistic == "value" else 1
    numbers = [origin, *(number for one in readings for number in one.numbers)]
    low, high = canvas.window("x", below_infinity(numbers, (one.point for one in readings)), theory)
    has_rows = any(line.get_label() == _PEN for line in axes.lines)  # a second call adds its rows to the first's
    earlier = [label.get_text() for label in axes.get_yticklabels()] if has_rows else []
    (pen,) = axes.plot([], [], marker="o", markersize=canvas.marker_size, label=_PEN)
    for row, one in enumerate(readings, len(earlier)):
        if one.point is None:
            canvas.remark(f"no {scale.label}", (low, row), (4, 0), va="center")
            continue
        x = min(max(float(one.point), low), high)
        stem = {"color": pen.get_color(), "marker": "", "linestyle": "-", "linewidth": 0.6, "alpha": 0.3}
        canvas.pin([min(max(origin, low), high), x], [row, row], **stem)
        if one.interval:
            canvas.bars("x", [(row, one.interval)], one.basis, pen.get_color())
        look = canvas.solid(pen, one.basis) | ({} if x == float(one.point) else {"marker": "<>"[x == high]})
        canvas.pin([x], [row], **look)
        canvas.remark(_measured_text(one), (x, row), (0, 0.85 * canvas.marker_size), ha=_side(x, low, high))
        if one.guarantee is not None:
            _guarantee(canvas, one.guarantee, one.promise, row, (low, high))
    if bound:
        _lower_bound(canvas, *bound, (low, high))
    labels = [canvas.name(policy_of(entry), entry.get("offline", False)) + _flag(canvas, entry) for entry in marks]
    axes.set_yticks(range(len(earlier + labels)), earlier + labels)
    axes.set_yticks([], minor=True)
    axes.set_ylim(len(earlier + labels) - 0.45, -0.8)
    axes.tick_params(axis="y", length=0)
    canvas.finish(scale.label, "")


def _flag(canvas: Canvas, entry: Mark) -> str:
    if not entry.get("incomplete"):
        return ""
    canvas.note("* some trials failed or are missing")
    return "*"


def _side(x: float, low: float, high: float) -> str:
    share = (x - low) / (high - low)
    return "left" if share < 0.15 else "right" if share > 0.85 else "center"


def _measured_text(one: Reading) -> str:
    assert one.point is not None
    if one.basis == PROVEN and one.interval:
        low, high = one.interval
        text = f"{trimmed(rounded(low, _DIGITS, math.floor))} to {trimmed(rounded(high, _DIGITS, math.ceil))}"
    else:
        text = trimmed(rounded(one.point, _DIGITS))
    return text.replace("∞", r"$\infty$")


def _guarantee(canvas: Canvas, bound: Real, promise: str, row: int, ends: tuple[float, float]) -> None:
    marker = {STRICT: "D", EXPECTED: "s"}.get(promise, "p" if "constant" in promise else "h")
    look = {"marker": marker, "markersize": 1.3 * canvas.marker_size, "markerfacecolor": "none", "color": canvas.ink}
    look["markeredgewidth"] = 0.9
    canvas.note(f"guarantee {promise}".strip(), **look)
    x = min(max(float(bound), ends[0]), ends[1])
    if x == float(bound):
        return canvas.pin([x], [row], **look)
    # Off the scale, the number stands beside the axes, so that no place on them is taken for the bound.
    axes, gap = canvas.axes, 1.6 * canvas.marker_size
    edge = axes.get_yaxis_transform()
    canvas.pin([1.04], [row], transform=edge, **look)
    text = trimmed(weakened(bound, _DIGITS))
    canvas.remark(text, (1.04, row), (0.7 * gap, 0), xycoords=edge, va="center", annotation_clip=False, in_layout=True)


def _lower_bound(canvas: Canvas, bound: Real, words: str, ends: tuple[float, float]) -> None:
    look = {"color": canvas.ink, "linestyle": "--", "linewidth": 0.9}
    what, bracket, terms = words.partition(" (")
    if ends[0] <= bound <= ends[1]:
        canvas.axes.axvline(float(bound), **look)
        return canvas.note(f"{what}\n({terms}" if bracket else what, **look)
    canvas.note(f"{what}: {lower_bound_text(bound)}" + (f"\n({terms}" if bracket else ""))


def distributions(canvas: Canvas, policies: Sequence[Content]) -> None:
    """Draw, for each policy, the share of a set's inputs on which its ratio is this good or better."""
    axes, options = canvas.axes, canvas.options
    policies = chosen(policies, options, policy_of)
    scale = Scale.of(policies, options, "ratio")
    every = [finite(scale.number(ratio)) for policy in policies for ratio in policy["ratios"]]
    worst = max((x for x in every if not math.isnan(x)), key=lambda x: abs(x - 1), default=1)
    edge = max(0, 1 + 1.04 * (worst - 1 or (-0.01 if scale.turned else 0.01)))
    for k, policy in enumerate(policies):
        pairs = zip(map(scale.number, policy["ratios"]), policy["shares"], strict=True)
        steps = [(float(x), share) for x, share in pairs if x != math.inf]
        xs, ys = zip((1, 0), *steps, (edge, steps[-1][1] if steps else 0), strict=True)
        caveats = [
            *["sampled"] * (policy["basis"] == "sampled"),
            *["best case: optimum not exact"] * (policy["basis"] == "bounded"),
            *["some infinite"] * (len(steps) < len(policy["ratios"])),
            *["trials missing"] * policy.get("incomplete", False),
        ]
        label = canvas.name(policy["policy"], policy.get("offline", False))
        label += f" ({', '.join(caveats)})" if caveats else ""
        line = canvas.series(label, xs, ys, drawstyle="steps-post", markevery=(0.03 * (k % 6), 0.18))
        if math.isfinite(total := scale.number(policy["ratio"])):
            canvas.points([float(total)], [0], color=line.get_color(), marker=line.get_marker(), zorder=3)
    canvas.note("marks at 0%: total over total")
    axes.yaxis.set_major_formatter(PercentFormatter(1, 0))
    canvas.finish(f"{scale.label} on one input", f"inputs at or {'above' if scale.turned else 'below'} it")
