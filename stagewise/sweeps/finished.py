"""A finished sweep, read from its store."""

import csv
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack, cast

from stagewise.display import FigureOptions, TableOptions, views
from stagewise.engine.optimum import ratio
from stagewise.errors import InputError, unknown
from stagewise.formats.text import inert, replacing
from stagewise.loading.figure_options import figure_options
from stagewise.measuring.ratios import ends, is_unknown
from stagewise.measuring.trials import NEGATIVE_PAYOFF
from stagewise.sweeps import grid
from stagewise.sweeps.plan import Entry
from stagewise.sweeps.rows import Row, read_number
from stagewise.sweeps.store import Store, opened
from stagewise.sweeps.summary import Line, summarize
from stagewise.values import plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

_COLUMNS = ("policy", "seed", "trial", "status", "value", "optimum_lower", "optimum_upper", "ratio", "error")


class Sweep:
    """The latest sweep in a store of results. `baseline` names the policy that the others are compared with."""

    def __init__(self, store: str | Path, baseline: str | None = None) -> None:
        self._path = Path(store).absolute()
        with self._reading(Path(store)) as stored:
            if (layout := stored.layout()) is None:
                raise InputError(f"{store}: the store holds no sweep")
            self._adopt(layout, baseline)

    @classmethod
    def _just_played(cls, store: Path, layout: Mapping[str, Any], baseline: str | None) -> "Sweep":
        """Another sweep may have begun in the same store since, so the layout is not read back."""
        done = object.__new__(cls)
        done._path = store.absolute()
        done._adopt(layout, baseline)
        return done

    def _adopt(self, layout: Mapping[str, Any], baseline: str | None) -> None:
        self.name: str = layout["name"]
        self.versions: dict[str, str] = layout["versions"]
        self.figure_options = figure_options(layout.get("figure", {}))  # from its scenario
        self._entries = [Entry(**entry) for entry in layout["entries"]]
        self._has_sets = any(entry.inputs for entry in self._entries)
        self._columns = list(dict.fromkeys([*self._entries[0].point, *["input"] * self._has_sets, *_COLUMNS]))
        self._baseline = checked_baseline(baseline, self._entries)

    @contextmanager
    def _reading(self, path: Path | None = None) -> Iterator[Store]:
        with opened(path or self._path) as store:
            try:
                yield store
            except InputError:
                raise
            except (ArithmeticError, AssertionError, AttributeError, LookupError, TypeError, ValueError) as error:
                raise InputError(f"{path or self._path}: the store is damaged ({error!r})") from error

    @cached_property
    def lines(self) -> list[Line]:
        """The summary: one line for each policy at each point."""
        with self._reading() as store:
            return summarize(store, self._entries, self._baseline)

    def rows(self) -> Iterator[dict[str, Any]]:
        """Yield each trial: varied keys, a set's input, policy, seed, trial, status, value, optimum, ratio, error."""
        with self._reading() as store:
            for entry in self._entries:
                point = {k: grid.value_text(v) if isinstance(v, list | dict) else v for k, v in entry.point.items()}
                for name, key in entry.cells().items():
                    place = point | ({"input": name} if self._has_sets else {})
                    for row in store.rows(store.cell(key), 0, entry.trials):
                        rest = (None,) * 4 + (row.details,) if row.status != "ok" else (*_figures(entry, row), None)
                        cells = (entry.policy, entry.seed, row.trial, row.status, *rest)
                        yield place | dict(zip(_COLUMNS, cells, strict=True))

    def plot(self, ax: "Axes | None" = None, **options: Unpack[FigureOptions]) -> "Axes":
        """Draw each policy's ratio along a varied key into matplotlib axes, or into a new figure. Return the axes.

        With `kind="tradeoff"`, draw consistency against robustness.
        """
        return cast("Axes", views("plots").of_sweep(self.lines, self.figure_options, ax, options))

    def to_latex(self, **options: Unpack[TableOptions]) -> str:
        """Return the summary as a LaTeX `tabular`, which needs the package booktabs."""
        return str(views("paper_tables").of_sweep(self.lines, self.figure_options, options))

    def frame(self, *, summary: bool = False) -> "DataFrame":
        """Return a pandas data frame with a row for each trial, or with `summary` for each policy at each point."""
        if summary:
            return views("frames").of_lines(self.lines)
        figures = dict.fromkeys(("value", "optimum_lower", "optimum_upper", "ratio"), float)
        return views("frames").data_frame(self.rows(), self._columns).astype(figures)

    def to_csv(self, path: str | Path) -> None:
        """Write the rows. A text that a spreadsheet would run as a formula gets an apostrophe in front."""
        target = Path(path)
        if target.resolve() == self._path.resolve():
            raise InputError(f"{path}: this is the store itself; name another file")
        with replacing(target) as partial, partial.open("w", encoding="utf-8", errors="replace", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(map(inert, self._columns))
            writer.writerows(map(inert, row.values()) for row in self.rows())

    def to_json(self) -> dict[str, Any]:
        """Return the summary as `stagewise sweep --json` prints it."""
        notes = list(dict.fromkeys(text for line in self.lines for text in line.notes))
        return {"format": 1, "results": [line.to_json() for line in self.lines], "notes": notes}

    def _repr_html_(self) -> str:
        return str(views().sweep_html(self))

    def __repr__(self) -> str:
        return f"<Sweep of {self.name}: {sum(entry.trials * len(entry.cells()) for entry in self._entries):,} trials>"


def checked_baseline(baseline: str | None, entries: list[Entry]) -> str | None:
    names = dict.fromkeys(name for entry in entries for name in (entry.policy, entry.series))
    if baseline is not None and baseline not in names:
        raise unknown("baseline", baseline, names)
    return baseline


def _figures(entry: Entry, row: Row) -> list[float | None]:
    """Return value, optimum and ratio. The ratio is the least that the optimum's interval allows."""
    value, lower, upper = map(read_number, row[3:6])
    near = ends(entry.sense, lower, upper)[0]
    is_negative = min(value, upper) < 0 or f'"{NEGATIVE_PAYOFF}"' in (row.details or "")
    has_ratio = entry.yardstick == "hindsight" and not is_negative and not is_unknown(entry.sense, lower, upper)
    own = max(1, ratio(entry.sense, value, near)) if has_ratio else None
    return [figure if isinstance(figure, float) else plain(figure) for figure in (value, lower, upper, own)]
