"""Lay out the figures of a report, in our own style. Nothing here touches pyplot or a user's own settings."""

import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, get_args

import matplotlib
import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from stagewise.display import FigureOptions, Kind
from stagewise.loading.figure_options import for_other_figures
from stagewise.reports import course_plots, ratio_plots, sweep_plots
from stagewise.reports.canvas import Canvas, key_of, legend, row_height
from stagewise.reports.content import Content
from stagewise.reports.marks import Mark, Scale
from stagewise.reports.selection import chosen, key_words

NAMES: tuple[str, ...] = get_args(Kind)

_WIDTH, _COLUMN = 8.4, 5  # inches: the usual width, and that below which panels stand under each other
_INK, _GREY = "#1c2530", "#77808a"
# Okabe and Ito's colours, which people with any common colour blindness tell apart.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#8c7a00", "#6a51a3")
_STYLE = {
    "font.size": 9.5,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": _GREY,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e7ea",
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    "axes.prop_cycle": cycler(color=_COLOURS),
    "axes.grid": True,
    "lines.linewidth": 1.4,
    "lines.markersize": 5.5,
    "text.color": _INK,
    "svg.fonttype": "none",
    "svg.hashsalt": "stagewise",
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
}
_COLUMN_STYLE = {"font.size": 8, "axes.titlesize": 8, "lines.linewidth": 1.1, "lines.markersize": 4.8}


class Drawing(NamedTuple):
    name: str
    title: str
    caption: str
    files: dict[str, bytes]  # by format


_Make = Callable[[FigureOptions], Figure]


