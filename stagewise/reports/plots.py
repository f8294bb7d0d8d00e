"""`plot` of results and sweeps: one figure in the user's own axes and style."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Literal

import matplotlib
from matplotlib.axes import Axes

from stagewise.display import FigureOptions, Kind
from stagewise.errors import InputError, brief
from stagewise.loading.figure_options import figure_options, for_other_figures, overridden
from stagewise.measuring.result import Result
from stagewise.reports import content, course_plots, ratio_plots, sweep_curves, sweep_plots
from stagewise.reports.canvas import Canvas, key_of, legend, row_height
from stagewise.reports.content import Content
from stagewise.reports.marks import Mark, Scale
from stagewise.reports.selection import check_names, check_sweep_names, chosen, chosen_lines
from stagewise.reports.timelines import courses
from stagewise.sweeps.summary import Line
from stagewise.values import plain

_SMALL = 0.12  # a legend that would cover more of the axes goes above them

_Draw = Callable[[Canvas], None]


def of_results(results: Sequence[Result], axes: Axes | None, given: Mapping[str, object], alone: bool = False) -> Axes:
    options = figure_options(given)
    if not results:
        raise InputError("there is no result to plot")
    check_names(options, (result.policy for result in results))
    results = chosen(results, options, lambda result: result.policy)
    usual: Kind = "ratios"
    if alone and "statistic" not in options:
        has_course = results[0].trace and "ratio" not in options
        usual = "inputs" if results[0].inputs > 1 else "cumulative" if has_course else "ratios"
    kind = options.get("kind", usual)
    if kind in ("sweep", "tradeoff"):
        raise InputError(f"kind: {kind!r} is a figure of a sweep; see `sw.sweep`")
    if kind == "ratios":
        return _ratios(content.ratios(results), axes, options, given)
    if kind == "inputs":
        return _inputs(content.distributions(results), axes, options, given)
    if not (shown := plain(courses(results))):
        raise InputError(f"kind: {kind!r} needs the moves of a match, which a sweep and a set's single inputs drop")
    names = [result.policy for result in results]
    if len({name for course in shown for name in course["policies"]}) < len(names):
        raise InputError(f"kind: {kind!r} needs results with different names, each with the moves of its match")
    if kind == "cumulative":
        return _drawn(partial(course_plots.cumulative, courses=shown, names=names), axes, options, given)
    if len(results) > 1 or not shown[0]["things"]:
        cause = "shows one policy; choose it with `policies`" if len(results) > 1 else "has nothing to show here"
        raise InputError(f"kind: 'held' {cause}")
    return _drawn(partial(course_plots.held, course=shown[0], name=names[0]), axes, options, given)


def of_sweep(lines: Sequence[Line], stored: FigureOptions, axes: Axes | None, given: Mapping[str, object]) -> Axes:
    """`stored` are the options of the sweep's scenario."""
    asked = figure_options(given)
    check_sweep_names(asked, lines)
    usual: Kind = stored.get("kind", "sweep" if lines[0].point else "ratios")
    kind = asked.get("kind", usual)
    if kind != usual:
        stored = for_other_figures(stored)
        stored.pop("x", None)  # the key along a sweep's axis is not the error of a tradeoff
    options = overridden(stored, asked)
    lines = chosen_lines(lines, options)
    if not any(line.result for line in lines):
        raise InputError("there is no result to plot: no trial has finished")
    if kind in ("cumulative", "held"):
        raise InputError(f"kind: {kind!r} needs the moves of a match, which a sweep drops; use `sw.run`")
    if kind == "tradeoff":
        if (trades := plain(sweep_curves.tradeoff(lines, options.get("x")))) is None:
            raise InputError(
                "kind: 'tradeoff' needs results at a forecast error of 0 and of more; vary "
                f"{' or '.join(sweep_curves.ERRORS)}, or name the key of your own forecast's error as `x`"
            )
        marks = [mark for own in trades["series"].values() for setting in own for mark in setting["marks"]]
        _check_statistic(marks, options)
        return _drawn(partial(sweep_plots.tradeoff, shown=trades), axes, options, given)
    if kind == "sweep":
        if not lines[0].point:
            raise InputError("kind: 'sweep' needs a varied key")
        curves = plain(sweep_curves.curves(lines, options.get("x"), len(lines), len(lines)))
        _check_statistic(sweep_plots.all_marks(curves), options)
        return _drawn(partial(_curves, curves=curves), axes, options, given)
    if any(line.point != lines[0].point for line in lines):
        raise InputError(f"kind: {kind!r} shows one point of a sweep; choose it with `where`")
    names = options.get("names", {})  # a name for a series also serves its policy at this point
    options["names"] = {line.policy: names[line.series] for line in lines if line.series in names} | dict(names)
    options.pop("policies", None)
    point = content.of_one_point(lines)
    return (
        _ratios(point["ratios"], axes, options, given)
        if kind == "ratios"
        else _inputs(point["inputs"], axes, options, given)
    )


