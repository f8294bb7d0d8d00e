"""Figures of a sweep: a statistic along a varied key, and consistency against robustness."""

import math
import statistics
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.lines import Line2D

from stagewise.display import Statistic
from stagewise.reports.canvas import MARKED, Canvas, Look, below_infinity, count_along, finite, plain_logs
from stagewise.reports.content import Content
from stagewise.reports.marks import (
    ESTIMATED,
    EXACT,
    EXPECTED,
    ONE_DRAW,
    PROVEN,
    SAMPLED,
    Mark,
    Reading,
    Scale,
    lower_bound_text,
    trimmed,
    weakened,
)
from stagewise.reports.result_tables import OWN_BOUND
from stagewise.reports.selection import chosen
from stagewise.values import Real


class Curve(NamedTuple):
    label: str
    marks: Sequence[Mark]


def panel_curves(canvas: Canvas, curves: Content, panel: Content) -> list[Curve]:
    """Return a curve for each policy, if only an empty one, so that a policy looks the same in every panel."""
    offline = {name for one in curves["panels"] for name, marks in one["series"].items() if marks[0].get("offline")}
    names = chosen(curves["policies"], canvas.options, str)
    return [Curve(canvas.name(name, name in offline), panel["series"].get(name, [])) for name in names]


def merged_curves(canvas: Canvas, curves: Content) -> list[Curve]:
    """Return the curves of all panels for one axes. A policy that the other keys do not affect has just one."""
    panels = curves["panels"]
    varied = [key for key in panels[0]["point"] if len({panel["point"][key] for panel in panels}) > 1]
    settings = [canvas.setting({key: panel["point"][key] for key in varied}) for panel in panels]
    merged = []
    for own in zip(*(panel_curves(canvas, curves, panel) for panel in panels), strict=True):
        if all(curve.marks == own[0].marks for curve in own):
            merged.append(own[0])
        else:
            merged += [Curve(f"{c.label}, {words}", c.marks) for c, words in zip(own, settings, strict=True) if c.marks]
    return merged


def all_marks(curves: Content) -> list[Mark]:
    return [mark for panel in curves["panels"] for marks in panel["series"].values() for mark in marks]


def sweep(
    canvas: Canvas,
    curves: Content,
    drawn: Sequence[Curve],
    lower_bounds: Iterable[tuple[Any, Real | str]],
    title: str = "",
) -> None:
    """Draw some of a sweep's curves. The y axis is fitted to all that are chosen, so that panels can share it."""
    options = canvas.options
    shown = [m for panel in curves["panels"] for curve in panel_curves(canvas, curves, panel) for m in curve.marks]
    scale = Scale.of(shown, options, options.get("statistic", "ratio"))
    places = list(dict.fromkeys(mark["x"] for mark in shown))
    named = any(isinstance(x, str) for x in places)
    at = {x: k if named else x for k, x in enumerate(places)}
    bounds = [(at[x], *found) for x, y in lower_bounds if x in at and (found := scale.lower_bound(y, OWN_BOUND))]
    readings = list(map(scale.read, shown))
    theory = [one.bound for one in readings if one.bound is not None]
    numbers = [number for one in readings for number in one.numbers]
    numbers = below_infinity(numbers, (one.point for one in readings))
    _along(canvas, places, named)
    low, high = canvas.window("y", numbers, theory + [bound for _, bound, _ in bounds])
    heights = [[(mark["x"], scale.read(mark).point) for mark in curve.marks] for curve in drawn]
    for k, curve in enumerate(drawn):
        marks = sorted(curve.marks, key=lambda mark: at[mark["x"]])
        shift = (k - (len(drawn) - 1) / 2) * 0.6 / len(drawn) if named else 0
        xs, own = [at[mark["x"]] + shift for mark in marks], list(map(scale.read, marks))
        joined = {"linestyle": "none"} if named else {}  # names have no order
        line = canvas.series(curve.label, xs, [finite(one.point) for one in own], **joined)
        if marks and not named:  # a curve that later ones cover gets larger markers, which show around theirs
            line.set_markersize(line.get_markersize() * (1 + 0.45 * min(3, heights[k + 1 :].count(heights[k]))))
        _measurements(canvas, line, xs, own)
        for x, mark, one in zip(xs, marks, own, strict=True):
            if mark.get("incomplete") and one.point is not None:
                _incomplete(canvas, x, min(float(one.point), high))
        promised = [(x, one.bound) for x, one in zip(xs, own, strict=True) if one.bound is not None]
        inside = [(x, float(bound)) for x, bound in promised if low <= bound <= high]
        beyond = [bound for _, bound in promised if not low <= bound <= high]
        _guarantees(canvas, line, inside, beyond, _promise(readings))
    if inside_bounds := [(x, float(bound)) for x, bound, _ in bounds if low <= bound <= high]:
        look = {"marker": "_", "markersize": 2.6 * canvas.marker_size, "markeredgewidth": 1.3, "color": canvas.ink}
        canvas.points(*zip(*inside_bounds, strict=True), **look)
        canvas.note(bounds[0][2].replace(" (", "\n("), **look)
    if unseen := [bound for _, bound, _ in bounds if not low <= bound <= high]:
        ends = " to ".join(dict.fromkeys(map(lower_bound_text, (min(unseen), max(unseen)))))
        canvas.note(bounds[0][2].replace(" (", f"\noff scale: {ends}\n("))
    keys = curves["panels"][0].get("point", ())
    canvas.finish(canvas.key_name(curves["axis"], keys), scale.label, title)


