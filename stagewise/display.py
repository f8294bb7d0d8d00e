"""The hook through which results are shown without importing the code that shows them, and the options it passes on."""

import importlib
from collections.abc import Mapping, Sequence
from types import ModuleType
from typing import Literal, TypedDict

VIEWS = ""  # the module of the notebook views, which the package's `__init__` names; the other views lie beside it

Kind = Literal["sweep", "tradeoff", "ratios", "inputs", "cumulative", "held"]
Statistic = Literal["ratio", "mean_ratio", "worst_ratio", "value"]
Limits = Sequence[float | None]  # the two ends of an axis; None leaves an end to the data


class ViewOptions(TypedDict, total=False):
    """What a figure and a table have in common."""

    ratio: Literal["ALG/OPT", "OPT/ALG"]  # by default, whichever is at least 1
    guarantees: bool  # whether guarantees and lower bounds are shown
    policies: Sequence[str]  # those to show, in this order
    where: Mapping[str, object]  # in a sweep, the value or the values to keep of a varied key
    names: Mapping[str, str]  # what to call a policy or a varied key
    math: bool  # whether the labels given here are TeX, as in "$\lambda$", and not plain text


class FigureOptions(ViewOptions, total=False):
    """The keywords of `plot`, which are also the keys of a scenario's `[figure]` and of `stagewise report --figure`."""

    kind: Kind
    statistic: Statistic
    x: str  # in a sweep, the varied key along the x axis; for "tradeoff", the key that is the forecast's error
    title: str
    xlabel: str
    ylabel: str
    size: float | Sequence[float]  # in inches: the width, or width and height
    xlim: Limits
    ylim: Limits
    xscale: Literal["linear", "log"]
    yscale: Literal["linear", "log"]
    legend: bool | Literal["inside", "outside"]


class TableOptions(ViewOptions, total=False):
    """The keywords of `to_latex`."""

    statistic: Statistic | Sequence[Statistic]  # a column for each
    digits: int  # after the decimal point
    wide: bool  # in a sweep, a column for each policy in place of a row


def views(name: Literal["notebook", "plots", "frames", "paper_tables"] = "notebook") -> ModuleType:
    """Import one view alone, so that a table does not wait for matplotlib."""
    return importlib.import_module(f"..{name}", VIEWS)