def draw(content: Content, formats: Sequence[str] = ("svg",), only: Sequence[str] = NAMES) -> list[Drawing]:
    """Return the figures that the content has data for. Its labels and limits go to the first, or to its `kind`."""
    options: FigureOptions = content.get("figure", {})
    drawings = []
    style = [_STYLE, _COLUMN_STYLE] if _width(options) < _COLUMN else [_STYLE]
    with matplotlib.style.context(["default", *style]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing")  # a browser has the fonts that matplotlib lacks
        for k, (name, title, caption, make) in enumerate(_figures(content, options)):
            if name in only:
                is_main = name == options["kind"] if "kind" in options else k == 0
                figure = make(options if is_main else for_other_figures(options))
                drawings.append(Drawing(name, title, caption, {kind: _saved(figure, kind) for kind in formats}))
    return drawings


def _saved(figure: Figure, kind: str) -> bytes:
    file = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    figure.savefig(file, format=kind, metadata=undated, dpi=150)
    return file.getvalue()


def _figures(content: Content, options: FigureOptions) -> Iterator[tuple[str, str, str, _Make]]:
    if (curves := content.get("curves")) and (scale := _scale(sweep_plots.all_marks(curves), options)):
        caption = "Lines only join the points that were measured."
        caption += " A guarantee is marked where it was computed, if it bounds the ratio itself." * scale.guarantees
        caption += f" {curves['left_out']:,} more panels are not shown." if curves["left_out"] else ""
        title = f"{'Value' if scale.statistic == 'value' else 'Ratio'} by {key_words(curves['axis'])}"
        yield "sweep", title, caption, partial(_curves, curves)
        if trades := content.get("tradeoff"):
            caption = "Measured on these inputs and errors alone, so a policy's true worst cases may be worse."
            yield "tradeoff", "Consistency against robustness", caption, partial(_tradeoff, trades)
    if (ratios := content.get("ratios")) and (scale := _scale(ratios["marks"], options)):
        caption = "A ratio of 1 is optimal. " * (scale.statistic != "value")
        if scale.guarantees:
            caption += "A guarantee is drawn only where its assumptions hold, and beside the axes if it is far off."
        title = "Value" if scale.statistic == "value" else "Ratio to the optimum"
        yield "ratios", title, caption.strip(), partial(_ratios, ratios)
    if inputs := content.get("inputs"):
        caption = "The share of the inputs on which a policy's ratio is x or better."
        caption += "".join(text for basis, text in _BASES.items() if any(own["basis"] == basis for own in inputs))
        caption += " A curve stops short of the top by its infinite ratios." * any("inf" in p["ratios"] for p in inputs)
        yield "inputs", "Ratio over the inputs", caption, partial(_distributions, inputs)
    if courses := _chosen_courses(content.get("courses") or [], options):
        which = " Each policy's worst match is shown." if any(course["worst_of_many"] for course in courses) else ""
        caption = "The policies met different inputs, so each input has a panel." if len(courses) > 1 else ""
        if len(courses) == 1 and courses[0]["optimum"]:
            caption = "The second panel shows the same curves as distances from the optimum's."
        if any(len({tuple(p["totals"]) for p in c["policies"].values()}) < len(c["policies"]) for c in courses):
            caption += " Some curves coincide."
        yield "cumulative", "Value so far", (caption + which).strip(), partial(_cumulative, courses)
        if any(course["things"] for course in courses):
            yield "held", "What was held", _held_caption(courses) + which, partial(_held, courses)


_BASES = {
    "sampled": " Sampled ratios are estimates, and chance spreads them.",
    "bounded": " Where an optimum is not exact, the best possible ratio is drawn.",
}


def _scale(marks: Sequence[Mark], options: FigureOptions) -> Scale | None:
    """Return how the marks are to be read, unless none of them has that statistic."""
    scale = Scale.of(marks, options, options.get("statistic", "ratio"))
    return scale if any(scale.read(mark).point is not None for mark in marks) else None


def _chosen_courses(courses: Sequence[Content], options: FigureOptions) -> list[Content]:
    names = chosen((name for course in courses for name in course["policies"]), options, str)
    kept = [c | {"policies": {name: c["policies"][name] for name in names if name in c["policies"]}} for c in courses]
    return [course for course in kept if course["policies"]]


def _ratios(ratios: Content, options: FigureOptions) -> Figure:
    rows = len(chosen(ratios["marks"], options, ratio_plots.policy_of))
    figure, (canvas,) = _panels(1, row_height() * (rows + 2.2), options)
    ratio_plots.ratios(canvas, ratios)
    canvas.axes.grid(False, axis="y")
    canvas.axes.spines["left"].set_visible(False)
    return _with_legend(figure, options)


def _distributions(policies: Sequence[Content], options: FigureOptions) -> Figure:
    figure, (canvas,) = _panels(1, _tall(3.6, options), options)
    ratio_plots.distributions(canvas, policies)
    return _with_legend(figure, options)


def _tradeoff(trades: Content, options: FigureOptions) -> Figure:
    figure, (canvas,) = _panels(1, _tall(4.2, options), options)
    sweep_plots.tradeoff(canvas, trades)
    return _with_legend(figure, options)


def _curves(curves: Content, options: FigureOptions) -> Figure:
    panels = curves["panels"]
    figure, canvases = _panels(len(panels), _tall(4 if len(panels) == 1 else 3, options), options)
    for canvas, panel in zip(canvases, panels, strict=True):
        title = canvas.setting(panel["point"]) if "point" in panel else canvas.text(panel["title"])
        sweep_plots.sweep(canvas, curves, sweep_plots.panel_curves(canvas, curves, panel), panel["lower_bound"], title)
    if options.get("yscale") != "log":
        ends = [end for canvas in canvases for end in canvas.axes.get_ylim()]
        for canvas in canvases:
            canvas.axes.set_ylim(min(ends), max(ends))
    return _with_legend(figure, options)


def _cumulative(courses: Sequence[Content], options: FigureOptions) -> Figure:
    with_gaps = len(courses) == 1 and courses[0]["optimum"] is not None
    figure, canvases = _panels(
        2 if with_gaps else len(courses), _tall(3.4 if len(courses) <= 2 else 2.6, options), options
    )
    names = [name for course in courses for name in course["policies"]]
    for canvas, course in zip(canvases, courses, strict=False):
        course_plots.cumulative(canvas, [course], names)
        if len(courses) > 1:
            more = len(course["policies"]) - 1
            canvas.axes.set_title(canvas.name(next(iter(course["policies"]))) + f" and {more} more" * bool(more))
    if with_gaps:
        course_plots.cumulative(Canvas(canvases[1].axes, for_other_figures(options)), courses, names, gaps=True)
    return _with_legend(figure, options)


def _held(courses: Sequence[Content], options: FigureOptions) -> Figure:
    rows = [(course, name) for course in courses if course["things"] for name in course["policies"]]
    things = max(len(course["things"]) for course in courses)
    figure, canvases = _panels(len(rows), 0.85 + 0.085 * max(4, things), options)
    for canvas, (course, name) in zip(canvases, rows, strict=True):
        course_plots.held(canvas, course, name)
    return _with_legend(figure, options)


def _held_caption(courses: Sequence[Content]) -> str:
    caption = "Each row of a panel is an object, a page, a place or a move; white means not held."
    widest = max(-(-course["stages"][-1] // (len(course["stages"]) - 1)) for course in courses)
    if widest > 1:
        caption += f" A column sums up as many as {widest:,} stages, and its shade is the share of them."
    if left_out := max(course["things_left_out"] for course in courses):
        caption += f" The {left_out:,} least used rows are left out."
    return caption


def _tall(inches: float, options: FigureOptions) -> float:
    """Return a panel's usual height, or less if that is out of proportion to the figure's width."""
    return min(inches, 0.72 * _width(options))


def _width(options: FigureOptions) -> float:
    size = options.get("size", _WIDTH)
    return size[0] if isinstance(size, Sequence) else size


def _panels(count: int, height: float, options: FigureOptions) -> tuple[Figure, list[Canvas]]:
    """Make a figure of panels that are each this many inches high, unless the options give its height."""
    width, size = _width(options), options.get("size")
    columns = min(count, 1 if width < _COLUMN else 2)
    rows = -(-count // columns)
    figure = Figure(figsize=(width, size[1] if isinstance(size, Sequence) else rows * height))
    panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    for spare in panels[count:]:
        spare.remove()
    own = options.copy()
    if (title := own.pop("title", None)) is not None:
        figure.suptitle(Canvas(panels[0], options).given(title))
    return figure, [Canvas(axes, own) for axes in panels[:count]]


def _with_legend(figure: Figure, options: FigureOptions) -> Figure:
    """Set one legend for all panels: above them, or below if the figure has a title."""
    place, key = options.get("legend", True), key_of(figure.axes)
    if place == "inside" and key:
        legend(figure.axes[0], key)
    elif place and key:
        side = "lower" if "title" in options else "upper"
        made = legend(figure, key, 0.97 * figure.bbox.width, loc=f"outside {side} center", borderpad=0.1)
        if not isinstance(options.get("size"), Sequence):
            figure.set_figheight(figure.get_figheight() + made.get_window_extent().height / figure.dpi)
    return figure
