import csv
import math
from fractions import Fraction
from pathlib import Path
from statistics import fmean

import pytest
from scipy import stats

import stagewise as sw
from stagewise.sweeps.grid import parse_axes, points
from tests.sweeps.studies import recorded, write_recording


def test_rows_do_not_depend_on_the_number_of_workers_and_summaries_equal_run(cli):
    grid = ["sweep", "study.toml", "--vary", "problem.bonus_weight=1,3", "--vary", "lookahead=0..1", "--trials", 12]
    one = cli(*grid, "--workers", 1, "--store", "one.sqlite", "--csv", "one.csv", "--json").json
    two = cli(*grid, "--workers", 2, "--store", "two.sqlite", "--csv", "two.csv", "--json").json
    assert one == two and Path("one.csv").read_bytes() == Path("two.csv").read_bytes()
    assert len(Path("one.csv").read_text().splitlines()) == 1 + 4 * 2 * 12
    for k, line in enumerate(one["results"]):
        changes = [word for key, value in line["point"].items() for word in ("--set", f"{key}={value}")]
        ran = cli("run", "study.toml", *changes, "--trials", 12, "--json").json["results"][k % 2]
        assert ran["basis"] == "sampled" and {key: line[key] for key in ran} == ran
        alone = cli("run", "study.toml", *changes, "--only-trial", line["worst"]["trial"], "--json").json["results"]
        assert (alone[k % 2]["ratio"], line["worst"]["seed"]) == (line["worst"]["ratio"], 5)


@pytest.mark.parametrize(
    ("scenario", "options"),
    [
        ("ski-rental-random", ["--trials", 3]),  # both players' chance is enumerated
        ("ski-rental-random", []),
        ("ski-rental-predictions", ["--trials", 3]),
        ("static-intersection", []),
    ],
)
def test_the_summary_of_a_shipped_scenario_equals_run(cli, scenario, options):
    swept = cli("sweep", scenario, *options, "--workers", 1, "--json").json["results"]
    ran = cli("run", scenario, *options, "--json").json["results"]
    for line, result in zip(swept, ran, strict=True):
        result.pop("moves", None)
        assert {key: line[key] for key in result} == result


@pytest.mark.parametrize(("kind", "adversary"), [("robust", "worst-case"), ("stochastic", "nature")])
def test_other_yardsticks_are_summed_up_as_run_does(cli, kind, adversary):
    from stagewise import registry
    from stagewise.formats.documents import write_document

    rules = registry.kind(kind)
    keys = {"problem": {"kind": kind, **rules.example}, "adversary": {"name": adversary}, "trials": 4}
    write_document(Path("other.json"), keys | {"policies": list(rules.policies)[:2]})
    swept = cli("sweep", "other.json", "--workers", 1, "--json", "--out", "report").json["results"]
    for line, result in zip(swept, cli("run", "other.json", "--json").json["results"], strict=True):
        assert {key: line[key] for key in result} == result
    assert (swept[1]["difference"] is None) == (kind == "robust")


def test_paired_differences_and_worst_trials_agree_with_the_rows():
    done = sw.sweep("study.toml", policies=["greedy", "myopic"], trials=40, workers=1, baseline="myopic")
    frame = done.frame()
    greedy, myopic = (frame[frame.policy == name].reset_index() for name in ("greedy", "myopic"))
    line, base = done.lines
    assert base.difference is None and (line.difference.baseline, line.difference.pairs) == ("myopic", 40)
    expected = stats.ttest_rel(greedy.value, myopic.value).confidence_interval()
    assert line.difference.value_interval == pytest.approx(tuple(expected))
    assert line.difference.ratio == pytest.approx(float(line.result.ratio - base.result.ratio))
    assert line.result.ratio == pytest.approx(fmean(greedy.optimum_upper) / fmean(greedy.value))
    assert line.worst_trial == greedy.ratio.idxmax() and greedy.ratio.max() > 1
    assert "<table>" in done._repr_html_() and "image/svg" in done._repr_html_()