def _measurements(canvas: Canvas, line: Line2D, xs: Sequence[float], readings: Sequence[Reading]) -> None:
    """Show on a curve how sure each point is, and which are infinite."""
    plain = []
    for k, (x, one) in enumerate(zip(xs, readings, strict=True)):
        if one.point is None:
            continue
        look = canvas.solid(line, one.basis)
        if one.point == math.inf:
            edge = canvas.axes.get_xaxis_transform()
            canvas.pin([x], [1], transform=edge, **look)
            canvas.remark(r"$\infty$", (x, 1), (0, -canvas.marker_size), xycoords=edge, ha="center", va="top")
        elif k % -(-len(xs) // MARKED) and not any(math.isnan(finite(r.point)) for r in readings[k - 1 : k + 2]):
            continue
        elif "fillstyle" in look:
            canvas.points([x], [float(one.point)], **look)
        else:
            plain.append(k)
    line.set_markevery(plain)
    for basis in dict.fromkeys(one.basis for one in readings if one.interval):
        spans = [(x, one.interval) for x, one in zip(xs, readings, strict=True) if one.interval and one.basis == basis]
        canvas.bars("y", spans, basis, line.get_color())


def _incomplete(canvas: Canvas, x: float, y: float) -> None:
    canvas.remark("*", (x, y), (0.6 * canvas.marker_size, 0))
    canvas.note("* some trials failed or are missing")


def _promise(readings: Iterable[Reading]) -> str:
    expected = {one.promise == EXPECTED for one in readings if one.bound is not None}
    return "guarantee" + ("" if True not in expected else f"\n({'some ' * (False in expected)}{EXPECTED})")


def _guarantees(
    canvas: Canvas, line: Line2D, inside: Sequence[tuple[float, float]], beyond: Sequence[Real], words: str
) -> None:
    """Mark a policy's guarantees where they were computed. Between two such points nothing is known."""
    look = canvas.hollow(line)
    if inside:
        canvas.points(*zip(*inside, strict=True), **look)
    if inside or beyond:
        canvas.note(f"hollow: {words}", **look | {"marker": "o", "markeredgecolor": canvas.ink})
    if beyond:
        ends = dict.fromkeys(trimmed(weakened(bound, 2)) for bound in (min(beyond), max(beyond)))
        canvas.note(f"off scale: {' to '.join(ends)}", **look)


def _along(canvas: Canvas, places: Sequence[Any], named: bool) -> None:
    axes, scale = canvas.axes, canvas.options.get("xscale")
    if named:
        room = 9 * axes.get_window_extent().width / axes.figure.dpi  # characters
        slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if max(map(len, places)) * len(places) > room else {}
        axes.set_xticks(range(len(places)), [canvas.text(x, 24) for x in places], **slant)
        axes.update_datalim([(-0.4, 1), (len(places) - 0.6, 1)], updatey=False)
        return
    if not places:
        return
    spread = len(places) > 2 and min(places) > 0 and max(places) > 8 * statistics.median(places) > 24 * min(places)
    if scale is None and spread and not axes.has_data():
        axes.set_xscale("log")
        plain_logs(axes.xaxis)
    elif axes.get_xscale() == "linear" and all(x == int(x) for x in places) and not axes.has_data():
        count_along(axes.xaxis)
    axes.update_datalim([(min(places), 1), (max(places), 1)], updatey=False)


class _Trade(NamedTuple):
    """One policy at one setting."""

    point: Mapping[str, str]
    consistency: Reading
    robustness: Reading
    incomplete: bool


def _tradeoff_scale(canvas: Canvas, shown: Content) -> Scale:
    """Consistency and robustness are worst cases, so on a set of inputs the worst input is the default."""
    marks = [mark for settings in shown["series"].values() for setting in settings for mark in setting["marks"]]
    usual: Statistic = "worst_ratio" if all(mark["on_a_set"] for mark in marks) else "ratio"
    return Scale.of(marks, canvas.options, canvas.options.get("statistic", usual))


def tradeoff(canvas: Canvas, shown: Content) -> None:
    """Draw each policy's statistic on a true forecast against its worst over all the errors that were tried."""
    scale = _tradeoff_scale(canvas, shown)
    trades = {name: _trades(shown["series"][name], scale) for name in chosen(shown["series"], canvas.options, str)}
    every = [trade for own in trades.values() for trade in own]
    proofs = [trade for trade in every if None not in (trade.consistency.bound, trade.robustness.bound)]
    numbers = [number for trade in every for number in trade.robustness.numbers]
    numbers = below_infinity(numbers, (trade.robustness.point for trade in every))
    xs = [number for trade in every for number in trade.consistency.numbers]
    canvas.axes.set_ymargin(max(canvas.axes.get_ymargin(), 0.18))  # for the names of the settings
    left, right = canvas.window("x", xs, [trade.consistency.bound or 1 for trade in proofs])
    low, high = canvas.window("y", numbers, [trade.robustness.bound or 1 for trade in proofs])
    for name, own in trades.items():
        label = canvas.name(name, shown["series"][name][0]["marks"][0]["offline"])
        across, up = [finite(t.consistency.point) for t in own], [finite(t.robustness.point) for t in own]
        unjoined: Look = {} if len(own) > 1 and len(own[0].point) == 1 else {"linestyle": "none"}
        line = canvas.series(label, across, up, markevery=[], **unjoined)
        for k, trade in enumerate(own):
            _trade(canvas, line, trade, (left, right), (low, high))
            if len(own) > 1 and (unjoined or k in (0, len(own) - 1)):  # the ends of a curve tell its direction
                _name_setting(canvas, trade, own[k - 1 if k else 1], (left + right) / 2)
        pairs = [(t.consistency.bound or 1, t.robustness.bound or 1) for t in own if t in proofs]
        inside = [(float(x), float(y)) for x, y in pairs if left <= x <= right and low <= y <= high]
        look = canvas.hollow(line)
        if inside:
            canvas.points(*zip(*inside, strict=True), **look)
        if pairs:
            promise = _promise(reading for t in proofs for reading in (t.consistency, t.robustness))
            words = "filled: measured\nhollow: proven for\nthe errors tried" + promise.removeprefix("guarantee")
            canvas.note(words, **look | {"marker": "o", "markeredgecolor": canvas.ink})
        if beyond := [pair for pair in pairs if (float(pair[0]), float(pair[1])) not in inside]:
            ends = dict.fromkeys(", ".join(trimmed(weakened(v, 2)) for v in p) for p in (min(beyond), max(beyond)))
            canvas.note(f"off scale: {' to '.join(f'({end})' for end in ends)}", **look)
    errors = " and ".join(canvas.key_name(key) for key in shown["errors"])
    canvas.finish(f"consistency: {scale.label}\nat {errors} 0", f"robustness: {scale.label}\nat the worst error tried")


def _trades(settings: Sequence[Content], scale: Scale) -> list[_Trade]:
    """Read a policy's settings. If they make no difference to it, one stands for all."""
    trades = []
    for setting in settings[:1] if all(one["marks"] == settings[0]["marks"] for one in settings) else settings:
        marks = setting["marks"]
        readings = list(map(scale.read, marks))
        if all(one.point is not None for one in readings):
            incomplete = any(mark["incomplete"] for mark in marks)
            trades.append(_Trade(setting["point"], readings[0], _worst(readings, marks, scale), incomplete))
    return trades


def _worst(readings: Sequence[Reading], marks: Sequence[Mark], scale: Scale) -> Reading:
    """Return the worst of some readings, and a guarantee only if one covers them all."""
    is_gain = scale.turns(marks[0]["sense"]) or (scale.statistic == "value" and marks[0]["sense"] == "max")
    worst = min if is_gain else max
    point = worst(one.point for one in readings if one.point is not None)
    bases = {one.basis for one in readings}
    if bases & {ESTIMATED, SAMPLED, ONE_DRAW}:  # the intervals of several estimates give no 95% interval for the worst
        found = Reading(point, None, ONE_DRAW if ONE_DRAW in bases else SAMPLED)
    else:
        spans = [one.interval or (one.numbers[0], one.numbers[0]) for one in readings]
        span = worst(low for low, _ in spans), worst(high for _, high in spans)
        found = Reading(point, None, EXACT) if span[0] == span[1] else Reading(point, span, PROVEN)
    stated = [one.bound for one in readings if one.bound is not None]
    general = [one for one, mark in zip(readings, marks, strict=True) if mark["for_any_forecast"] and one.bound]
    if len(stated) < len(readings) and not general:
        return found
    expected = any(one.promise == EXPECTED for one in readings)
    return found._replace(guarantee=worst(stated), promise=EXPECTED if expected else found.promise)


def _trade(canvas: Canvas, line: Line2D, trade: _Trade, across: tuple[float, float], up: tuple[float, float]) -> None:
    true, worst = trade.consistency, trade.robustness
    x = across[1] if true.point == math.inf else finite(true.point)
    y = up[1] if worst.point == math.inf else finite(worst.point)
    if not (across[0] <= x <= across[1] and up[0] <= y <= up[1]):
        return
    canvas.pin([x], [y], **canvas.solid(line, worst.basis))
    if true.interval:
        canvas.bars("x", [(y, true.interval)], true.basis, line.get_color())
    if worst.interval:
        canvas.bars("y", [(x, worst.interval)], worst.basis, line.get_color())
    gap = canvas.marker_size
    if worst.point == math.inf:
        text = r"$(\infty, \infty)$" if true.point == math.inf else r"$\infty$"
        canvas.remark(text, (x, y), (0, -gap), ha="center", va="top")
    if trade.incomplete:
        _incomplete(canvas, x, y)


def _name_setting(canvas: Canvas, trade: _Trade, neighbour: _Trade, middle: float) -> None:
    """Write a point's setting on the side that faces the middle of the axes, and away from the curve."""
    x, y = finite(trade.consistency.point), finite(trade.robustness.point)
    if math.isnan(x + y):
        return
    up = -1 if finite(neighbour.robustness.point) > y else 1
    place = {"ha": "left" if x < middle else "right", "va": "bottom" if up > 0 else "top"}
    parse_math = canvas.axes.xaxis.label.get_parse_math()  # the words are a user's, escaped for the style in force
    canvas.remark(canvas.setting(trade.point), (x, y), (0, up * canvas.marker_size), parse_math=parse_math, **place)
