import json
import math
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import pytest
from attrs import evolve
from matplotlib.figure import Figure

import stagewise as sw
from stagewise.measuring.result import Results
from stagewise.reports import plots

HERE = Path(__file__).parent


def axes():
    return Figure().subplots()


def drawn(ax, hollow):
    """Return the places of the markers inside the axes: the guarantees' if hollow, and else the measured ones."""
    return sorted(
        (float(x), float(y))
        for line in ax.lines
        if (line.get_markerfacecolor() == "none") == hollow and line.get_marker() not in ("", "None", "|", "_")
        if line.get_transform() == ax.transData
        for x, y in line.get_xydata()
    )


def key(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()] if ax.get_legend() else []


def remarks(ax):
    return [text.get_text() for text in ax.texts]


def printed(figure, path):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(path / "figure.svg")
    return [text.strip() for text in ElementTree.parse(path / "figure.svg").getroot().itertext()]


@pytest.fixture(scope="module")
def seasons(tmp_path_factory):
    """Two trusts and break-even on every season of up to 12 days, at a price of 4."""
    vary = {"forecast.noise": [0, 30], "policies.0.trust": [0.5, 0.75]}
    changes = {"problem.price": 4, "adversary.longest": 12}
    store = tmp_path_factory.mktemp("plots") / "seasons.sqlite"
    policies = ["trust-prediction", "break-even"]
    return sw.sweep("ski-rental-seasons", vary, policies=policies, changes=changes, trials=4, store=store, workers=1)


@pytest.fixture(scope="module")
def profits():
    """Keep-or-best has the ratio 3/2 here, and a guarantee of 2."""
    return sw.compare(["keep-or-best"], sw.adversaries.StaticHammingTwoStep(2))


def half(seasons, ax, **options):
    return seasons.plot(ax, where={"policies.0.trust": 0.5}, policies=["trust-prediction"], **options)


def test_a_guarantee_is_marked_where_it_was_computed_and_nothing_joins_the_marks(seasons):
    ax = half(seasons, axes(), ylim=(1, 4))
    assert drawn(ax, hollow=True) == [(0, 1.5), (30, 3)]  # 1 + λ on a true forecast, and 1 + 1/λ on any
    joined = [line for line in ax.lines if line.get_linestyle() != "None" and len(set(line.get_xdata())) > 1]
    assert [line.get_label() for line in joined] == ["trust-prediction"]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("forecast noise", "ratio ALG/OPT")


def test_a_far_guarantee_is_named_and_leaves_the_data_their_room(seasons):
    with_them, without = half(seasons, axes()), half(seasons, axes(), guarantees=False)
    (low, high), (least, most) = with_them.get_ylim(), without.get_ylim()
    assert high - low <= 1.5 * (most - least) and "off scale: 3" in key(with_them)
    assert drawn(without, hollow=True) == [] and not any("guarantee" in text for text in key(without))


def test_a_far_guarantee_of_a_comparison_is_rounded_up(profits):
    far = evolve(profits[0], guarantee=sw.Guarantee(Fraction(200_001, 10_000), "a test"))
    ax = Results([far]).plot(axes())
    assert ax.get_xlim()[1] < 1.6 and "20.001" in remarks(ax)
    assert "0.049" in remarks(Results([far]).plot(axes(), ratio="ALG/OPT"))


def test_turning_the_ratio_turns_its_interval_and_guarantee(profits):
    ax = profits.plot(axes(), ratio="ALG/OPT", xlim=(0, 1))
    assert (drawn(ax, False), drawn(ax, True), ax.get_xlabel()) == ([(2 / 3, 0)], [(0.5, 0)], "ratio ALG/OPT")
    bounded = evolve(profits[0], basis="bounded", ratio_interval=(Fraction(3, 2), 3))
    ax = Results([bounded]).plot(axes(), ratio="ALG/OPT")
    assert "0.333 to 0.667" in remarks(ax) and "proven interval" in key(ax)
    assert profits.plot(axes(), ratio="ALG/OPT", statistic="mean_ratio").get_xlabel() == "harmonic mean of ALG/OPT"


def test_a_cost_is_alg_over_opt_already(seasons):
    assert drawn(half(seasons, axes(), ratio="ALG/OPT"), False) == drawn(half(seasons, axes()), False)


