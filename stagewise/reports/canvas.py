"""One matplotlib axes and the options of a figure. All that is drawn takes its look from the style in force."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.mathtext import MathTextParser
from matplotlib.path import Path
from matplotlib.text import Annotation
from matplotlib.ticker import LogFormatter, MaxNLocator, StrMethodFormatter
from matplotlib.transforms import Affine2D

from stagewise.display import FigureOptions
from stagewise.errors import InputError, brief
from stagewise.measuring.result import Span
from stagewise.reports import latex
from stagewise.reports.marks import ESTIMATED, ONE_DRAW, PROVEN, SAMPLED, UNSAID
from stagewise.reports.selection import key_words
from stagewise.values import Real

Direction = Literal["x", "y"]
Look = dict[str, Any]  # the keywords of a Line2D

_MARKERS = "os^DvPX<>p*"
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (2.2, 2.2)), (0, (5, 1, 1, 1, 1, 1)))
MARKED = 20  # a longer curve has about this many markers, and no caps on its intervals
_STRETCH = 1.5  # an axis grows by at most this factor to take in a guarantee
_BARS = {
    ESTIMATED: "95% interval (est.)",
    PROVEN: "proven interval",
    UNSAID: "estimated or proven interval",
}
_CAPPED = Path([(-0.5, 1), (0.5, 1), (0, 1), (0, -1), (-0.5, -1), (0.5, -1)], [Path.MOVETO, Path.LINETO] * 3)
_WITHOUT_BARS = {ONE_DRAW: "one draw", SAMPLED: "sample, no interval"}


class _PlainMinor(LogFormatter):
    """Label those minor ticks of a logarithmic axis that matplotlib would, but as plain numbers."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(x, pos) and f"{x:g}"


