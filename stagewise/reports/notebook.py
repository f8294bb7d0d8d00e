"""Results as HTML fragments, for a notebook."""

from collections.abc import Sequence

from stagewise.measuring.result import Result
from stagewise.reports import content, figures, page
from stagewise.sweeps.finished import Sweep


def results_html(results: Sequence[Result]) -> str:
    alone = "ratios" if len(results) > 1 else "cumulative"
    return _fragment(content.of_results("", results, {}), "inputs" if results[0].inputs > 1 else alone)


def sweep_html(sweep: Sweep) -> str:
    return _fragment(content.of_sweep(sweep, sweep.figure_options), "sweep", "ratios", "inputs")


def _fragment(shown: content.Content, *names: str) -> str:
    drawn = "".join(map(page.figure, figures.draw(shown, only=names)))
    # The classes keep MathJax from reading dollar signs in a user's names as formulas.
    inner = f"{''.join(map(page.table, shown['tables']))}{page.notes(shown['notes'])}{drawn}"
    return f'<div class="tex2jax_ignore mathjax_ignore">{inner}</div>'