@pytest.mark.parametrize(
    ("statistic", "summary"),
    [("mean_ratio", lambda pairs: sum(a / b for a, b in pairs) / 12), ("value", lambda p: sum(a for a, _ in p) / 12)],
)
def test_the_statistic_is_the_one_asked_for(seasons, statistic, summary):
    pairs = [(days if days < 4 else 7, min(days, 4)) for days in range(1, 13)]  # break-even buys on day 4
    ax = seasons.plot(axes(), x="forecast.noise", policies=["break-even"], statistic=statistic)
    assert list(ax.lines[0].get_ydata()) == pytest.approx([summary(pairs)] * 2)


def test_other_keys_get_curves_only_where_they_matter(seasons):
    ax = seasons.plot(axes(), x="forecast.noise", guarantees=False)
    assert key(ax)[:3] == ["trust-prediction, trust = 0.5", "trust-prediction, trust = 0.75", "break-even"]
    curves = [line for line in ax.lines if line.get_label() in key(ax)[:3]]
    assert (
        len({line.get_marker() for line in curves}) == len({str(line._unscaled_dash_pattern) for line in curves}) == 3
    )


def test_consistency_against_robustness(seasons):
    ax = seasons.plot(axes(), kind="tradeoff", xlim=(1, 2), ylim=(1, 6))
    assert drawn(ax, hollow=True) == [(1.25, 5), (1.5, 3), (1.75, 1.75)]  # (1 + λ, 1 + 1/λ), and 2 − 1/B twice
    worst = {tuple(line.point.values()): line.result.worst_ratio for line in seasons.lines[::2]}
    # On a true forecast the worst season is long: it rents for ⌈λB⌉ − 1 days and buys.
    expected = [(1, worst[30, 0.75]), (1.25, worst[30, 0.5])]
    assert ax.lines[0].get_xydata()[::-1].tolist() == [[x, float(y)] for x, y in expected]
    assert any("measured" in text and "proven" in text for text in key(ax)) and "trust = 0.5" in remarks(ax)


def test_the_names_of_settings_stay_inside_a_columns_axes(seasons):
    ax = Figure(figsize=(3.3, 2.4), layout="constrained").subplots()
    seasons.plot(ax, kind="tradeoff", policies=["trust-prediction"], guarantees=False, legend=False)
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) == 2 and all(ax.bbox.y0 < box.y0 and box.y1 < ax.bbox.y1 for box in boxes)


def test_a_scenarios_axes_are_not_those_of_another_figure(seasons):
    stored = {"x": "policies.0.trust", "xlabel": "faith", "names": {"break-even": "BE"}}
    assert plots.of_sweep(seasons.lines, stored, axes(), {}).get_xlabel() == "faith"
    ax = plots.of_sweep(seasons.lines, stored, axes(), {"kind": "tradeoff"})
    assert ax.get_xlabel() == "consistency: worst ratio ALG/OPT\nat forecast noise 0" and "BE" in key(ax)


def test_no_robustness_is_proven_by_a_bound_with_an_error_term(seasons):
    def blind(line):
        guarantee = sw.Guarantee(1, "a test", additive=line.point["forecast.noise"])
        return evolve(line, result=evolve(line.result, guarantee=guarantee))

    lines = list(map(blind, seasons.lines))
    assert drawn(plots.of_sweep(lines, {}, axes(), {"kind": "tradeoff", "ylim": (0, 9)}), hollow=True) == []
    along = plots.of_sweep(lines, {}, axes(), {"x": "forecast.noise", "ylim": (0, 9)})
    assert set(drawn(along, hollow=True)) == {(0, 1)}


