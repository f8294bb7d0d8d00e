import json
import re
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest

import stagewise as sw
from benchmarks.report import CHROMIUM, visit
from stagewise.reports import content, figures

HOSTILE = '_<script>console.log(1)</script><img src=x>"$\\frac{$ &amp; 日本\x01'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    from stagewise.cli.app import execute

    folder = tmp_path_factory.mktemp("report")
    stages = [{"profits": profits, "sets": [[], [0], [1]]} for profits in ([3, 0], [0, 1], [3, 0])]
    scenario = {
        "policies": ["keep-or-best", {"name": "greedy", "label": HOSTILE}, {"name": "myopic", "label": "Keep/or/best"}],
        "problem": {"kind": "subset", "objects": ["<a>", "b"], "evolution": "static"},
        "adversary": {"name": "fixed", "stages": stages},
    }
    (folder / "s.json").write_text(json.dumps(scenario))
    assert execute(["run", str(folder / "s.json"), "--out", str(folder / "out")]) == 0
    return folder / "out"


def test_the_folder_holds_the_page_the_results_the_traces_and_the_figures(folder, cli):
    saved = json.loads((folder / "results.json").read_text())["results"]
    traces = [entry.pop("trace") for entry in saved]
    assert saved == cli("run", folder.parent / "s.json", "--json").json["results"]
    assert [cli("replay", folder / trace, "--json").json["value"] for trace in traces] == [10, 7, 10]
    assert len({trace.lower() for trace in traces}) == 3
    for name in ("ratios", "cumulative", "held"):
        assert (folder / "figures" / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        texts = list(ElementTree.parse(folder / "figures" / f"{name}.svg").getroot().itertext())
        assert "keep-or-best" in texts and any(text.startswith("_<script>") for text in texts)


def test_the_figures_show_what_happened(folder):
    shown = json.loads((folder / "report.json").read_text())
    (course,) = shown["courses"]
    greedy, best = course["policies"][HOSTILE], course["optimum"]
    assert (greedy["totals"], best["totals"], course["things"]) == ([0, 3, 4, 7], [0, 3, 5, 10], ["<a>", "b"])
    assert (greedy["held"], best["held"]) == ([[1, 0, 1], [0, 1, 0]], [[1, 1, 1], [0, 0, 0]])
    assert greedy["agreed"] == [[1, 0, 1], [0, 0, 0]]
    assert [mark["guarantee"] for mark in shown["ratios"]["marks"]] == [2, None, None]
    assert shown["ratios"]["lower_bound"][0] == pytest.approx(1.65686, abs=1e-5)  # by static-hamming-potential


def test_names_stay_text_and_the_page_refers_to_nothing(folder):
    tags, texts = [], []
    parser = HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda *tag: tags.append(tag), texts.append
    parser.feed((folder / "report.html").read_text(encoding="utf-8"))
    assert HOSTILE in texts and "script" not in dict(tags)
    links = [value for _, attributes in tags for key, value in attributes if key in ("src", "href")]
    assert len(links) == 4 and all(link.startswith("data:") for link in links)


@pytest.mark.skipif(CHROMIUM is None, reason="there is no chromium on the PATH")
def test_chromium_logs_and_requests_nothing(folder, tmp_path):
    seen = visit(folder / "report.html")
    assert (seen.console, seen.requests, seen.overflows) == ([], [], False)
    assert len(seen.widths) == 3 and all(seen.widths) and "<script>console.log(1)</script>" in seen.text
    (tmp_path / "bad.html").write_text('<script>console.error(1)</script><img src="absent.png">')
    control = visit(tmp_path / "bad.html")
    assert control.console and control.requests and control.widths == [0]


def test_a_report_is_rebuilt_byte_for_byte(folder, cli, tmp_path):
    assert cli("report", folder, "--out", tmp_path).out == f"Wrote {tmp_path / 'report.html'}\n"
    for name in ("report.html", "figures/held.svg", "figures/ratios.pdf"):
        assert (tmp_path / name).read_bytes() == (folder / name).read_bytes()


@pytest.mark.parametrize(
    ("text", "message"),
    [(None, "no report.json"), ('{"format": 2}', "up to format 1"), ("[", "damaged"), ('{"ratios": 1}', "damaged")],
)
def test_a_folder_that_is_no_report_is_bad_input(cli, tmp_path, text, message):
    if text is not None:
        (tmp_path / "report.json").write_text(text)
    status, _, err = cli("report", tmp_path)
    assert status == 2 and message in err and not (tmp_path / "report.html").exists()


OWN_RULES = """
import stagewise as sw
class Guess(sw.Problem):
    def stage(self, number): return number
    def step(self, state, stage, move): return move, abs(move - stage), None
    def moves(self, state, stage): return 0, 1
def zero(view): return 0
"""


def test_a_problem_that_cannot_be_saved_gets_a_report_and_no_earlier_trace_stays(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("out/traces").mkdir(parents=True)
    for name in ("earlier", "the-users-own"):
        Path(f"out/traces/{name}.jsonl").touch()
    listed = '[{"trace": "traces/earlier.jsonl"}, {"trace": "../own.py"}]'
    Path("out/results.json").write_text(f'{{"format": 1, "versions": {{"stagewise": "0.1.0"}}, "results": {listed}}}')
    Path("own.py").write_text(OWN_RULES)
    adversary = 'adversary = { name = "fixed", stages = [{ number = 1 }] }'
    Path("s.toml").write_text(f'policies = ["own.py:zero"]\nproblem = {{ kind = "own.py:Guess" }}\n{adversary}')
    assert cli("run", "s.toml", "--out", "out", "--json").json["results"][0]["ratio"] == "inf"
    assert "own.py:zero: no trace" in Path("out/report.html").read_text(encoding="utf-8")
    assert [path.name for path in Path("out/traces").iterdir()] == ["the-users-own.jsonl"] and Path("own.py").exists()


def test_a_long_match_is_thinned_out_and_a_cache_is_what_paging_holds():
    paging = sw.problems.Paging(2, start=[0, 1])
    result = sw.run("lru", [0, 1, 2] * 10_000, problem=paging)
    shown = content.of_results("", [result], {})
    (course,) = shown["courses"]
    assert len(json.dumps(shown)) < 50_000 and course["policies"]["lru"]["totals"][-1] == result.value
    assert course["things"] == ["0", "1", "2"]
    assert [sum(row) / len(row) for row in course["policies"]["lru"]["held"]] == pytest.approx([2 / 3] * 3, abs=0.02)


def test_each_input_of_an_adaptive_adversary_gets_its_own_optimum():
    results = sw.compare(["greedy", lambda view: []], sw.adversaries.StaticIntersection(4))
    shown = content.of_results("", results, {})
    assert [course["optimum"]["totals"][-1] for course in shown["courses"]] == [r.optimum.upper for r in results]
    assert len(shown["courses"]) == 2 and [drawn.name for drawn in figures.draw(shown)] == [
        "ratios",
        "cumulative",
        "held",
    ]


def test_a_notebook_shows_a_table_and_a_figure():
    results = sw.compare({"<b>": "greedy", "plain": "myopic"}, "static-intersection")
    for shown in (results._repr_html_(), results[0]._repr_html_()):
        assert "&lt;b&gt;" in shown and "1.9" in shown and len(re.findall("<table>|<img ", shown)) == 2


def test_a_sweep_is_drawn_along_its_numeric_key(cli, tmp_path):
    store = Path(__file__).parents[1] / "sweeps" / "store-format-1.sqlite"
    assert cli("report", store, "--out", tmp_path).status == 0
    curves = json.loads((tmp_path / "report.json").read_text())["curves"]
    (panel,) = curves["panels"]
    assert [(mark["x"], mark["ratio"]) for mark in panel["series"]["break-even"]] == [(2, 4 / 3), (3, 27 / 19)]
    assert curves["axis"] == "adversary.price" and (tmp_path / "figures" / "sweep.pdf").is_file()