COUNTING = """
import traceback
import stagewise as sw
class Guess(sw.Problem):
    "The optimum asks for its moves once for each input of one stage, which is logged."
    def stage(self, number):
        return number
    def step(self, state, stage, move):
        return move, 1 + (move != stage % 2), None
    def moves(self, state, stage):
        if any(frame.f_globals["__name__"] == "stagewise.offline.yardstick" for frame, _ in traceback.walk_stack(None)):
            with open("solved", "a") as log:
                log.write(f"{stage}\\n")
        return 0, 1
    def describe_stage(self, stage):
        return {"number": stage}
def drawn(rng):
    yield {"number": int(rng.integers(10**9))}
def adaptive(moves):
    yield {"number": 7}
zero, one = lambda view: 0, lambda view: 1
def coin(view):
    return int(view.rng.integers(2))
"""


@pytest.mark.parametrize(
    ("adversary", "trials", "inputs"),
    [
        ('{ name = "guess.py:drawn", oblivious = true }', 20, 20),
        ('{ name = "guess.py:drawn", oblivious = true }', 2, 2),  # so few that a trial's policies go to both workers
        ('{ name = "fixed", stages = [{ number = 3 }] }', 20, 1),
    ],
)
def test_an_optimum_is_computed_once_per_input(adversary, trials, inputs):
    Path("guess.py").write_text(COUNTING)
    Path("guess.toml").write_text(f'problem = {{ kind = "guess.py:Guess" }}\nadversary = {adversary}')
    options = {"vary": {"lookahead": [0, 1]}, "trials": trials}
    sw.sweep("guess.toml", policies=["guess.py:zero", "guess.py:one"], workers=2, **options)
    later = sw.sweep("guess.toml", policies=["guess.py:coin"], workers=1, **options)
    assert [line.finished for line in later.lines] == [trials, trials]
    solved = Path("solved").read_text().split()
    assert len(solved) == len(set(solved)) == inputs


def test_a_worker_remembers_the_input_that_an_adaptive_adversary_comes_to_again():
    Path("guess.py").write_text(COUNTING)
    Path("guess.toml").write_text('problem = { kind = "guess.py:Guess" }\nadversary = "guess.py:adaptive"')
    done = sw.sweep("guess.toml", policies=["guess.py:zero", "guess.py:one"], trials=5, workers=1)
    assert Path("solved").read_text() == "7\n" and [line.result.ratio for line in done.lines] == [2, 1]
    assert done.lines[1].difference[2:] == (False, -1, (-1, -1), -1, (-1, -1))


def test_a_rerun_plays_only_what_is_new():
    options = {"policies": [write_recording()], "workers": 1}
    first = list(sw.sweep("study.toml", {"lookahead": [0]}, trials=3, **options).rows())
    assert list(sw.sweep("study.toml", {"lookahead": [0]}, trials=3, **options).rows()) == first
    assert len(recorded()) == 3
    wider = list(sw.sweep("study.toml", {"lookahead": [0, 1]}, trials=5, **options).rows())
    assert len(recorded()) == 10 and wider[:3] == first
    assert len(list(sw.sweep("study.toml", {"lookahead": [1]}, trials=2, **options).rows())) == 2
    assert len(list(sw.Sweep("study.sqlite").rows())) == 2


def test_a_policys_option_can_be_varied_and_names_stay_text(cli):
    Path("mine.py").write_text("def hold(view, which):\n    return [which]\n")
    label = '=1+1,<b>&"é'
    policies = f"policies = [{{ name = 'mine.py:hold', which = 0 }}, {{ name = 'greedy', label = '{label}' }}]"
    Path("named.toml").write_text(policies + Path("study.toml").read_text().partition('half"]')[2])
    done = sw.sweep("named.toml", {"policies.0.which": range(2)}, trials=2, workers=1)
    assert [line.policy for line in done.lines[::2]] == ["mine.py:hold(which=0)", "mine.py:hold(which=1)"]
    assert [line.series for line in done.lines] == ["mine.py:hold", label] * 2
    assert done.lines[0].result.value != done.lines[2].result.value
    assert cli("report", "named.sqlite", "--csv", "rows.csv").status == 0
    with open("rows.csv", newline="", encoding="utf-8") as file:
        assert list(csv.DictReader(file))[2]["policy"] == f"'{label}"
    assert done.frame().policy[2] == label
    assert "<b>" not in Path("named-report/report.html").read_text(encoding="utf-8")