def test_what_is_unsure_or_infinite_stays_visible(profits, seasons):
    one = profits[0]
    results = Results(
        [
            evolve(one, policy="infinite", ratio=math.inf, ratio_interval=(math.inf, math.inf)),
            evolve(one, policy="once", basis="sampled", ratio_interval=(1, math.inf)),
            evolve(one, policy="often", basis="sampled", trials=9, ratio_interval=(1.4, 1.6), offline=True),
            evolve(one, policy="open", basis="bounded", ratio_interval=(1.5, math.inf)),
            evolve(one, policy="none", basis="none", ratio=None),
        ]
    )
    ax = results.plot(axes())
    assert {"one draw", "95% interval (est.)", "proven interval"} <= set(key(ax))
    assert {r"$\infty$", r"1.5 to $\infty$", "no ratio OPT/ALG"} <= set(remarks(ax))
    assert ax.get_yticklabels()[2].get_text() == "often (offline)" and ax.get_xlim()[1] < 3
    first, *rest = seasons.lines
    lines = [evolve(first, failed=1, result=results[0]), *rest]
    ax = plots.of_sweep(lines, {}, axes(), {"x": "forecast.noise"})
    assert {r"$\infty$", "*"} <= set(remarks(ax)) and "* some trials failed or are missing" in key(ax)


def test_a_bound_in_expectation_is_not_set_against_single_trials():
    result = sw.run("random-marking", [0, 1, 2] * 9, problem=sw.problems.Paging(2), trials=5)
    assert "guarantee in expectation" in key(result.plot(axes(), statistic="ratio"))
    assert key(result.plot(axes(), statistic="worst_ratio")) == ["sample, no interval"]


def test_the_users_style_is_followed_and_left_alone(seasons):
    from matplotlib import pyplot

    cycle = matplotlib.cycler(color=["red", "green", "blue"], linestyle=[":", "-", "--"])
    with matplotlib.rc_context({"axes.prop_cycle": cycle, "font.size": 17, "lines.linewidth": 3}):
        before, ax = dict(matplotlib.rcParams), axes()
        ax.plot([0, 30], [1, 1], label="mine")
        ax.set(ylabel="my label", ylim=(0, 9))
        assert half(seasons, ax) is ax and dict(matplotlib.rcParams) == before and not pyplot.get_fignums()
    line = ax.lines[1]
    assert (line.get_color(), line.get_linestyle(), line.get_linewidth()) == ("green", "-", 3)
    assert (ax.get_ylabel(), ax.get_ylim(), key(ax)[0], ax.xaxis.label.get_size()) == ("my label", (0, 9), "mine", 17)


def test_a_new_figure_has_its_size_and_holds_its_legend(seasons):
    from matplotlib import pyplot

    with matplotlib.rc_context({"font.size": 8}):
        ax = seasons.plot(size=(3.3, 2.8), x="forecast.noise", title="T")
        ax.figure.draw_without_rendering()
    pyplot.close(ax.figure)
    legend = ax.get_legend().get_window_extent()
    assert tuple(ax.figure.get_size_inches()) == (3.3, 2.8) and 0 <= legend.x0 < legend.x1 <= ax.figure.bbox.x1
    assert ax.get_window_extent().y1 <= legend.y0 < legend.y1 <= ax.title.get_window_extent().y0


@pytest.mark.parametrize(("inches", "inside"), [(4, False), (9, True)])
def test_without_a_layout_only_a_small_legend_stands_inside(seasons, inches, inside):
    ax = half(seasons, Figure(figsize=(inches, inches)).subplots())
    assert ax.get_legend().get_window_extent().overlaps(ax.get_window_extent()) == inside


@pytest.mark.parametrize("kind", ["ratios", "cumulative", "held"])
@pytest.mark.parametrize("parse_math", [True, False])
def test_a_users_text_stays_text(profits, tmp_path, kind, parse_math):
    name = r"_a $\frac$ \$ b_1"
    with matplotlib.rc_context({"text.parse_math": parse_math}):
        ax = Results([evolve(profits[0], policy=name)]).plot(axes(), kind=kind, xlabel="$5 or $6")
        assert {name, "$5 or $6"} <= set(printed(ax.figure, tmp_path))


def test_a_label_is_a_formula_on_request(profits):
    assert profits.plot(axes(), xlabel=r"$\rho$", math=True).get_xlabel() == r"$\rho$"
    with pytest.raises(sw.InputError, match="cannot set the formula"):
        profits.plot(axes(), xlabel=r"$\nonsense$", math=True)


def test_a_second_comparison_adds_rows(profits):
    ax = profits.plot(profits.plot(axes()), names={"keep-or-best": "again"})
    assert [label.get_text() for label in ax.get_yticklabels()] == ["keep-or-best", "again"]


