import math
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from attrs import evolve

import stagewise as sw
from stagewise.measuring.result import Results
from stagewise.reports import paper_tables

NAME = r"[_a & 50% $x$ {#} \z ~^]"


@pytest.fixture(scope="module")
def results():
    """Every way in which a ratio can be known, for a profit."""
    one = sw.run("keep-or-best", sw.adversaries.StaticHammingTwoStep(2))
    third = Fraction(4, 3)

    def variant(policy, **changes):
        return evolve(one, policy=policy, **{"guarantee": None, "held": None} | changes)

    return Results(
        [
            variant(NAME, guarantee=sw.Guarantee(Fraction(1501, 1000), "a test"), held=True),
            variant("bounded", basis="bounded", ratio=Fraction(5, 3), ratio_interval=(Fraction(5, 3), Fraction(7, 3))),
            variant("open", basis="bounded", ratio_interval=(1.5, math.inf), offline=True),
            variant("sampled", basis="sampled", trials=9, ratio_interval=(1.499, 1.501)),
            variant("once", basis="sampled", ratio_interval=(1, math.inf)),
            variant("infinite", ratio=math.inf, ratio_interval=(math.inf, math.inf)),
            variant("nothing", basis="none", ratio=None, reason="it is unknown"),
            variant("loose", guarantee=sw.Guarantee(third, "a test", "expected", additive=third)),
            variant("broken", guarantee=sw.Guarantee(third, "a test"), held=False),
            variant("void", guarantee=sw.Guarantee(2, "a test", assumptions={"luck": False})),
        ]
    )


@pytest.fixture(scope="module")
def sweep():
    return sw.Sweep(Path(__file__).parents[1] / "sweeps" / "store-format-1.sqlite")


def rows(table):
    body = table.partition("\\midrule\n")[2].partition("\\bottomrule")[0]
    return [line.removesuffix(r" \\").split(" & ") for line in body.splitlines() if line != r"\addlinespace"]


def test_every_figure_keeps_its_label_and_bounds_are_rounded_to_hold(results):
    table = results.to_latex(digits=2)
    assert [row[1:] for row in rows(table)] == [
        ["1.50", r"$\leq$ 1.51"],
        ["{[}1.66, 2.34]", "none"],
        [r"{[}1.50, $\infty$]", "none"],
        [r"$\approx$ 1.50 (1.49, 1.51)", "none"],
        [r"$\approx$ 1.50 (one draw)", "none"],
        [r"$\infty$", "none"],
        ["none", "none"],
        ["1.50", r"OPT $\leq$ 1.34 ALG + 1.34 in expectation"],
        ["1.50", r"$\leq$ 1.34 (violated)"],
        ["1.50", "does not apply"],
    ]
    assert all(text in table for text in ("open (offline)", "proven interval", r"95\% interval", "it is unknown"))


def test_a_turned_table_rounds_the_other_way(results):
    turned = rows(results.to_latex(digits=2, ratio="ALG/OPT"))
    assert [row[1] for row in turned[:3]] == ["0.67", "{[}0.42, 0.60]", "{[}0.00, 0.67]"]
    assert [turned[k][2] for k in (0, 8)] == [r"$\geq$ 0.66", r"$\geq$ 0.75 (violated)"]


def test_columns_and_names_are_chosen(results):
    options = {"policies": ["broken"], "guarantees": False, "digits": 0, "names": {"broken": "$A_1$"}}
    assert rows(results.to_latex(statistic="value", math=True, **options)) == [["$A_1$", "2", "3"]]
    assert rows(results.to_latex(**options))[0][0] == r"\$A\_1\$"
    with pytest.raises(sw.InputError, match="unknown option 'title'"):
        results[0].to_latex(title="x")


def test_a_sweep_is_long_or_wide_and_says_what_is_missing(sweep):
    table = sweep.to_latex(policies=["break-even"])
    assert "price & policy" in table
    assert [row[:3] for row in rows(table)] == [["2", "break-even", "1.333"], ["3", "break-even", "1.421"]]
    first, *rest = sweep.lines
    table = paper_tables.of_sweep([evolve(first, failed=1), *rest], {}, {"wide": True, "policies": ["break-even"]})
    assert rows(table) == [["2", "1.333*"], ["3", "1.421"]] and "Some trials failed" in table


@pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs pdflatex and pdftotext")
def test_the_tables_compile_and_names_print_as_they_are(results, sweep, tmp_path):
    tables = "\n\n".join([results.to_latex(), sweep.to_latex(wide=True), results[1].to_latex(statistic="value")])
    source = r"\documentclass{article}\usepackage{booktabs}\begin{document}" + tables + r"\end{document}"
    (tmp_path / "t.tex").write_text(source, encoding="ascii")
    subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, check=True, capture_output=True, timeout=120)
    text = subprocess.run(["pdftotext", "t.pdf", "-"], cwd=tmp_path, check=True, capture_output=True, text=True).stdout
    assert r"a & 50% $x$ {#} \z" in text and "[1.666, 2.334]" in text


def test_a_frame_has_each_interval_and_basis(results, sweep):
    frame = results.frame().set_index("policy")
    assert list(frame.loc["open", ["ratio", "ratio_low", "ratio_high", "basis"]]) == [1.5, 1.5, math.inf, "bounded"]
    assert list(frame.loc["loose", ["guarantee_additive", "guarantee_kind"]]) == [4 / 3, "expected"]
    assert frame.loc["nothing", ["ratio", "ratio_low"]].isna().all() and math.isnan(frame.guarantee["void"])
    assert list(frame.held.dropna()) == [True, False]
    summary = sweep.frame(summary=True).query("policy == 'break-even'")
    assert list(zip(summary["adversary.price"], summary.ratio, strict=True)) == [(2, 4 / 3), (3, 27 / 19)]


def test_a_frame_of_a_sets_inputs(results):
    result = sw.run("break-even", sw.adversaries.EverySeason(sw.problems.SkiRental(price=2), longest=3))
    assert list(result.frame(by_input=True).ratio) == [1, 1.5, 1.5] and len(result.frame()) == 1
    with pytest.raises(sw.InputError, match="a set of inputs"):
        results.frame(by_input=True)


def test_a_frame_without_pandas_says_what_to_install(results, sweep, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    for shown in (results, results[0], sweep):
        with pytest.raises(sw.InputError, match='extra "frames"'):
            shown.frame()