def _curves(canvas: Canvas, curves: Content) -> None:
    drawn = sweep_plots.merged_curves(canvas, curves)
    if len(drawn) > content.POLICIES:
        raise InputError(f"{len(drawn):,} curves are more than {content.POLICIES}; choose with `where` or `policies`")
    bounds = [panel["lower_bound"] for panel in curves["panels"]]
    # A bound that differs between the settings could not be told from the others' in one axes.
    sweep_plots.sweep(canvas, curves, drawn, bounds[0] if all(own == bounds[0] for own in bounds) else ())


def _ratios(shown: Content, axes: Axes | None, options: FigureOptions, given: Mapping[str, object]) -> Axes:
    _check_statistic(shown["marks"], options)
    height = row_height() * (len(shown["marks"]) + 3.2)
    return _drawn(partial(ratio_plots.ratios, shown=shown), axes, options, given, height)


def _inputs(shown: list[Content], axes: Axes | None, options: FigureOptions, given: Mapping[str, object]) -> Axes:
    if not shown:
        raise InputError("kind: 'inputs' needs ratios on a set of several inputs")
    return _drawn(partial(ratio_plots.distributions, policies=shown), axes, options, given)


def _check_statistic(marks: Sequence[Mark], options: FigureOptions) -> None:
    scale = Scale.of(marks, options, options.get("statistic", "ratio"))
    if all(scale.read(mark).point is None for mark in marks):
        other = "value" if all(mark["ratio"] is None for mark in marks) else "ratio"
        raise InputError(f"statistic: no result has a {scale.statistic}; try statistic={other!r}")


def _drawn(
    draw: _Draw, axes: Axes | None, options: FigureOptions, given: Mapping[str, object], height: float | None = None
) -> Axes:
    if axes is not None and not isinstance(axes, Axes):
        raise InputError(f"ax: expected one matplotlib Axes, not {brief(axes)}")
    if axes is not None and given.get("size") is not None:
        raise InputError("size: it is for a new figure; give either `ax` or `size`")
    if axes is None:
        return _in_new_figure(draw, options, height)
    draw(canvas := Canvas(axes, options))
    _add_legend(canvas)
    return axes


def _in_new_figure(draw: _Draw, options: FigureOptions, height: float | None) -> Axes:
    from matplotlib import pyplot  # only a figure of pyplot's shows in a notebook or with `plt.show()`

    width, usual = matplotlib.rcParams["figure.figsize"]
    size = options.get("size", width)
    sides = tuple(size) if isinstance(size, Sequence) else (size, height or size * usual / width)
    figure = pyplot.figure(figsize=(sides[0], sides[1]), layout="constrained")
    try:
        draw(canvas := Canvas(figure.add_subplot(), options))
    except InputError:
        pyplot.close(figure)
        raise
    added = _add_legend(canvas)
    if not isinstance(size, Sequence):  # the legend does not come out of the data's room
        figure.set_figheight(sides[1] + added)
    return canvas.axes


def _add_legend(canvas: Canvas) -> float:
    """Put the legend above the axes, or inside if no layout makes room and it is small. Return the inches above."""
    axes, place = canvas.axes, canvas.options.get("legend", True)
    if place is False or not (key := key_of([axes])):
        return 0
    figure = axes.figure.figure
    has_layout = figure.get_layout_engine() is not None
    if place is True and matplotlib.rcParams["legend.loc"] != "best":
        place = "inside"
    if place == "inside" or (place is True and not has_layout):
        box, room = legend(axes, key).get_window_extent(), axes.get_window_extent()
        if place == "inside" or box.width * box.height <= _SMALL * room.width * room.height:
            return 0
    slot = axes.get_subplotspec()
    width = 0.93 * axes.figure.bbox.width * (len(slot.colspan) / slot.get_gridspec().ncols if slot else 1)
    made = legend(axes, key, width, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0.2, borderpad=0.2)
    inches = float(made.get_window_extent().height / figure.dpi)
    # The three titles share one pad. Setting it through an empty one leaves the font of the others alone.
    sides: tuple[Literal["left", "center", "right"], ...] = ("left", "center", "right")
    free = min(sides, key=lambda side: len(axes.get_title(side)))
    axes.set_title(axes.get_title(free), loc=free, pad=72 * inches + matplotlib.rcParams["axes.titlepad"])
    return inches