def test_one_result_shows_its_match_or_its_set(profits, seasons):
    ax = profits[0].plot(axes())
    assert [line.get_ydata()[-1] for line in ax.lines[:2]] == [2, 3] and ax.get_ylabel() == "profit so far"
    result = seasons.lines[1].result  # break-even is optimal on the 3 short seasons, and pays 7/4 on the other 9
    xs, shares = result.plot(axes()).lines[0].get_data()
    assert (max(s for x, s in zip(xs, shares, strict=True) if x < 1.75), max(shares)) == (0.25, 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"titel": "x"}, "did you mean 'title'"),
        ({"statistic": "mean"}, "unknown statistic"),
        ({"names": {"break-evn": "x"}}, "did you mean 'break-even'"),
        ({"x": "noise"}, "unknown varied key"),
        ({"where": {"forecast.noise": 1}}, "never 1; it is one of 0, 30"),
        ({"kind": "ratios"}, "choose it with `where`"),
        ({"kind": "held"}, "needs the moves"),
        ({"kind": "tradeoff", "where": {"forecast.noise": 30}}, "error of 0"),
        ({"ylim": (2, 1)}, "below the second"),
        ({"ylim": (0, 1), "yscale": "log"}, "above 0"),
        ({"size": (300, 200)}, "inches"),
        ({"size": 3}, "either `ax` or `size`"),
    ],
)
def test_bad_options_are_named(seasons, options, message):
    with pytest.raises(sw.InputError, match=message):
        seasons.plot(axes(), **options)


def texts(folder, name):
    return list(ElementTree.parse(folder / "figures" / f"{name}.svg").getroot().itertext())


def test_a_scenario_and_the_report_command_set_the_same_options(cli, tmp_path):
    figure = {"size": [3.3, 2], "ratio": "ALG/OPT", "title": "One", "names": {"greedy": "G"}}
    scenario = {"policies": ["greedy"], "adversary": {"name": "static-intersection", "horizon": 2}, "figure": figure}
    (tmp_path / "s.json").write_text(json.dumps(scenario))
    assert cli("run", tmp_path / "s.json", "--out", tmp_path).status == 0
    assert {"One", "G", "ratio ALG/OPT", "0.667"} <= set(texts(tmp_path, "ratios"))
    assert "G" in texts(tmp_path, "cumulative") and "One" not in texts(tmp_path, "cumulative")
    assert ElementTree.parse(tmp_path / "figures/ratios.svg").getroot().get("width") == "237.6pt"
    assert cli("report", tmp_path, "--figure", "ratio=OPT/ALG", "--figure", "title=2, $3").status == 0
    assert {"2, $3", "G", "1.5"} <= set(texts(tmp_path, "ratios"))
    for option, message in ("names.gredy=x", "did you mean 'greedy'"), ("size", "KEY=VALUE"), ("x=a", "the store"):
        status, _, err = cli("report", tmp_path, "--figure", option)
        assert status == 2 and message in err
    status, _, err = cli("run", tmp_path / "s.json", "--set", "figure.sise=3")
    assert status == 2 and "[figure]: unknown option 'sise'" in err


def test_a_sweeps_report_takes_options_and_has_the_tradeoff(seasons, cli, tmp_path):
    options = ["x=policies.0.trust", "names.policies.0.trust=faith", "policies=trust-prediction"]
    assert cli("report", seasons._path, "--out", tmp_path, *(f"--figure={one}" for one in options)).status == 0
    assert {"faith", "forecast noise = 30"} <= set(texts(tmp_path, "sweep"))
    assert "faith = 0.5" in texts(tmp_path, "tradeoff") and "break-even" not in texts(tmp_path, "tradeoff")


def test_the_report_of_a_released_sweep_is_drawn_again(cli, tmp_path):
    (tmp_path / "report.json").write_bytes((HERE / "sweep-report-format-1.json").read_bytes())
    assert cli("report", tmp_path, "--figure", "names.break-even=BE").status == 0
    assert {"BE", "price", "ratio"} <= set(texts(tmp_path, "sweep"))
    status, _, err = cli("report", tmp_path, "--figure", "statistic=worst_ratio")
    assert status == 2 and "saved without the data" in err