class Canvas:
    def __init__(self, axes: Axes, options: FigureOptions) -> None:
        self.axes, self.options = axes, options
        self.ink = matplotlib.rcParams["text.color"]
        self.marker_size = 0.8 * matplotlib.rcParams["lines.markersize"]
        self._notes: dict[tuple[str, object], Look] = {}

    def text(self, words: str, width: int = 60) -> str:
        """Return what makes matplotlib print these words as they are, cut short in the middle if they are long."""
        words = "".join(c if c.isprintable() or c == "\n" else "�" for c in words)  # XML forbids control characters
        if len(words) > width:
            words = words[: width // 2] + "…" + words[-(width // 2 - 1) :]
        if matplotlib.rcParams["text.usetex"]:
            return "\n".join(map(latex.escape, words.split("\n")))
        return words.replace("$", r"\$") if matplotlib.rcParams["text.parse_math"] else words

    def given(self, label: str) -> str:
        """Return a label from the options, which is a formula only if they say so."""
        if not self.options.get("math"):
            return self.text(label, 400)
        if not matplotlib.rcParams["text.usetex"]:
            try:
                for line in filter(matplotlib.cbook.is_math_text, label.split("\n")):
                    MathTextParser("path").parse(line)
            except (ValueError, RecursionError) as error:
                cause = str(error).strip().splitlines()[-1]
                raise InputError(f"matplotlib cannot set the formula in {brief(label)}: {cause}") from None
        return label

    def name(self, policy: str, offline: bool = False) -> str:
        names = self.options.get("names", {})
        return (self.given(names[policy]) if policy in names else self.text(policy, 40)) + " (offline)" * offline

    def key_name(self, key: str, keys: Iterable[str] = ()) -> str:
        names = self.options.get("names", {})
        return self.given(names[key]) if key in names else self.text(key_words(key, keys))

    def setting(self, point: Mapping[str, str]) -> str:
        return ", ".join(f"{self.key_name(key, point)} = {self.text(value, 24)}" for key, value in point.items())

    def series(self, label: str, xs: Sequence[float], ys: Sequence[float], **look: Any) -> Line2D:
        """Draw a policy's line in the axes' next colour, with a marker and dashes unless the style cycles those too."""
        place = sum(str(line.get_label())[:1] not in ("_", "") for line in self.axes.lines)
        # A legend leaves out a label that starts with an underscore.
        (line,) = self.axes.plot(xs, ys, label=" " * (label[:1] in ("_", "")) + label, **look)
        cycled = matplotlib.rcParams["axes.prop_cycle"].keys | look.keys()
        if "marker" not in cycled and line.get_marker() == matplotlib.rcParams["lines.marker"]:
            line.set(marker=_MARKERS[place % len(_MARKERS)], markersize=self.marker_size)
        if not cycled & {"linestyle", "dashes"} and line.get_linestyle() == "-":
            line.set(linestyle=_DASHES[place % len(_DASHES)])
        return line

    def points(self, xs: Sequence[float], ys: Sequence[float], **look: Any) -> None:
        """Draw markers that nothing joins, without using up a colour of the cycle."""
        self.axes.add_line(Line2D(xs, ys, **{"linestyle": "none", "markersize": self.marker_size, **look}))

    def pin(self, xs: Sequence[float], ys: Sequence[float], **look: Any) -> None:
        """Draw markers that may lie on the edge of the axes or past it, and that leave their limits alone."""
        on_edge = "transform" in look or xs[-1] in self.axes.get_xlim() or ys[-1] in self.axes.get_ylim()
        plain = {"linestyle": "none", "markersize": self.marker_size, "clip_on": not on_edge, "in_layout": False}
        self.axes.add_artist(Line2D(xs, ys, **plain | look))

    def hollow(self, line: Line2D) -> Look:
        """Return the look of a guarantee: the policy's own marker, empty, and large enough to ring it."""
        edge = {"markerfacecolor": "none", "markeredgecolor": line.get_color(), "markeredgewidth": 0.9}
        return {"marker": line.get_marker(), "markersize": 1.55 * self.marker_size, **edge}

    def solid(self, line: Line2D, basis: str) -> Look:
        """Return the look of a measured point. A sample that has no interval to show for it is half filled."""
        look: Look = {"marker": line.get_marker(), "color": line.get_color(), "zorder": line.get_zorder() + 0.1}
        look["markersize"] = line.get_markersize()
        if basis not in _WITHOUT_BARS:
            return look
        paper = matplotlib.rcParams["axes.facecolor"]
        half = {"fillstyle": "left", "markerfacecoloralt": paper, "markeredgewidth": 0.7}
        self.note(_WITHOUT_BARS[basis], marker="o", **half)
        return look | half

    def bars(self, along: Direction, spans: Sequence[tuple[float, Span]], basis: str, colour: object) -> None:
        """Draw intervals, each at its place: thin if estimated, and broad if proven. An open end leaves the axes."""
        far = 1000 * (1 + max((abs(float(end)) for _, span in spans for end in span if math.isfinite(end)), default=0))
        ends = [end for _, (low, high) in spans for end in (max(float(low), -far), min(float(high), far), math.nan)]
        places = [at for at, _ in spans for _ in range(3)]
        look: Look = {"linewidth": 1.1 * self.marker_size, "alpha": 0.35, "solid_capstyle": "butt", "marker": ""}
        if basis == ESTIMATED:
            look = {"linewidth": 0.8, "marker": "|" if along == "x" else "_", "markersize": self.marker_size}
            look |= {"marker": "", "alpha": 0.4} if len(spans) > MARKED else {}
        data = (ends, places) if along == "x" else (places, ends)
        # Unlike `add_line`, this leaves the limits of the axes alone.
        self.axes.add_artist(Line2D(*data, **{"color": colour, "linestyle": "-", "zorder": 1.8, **look}))
        if basis == ESTIMATED:
            look = {"marker": _CAPPED if along == "y" else _CAPPED.transformed(Affine2D().rotate_deg(90))}
            self.note(_BARS[basis], markersize=1.45 * self.marker_size, markeredgewidth=0.8, fillstyle="none", **look)
        else:
            self.note(_BARS[basis], linestyle="-", **look)

    def remark(self, words: str, xy: tuple[float, float], offset: tuple[float, float], **look: Any) -> Annotation:
        """Write a few small words beside a point. They may hold formulas, so they must not be a user's."""
        small: Look = {"fontsize": "small", "textcoords": "offset points", "parse_math": True, "in_layout": False}
        return self.axes.annotate(words, xy, offset, **small | look)

    def note(self, words: str, name: str = "", /, **look: Any) -> None:
        """Explain a symbol in the legend, after the policies. A `name` from `Canvas.name` follows the words."""
        plain = {"color": self.ink, "linestyle": "none", "marker": "", "markersize": self.marker_size}
        self._notes.setdefault((self.text(words, 140) + name, look.get("markeredgecolor")), plain | look)

    def window(self, along: Direction, measured: Iterable[Real], theory: Iterable[Real] = ()) -> tuple[float, float]:
        """Fit an axis to the measurements, and to as much theory as leaves them two thirds of it. Return its ends."""
        self._scale(along)
        is_log = (self.axes.get_xscale() if along == "x" else self.axes.get_yscale()) == "log"

        def drawable(values: Iterable[Real]) -> list[float]:
            return [float(value) for value in values if math.isfinite(value) and (value > 0 or not is_log)]

        def length(low: float, high: float) -> float:
            return math.log(high / low) if is_log else high - low

        data = drawable(measured) or [1, 2]
        low, high = least, most = min(data), max(data)
        room = _STRETCH * length(low, high) or math.inf  # equal measurements have no differences to squeeze
        for value in sorted(drawable(theory), key=lambda value: length(min(least, value), max(most, value))):
            if length(min(low, value), max(high, value)) <= room:
                low, high = min(low, value), max(high, value)
        self.axes.update_datalim([(low, low), (high, high)], updatex=along == "x", updatey=along == "y")
        self._fit(along)
        first, last = self.axes.get_xlim() if along == "x" else self.axes.get_ylim()
        return float(min(first, last)), float(max(first, last))

    def _scale(self, along: Direction) -> None:
        scale = self.options.get(f"{along}scale")
        if scale and scale != getattr(self.axes, f"get_{along}scale")():
            self.axes.set(**{f"{along}scale": scale})
            if scale == "log":
                plain_logs(self.axes.xaxis if along == "x" else self.axes.yaxis)

    def _fit(self, along: Direction) -> None:
        self._scale(along)
        self.axes.autoscale_view(scalex=along == "x", scaley=along == "y")
        if limits := self.options.get(f"{along}lim"):
            self.axes.set(**{f"{along}lim": limits})

    def finish(self, xlabel: str, ylabel: str, title: str = "") -> None:
        """Label the axes as the options say, or else with these words, unless they have a label already."""
        axes, options = self.axes, self.options
        axes.set_xlabel(self.given(options["xlabel"]) if "xlabel" in options else axes.get_xlabel() or xlabel)
        axes.set_ylabel(self.given(options["ylabel"]) if "ylabel" in options else axes.get_ylabel() or ylabel)
        if title := self.given(options["title"]) if "title" in options else title:
            axes.set_title(title)
        self._fit("x")
        self._fit("y")
        for (words, _), look in sorted(self._notes.items(), key=lambda note: note[0][1] is not None):
            axes.add_line(Line2D([], [], label=words, **look))


def key_of(panels: Iterable[Axes]) -> list[tuple[Artist, str]]:
    """Return the entries of a legend for some axes, each once."""
    found: dict[object, tuple[Artist, str]] = {}
    for axes in panels:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            look = (str(handle.get_markeredgecolor()), str(handle.get_marker())) if isinstance(handle, Line2D) else ()
            found.setdefault((label, look), (handle, label))
    return list(found.values())


def legend(owner: Any, key: Sequence[tuple[Artist, str]], width: float | None = None, **place: Any) -> Legend:
    """Give an axes or a figure a legend, in as few rows as fit a `width` in pixels, or else in one column."""
    handles, labels = zip(*key, strict=True)
    tries = [(1, place)]
    if width:
        place = {"columnspacing": 0.9, "handletextpad": 0.4, "labelspacing": 0.3, "frameon": False} | place
        # A tall legend takes the room of the data, so it gets a smaller font, unless the style has chosen one.
        small = {"fontsize": "small"} if matplotlib.rcParams["legend.fontsize"] == "medium" else {}
        rows_of = {-(-len(key) // rows): rows for rows in range(len(key), 0, -1)}
        tries = [(columns, place | (small if rows > 2 else {})) for columns, rows in reversed(rows_of.items())]
    for columns, look in tries:
        made: Legend = owner.legend(handles, labels, ncols=columns, **look)
        if not width or columns == 1 or made.get_window_extent().width <= width:
            break
        made.remove()
    for text in made.get_texts():
        if text.get_text().startswith(" _"):
            text.set_text(text.get_text()[1:])
    return made


def row_height() -> float:
    """Return the inches that a row with a name and a small remark needs."""
    return 2.4 * FontProperties().get_size_in_points() / 72


def below_infinity(numbers: Sequence[Real], points: Iterable[Real | None]) -> list[Real]:
    """Return the numbers that an axis must span. The edge stands for an infinite point, and is then kept clear."""
    real = list(filter(math.isfinite, numbers))
    if real and math.inf in points:
        real.append(max(real) + (0.25 * (max(real) - min(real)) or 1))
    return real


def plain_logs(axis: Axis) -> None:
    """Write 2 on a logarithmic axis, and not 2×10⁰."""
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(_PlainMinor())


def count_along(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))


def finite(value: Real | None) -> float:
    return float(value) if value is not None and math.isfinite(value) else math.nan
