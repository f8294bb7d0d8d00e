"""Figures of a match, stage by stage: the value so far, and what was held."""

from collections.abc import Sequence

import matplotlib
import numpy as np
from matplotlib.patches import Rectangle
from matplotlib.ticker import StrMethodFormatter

from stagewise.reports.canvas import Canvas, count_along
from stagewise.reports.content import Content

# A light, a dark and a middle tone, which stay apart in grey.
_HELD = {"held by both": "#d3d8de", "by the policy alone": "#8f2d00", "by the optimum alone": "#3f9bd8"}


def cumulative(canvas: Canvas, courses: Sequence[Content], names: Sequence[str], gaps: bool = False) -> None:
    """Draw the value so far, or with `gaps` its distance from the optimum's. Each of `names` keeps its look."""
    axes, gains = canvas.axes, courses[0]["sense"] == "max"
    met = {name: course for course in courses for name in course["policies"]}

    def heights(course: Content, totals: Sequence[float]) -> Sequence[float]:
        return (np.subtract(course["optimum"]["totals"], totals) * (1 if gains else -1)).tolist() if gaps else totals

    lines = {}
    for k, name in enumerate(names):
        course = met.get(name)
        xs, ys = (course["stages"], heights(course, course["policies"][name]["totals"])) if course else ([], [])
        step = -(-len(xs) // 10) if len(xs) > 20 else 1  # markers take turns, so that equal curves all show
        lines[name] = canvas.series(canvas.name(name), xs, ys, markevery=(k * step // len(names), step))
    for course in courses:
        if (best := course["optimum"]) is None or not (own := [n for n in names if n in course["policies"]]):
            continue
        look = {"color": canvas.ink, "linestyle": "-", "linewidth": 1.5 * lines[own[0]].get_linewidth(), "marker": ""}
        label, whose = best["label"], ""
        if len(courses) > 1:  # each input has its own optimum, which takes the marker of the policy that met it
            look |= canvas.hollow(lines[own[0]]) | {"linewidth": 0.8, "markevery": lines[own[0]].get_markevery()}
            whose = f" for {canvas.name(own[0])}" + f" and {len(own) - 1} more" * (len(own) > 1)
        canvas.points(course["stages"], heights(course, best["totals"]), zorder=1.9, **look)
        canvas.note(label, whose, **look | {"markevery": None})
    count_along(axes.xaxis)
    axes.autoscale_view()
    if max(map(abs, axes.get_ylim())) >= 1000:
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}" if axes.get_ylim()[1] < 1e12 else "{x:.3g}"))
    ylabel = "profit so far" if gains else "cost so far"
    if gaps:
        ylabel = f"{'behind' if gains else 'above'} the {courses[0]['optimum']['label']} by"
    canvas.finish("stages played" + _which(courses), ylabel)


def _which(courses: Sequence[Content]) -> str:
    return ", in the worst match" if any(course["worst_of_many"] for course in courses) else ""


def held(canvas: Canvas, course: Content, name: str) -> None:
    """Draw what a policy held at each stage over what the optimum held, with the differences in colour."""
    axes, policy, best, things = canvas.axes, course["policies"][name], course["optimum"], course["things"]
    own = np.array(policy["held"], float)
    layers = [(own, "held", "#77808a")]
    if best:
        common = np.array(policy["agreed"], float)
        shares = common, own - common, np.array(best["held"], float) - common
        words = [label.replace("optimum", best["label"]) for label in _HELD]
        layers = list(zip(shares, words, _HELD.values(), strict=True))
    image = np.ones((*own.shape, 3))
    for share, label, paint in layers:
        image -= share[..., None] * (1 - np.array(matplotlib.colors.to_rgb(paint)))
        axes.add_patch(Rectangle((0, 0), 0, 0, facecolor=paint, linewidth=0, label=label))
    extent = (-0.5, course["stages"][-1] - 0.5, len(things) - 0.5, -0.5)
    axes.imshow(image.clip(0, 1), aspect="auto", interpolation="none", extent=extent)
    ticks = range(0, len(things), 1 if len(things) <= 16 else 2)
    axes.set_yticks(ticks, [canvas.text(things[k], 16) for k in ticks], fontsize="x-small")
    axes.tick_params(axis="y", length=0)
    axes.spines[:].set_visible(True)
    axes.grid(False)
    count_along(axes.xaxis)
    canvas.finish("stage" + _which([course]), "", canvas.name(name))