def test_an_infinite_ratio_is_kept(cli):
    done = cli("sweep", "general-intersection", "--workers", 1, "--json", "--out", "report")
    assert {line["ratio"] for line in done.json["results"]} == {"inf"}
    assert list(sw.Sweep("general-intersection.sqlite").frame().ratio) == [math.inf] * 2


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("k=1,2, 3", [1, 2, 3]),
        ("k=0..1:0.25", [Fraction(n, 4) for n in range(5)]),
        ("k=-1..1", [-1, 0, 1]),
        ("k=[[1, 2], [3]]", [[1, 2], [3]]),
        ("k=[1, 2],[3]", [[1, 2], [3]]),
        ("k=a.csv,../b.csv", ["a.csv", "../b.csv"]),
        ("k=1/3,1", ["1/3", 1]),
    ],
)
def test_the_forms_of_an_axis(text, values):
    assert [point["k"] for point in points(parse_axes([text]))] == values


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--vary", "lookahead"], "write KEY=VALUES"),
        (["--vary", "lookahead=1,1"], "listed twice"),
        (["--vary", "lookahead=[]"], "no value"),
        (["--vary", "lookahead=3..1"], "FIRST at most LAST"),
        (["--vary", "lookahead=1.2.3..5"], "not a number"),
        (["--vary", "lookahead=0..99999999999999"], "above the limit of 10,000"),
        (["--vary", "lookahead=0..200", "--vary", "seed=0..200"], "40,401 points"),
        (["--vary", "seed=0..99", "--trials", 10**7], "limit of 100,000,000 matches"),
        (["--vary", "lookahed=0,1"], "did you mean 'lookahead'"),
        (["--vary", "problem.objects=2,1"], "at problem.objects=1: "),
        (["--vary", "seed=0,1", "--seed", 3], "seed is both varied and set"),
        (["--workers", 0], "workers"),
        (["--trial-limit", 0], "trial_limit"),
        (["--workers", 1, "--cluster", "tcp://127.0.0.1:1"], "not both"),
        (["--baseline", "keep-or-bets"], "did you mean 'keep-or-best'"),
        (["--needs", "absent.bin"], "absent.bin: no such file"),
        (["--set", "policies=[]"], "no policy to play"),
        (["--out", "study.toml/report"], "cannot be written"),
        (["--store", "study.toml"], "study.toml: not usable as a store"),
    ],
)
def test_bad_input_is_refused_before_any_trial(cli, options, message):
    before = Path("study.toml").read_text()
    status, out, err = cli("sweep", "study.toml", *options)
    assert (status, out) == (2, "") and message in err
    assert [path.name for path in Path().iterdir()] == ["study.toml"] and Path("study.toml").read_text() == before


MIXTURE = """
from fractions import Fraction
import stagewise as sw
class Either(sw.Adversary):
    name, oblivious = "either", True
    def __init__(self, inputs=([1, 2, 3] * 10, [1, 2] * 15)):
        self.problem, self.inputs = sw.problems.Paging(size=2), inputs
    def stages(self, moves, chance):
        yield from self.inputs[chance.rng.integers(2) if len(self.inputs) > 1 else 0]
    def outcomes(self):
        return [(Fraction(1, 2), Either([one])) for one in self.inputs] if len(self.inputs) > 1 else None
"""


@pytest.mark.parametrize(("rival", "listed"), [("fifo", True), ("random-marking", False)])
def test_all_lines_at_a_point_cover_the_same_inputs_as_in_run(rival, listed):
    Path("either.py").write_text(MIXTURE)
    Path("either.toml").write_text('adversary = { name = "either.py:Either" }')
    swept = [line.result for line in sw.sweep("either.toml", policies=["lru", rival], workers=1).lines]
    figures = [
        [(r.value, r.optimum.lower, r.basis) for r in rs] for rs in (swept, sw.compare(["lru", rival], "either.toml"))
    ]
    assert figures[0] == figures[1] and swept[0].optimum.lower == swept[1].optimum.lower
    assert (swept[0].value == (30 + 2) / 2) == listed  # LRU misses every request of one input, and two of the other
