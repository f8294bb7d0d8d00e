import csv
import io
import json
import random
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

from stagewise.errors import InputError
from stagewise.games.automata import records
from stagewise.games.game import Game
from stagewise.games.solving.finite import solve_finite
from stagewise.games.solving.long_run import solve_long_run
from stagewise.loading.game_files import load_certificate, load_game, shipped
from stagewise.problems.paging.problem import Paging
from stagewise.reports import latex
from stagewise.reports.strategies import strategy
from stagewise.reports.strategy_words import _Words, node_name
from tests.games.cases import matrix_game

AWKWARD = ["=1+1", 'a"];\\N &lt;', "[x](y) | $%#_{~^} \\input", "*é→中\n--"]


def needs(program):
    return pytest.mark.skipif(shutil.which(program) is None, reason=f"{program} is not installed")


@pytest.fixture(scope="module")
def awkward():
    return strategy(solve_long_run(Game(Paging(3, AWKWARD[:3]), [{"page": page} for page in AWKWARD])))


@pytest.fixture(scope="module")
def large():
    return strategy("static-best")


def test_the_table_of_the_smallest_general_adversary(cli):
    assert cli("strategy", "general-smallest").out.splitlines()[3:] == [
        "node  stage                       policy's move  next",
        "A     profits [0], forbidden [0]  {}             B",
        "B     profits [35]                {}             C",
        "                                  {0}            A",
        "C     profits [22]                {}             D",
        "                                  {0}            A",
        "D     profits [21]                {}             D",
        "                                  {0}            A",
    ]


def test_a_solution_a_dictionary_and_a_file_give_the_same(tmp_path):
    solution = solve_finite(load_game("small"), 3)
    (tmp_path / "proof.json").write_text(json.dumps(solution.certificate()))
    for side in ("adversary", "policy"):
        (table,) = {
            str(strategy(source, side)) for source in (solution, solution.certificate(), tmp_path / "proof.json")
        }
        assert "profits" in table and "sets" not in table  # the family is the same in every entry


def test_a_problem_that_cannot_describe_its_stages():
    guess = [[[None, 0, 0], [a, None, None], [b, None, None]] for a, b in ((1, 3), (3, 1))]
    assert "stage ((none, 0, 0), (1, none, none), (3, none, none))" in str(
        strategy(solve_long_run(matrix_game("min", *guess)))
    )


def test_ranges_name_exactly_their_entries():
    game, rng = load_game("small"), random.Random(0)
    profits = [game.problem.describe_stage(stage)["profits"] for stage in game.menu]
    for size in range(1, 26):
        entries, named = sorted(rng.sample(range(25), size)), set()
        for box in _Words(game).stages(entries):
            spans = [
                [int(x) for x in span.split("–")] for span in re.fullmatch(r"profits \[(.*), (.*)\]", box).groups()
            ]
            named |= {
                m for m, pair in enumerate(profits) if all(s[0] <= x <= s[-1] for x, s in zip(pair, spans, strict=True))
            }
        assert sorted(named) == entries
    assert _Words(game).stages(range(25)) == ["profits [0–4, 0–4]"]


def test_names_of_nodes():
    assert [node_name(k) for k in (0, 25, 26, 701, 702)] == ["A", "Z", "AA", "ZZ", "AAA"]


def test_text_stays_text_in_csv_and_markdown(awkward):
    rows = list(csv.DictReader(io.StringIO(awkward.to_csv())))
    assert {row["policy's move"] for row in rows} == {"'=1+1", *AWKWARD[1:3], "*é→中\\n--"}
    table = awkward.to_markdown().splitlines()[3:]
    assert {len(re.findall(r"(?<!\\)\|", line)) for line in table} == {6}
    assert not re.search(r"\]\(|(?<!\\)[$*&<]", "".join(table))


@needs("dot")
def test_text_stays_text_in_a_drawing(awkward):
    svg = subprocess.run(["dot", "-Tsvg"], input=awkward.to_dot().encode(), capture_output=True, check=True).stdout
    shown = "".join(element.text for element in ElementTree.fromstring(svg).findall(".//{*}text"))
    assert all("".join(text.split()) in "".join(shown.split()) for text in AWKWARD[:3])


@needs("pdflatex")
@needs("pdftotext")
def test_tables_compile_within_the_page_and_keep_their_text(awkward, large, tmp_path):
    every = latex.table(["text"], [["[a]"], ["*b"]])
    every += "".join(f"\n\n{latex.escape(chr(code))}" for code in [*range(1, 1100), *map(ord, latex._SYMBOLS)])
    wide = strategy(solve_long_run(load_game("small")), "policy").to_latex()
    long = large.to_latex(depth=8)
    assert "longtable" in long
    body = "\n\n\\noindent\n".join([awkward.to_latex(), every, wide, long])
    assert body.isascii()
    (tmp_path / "paper.tex").write_text(
        "\\documentclass{article}\\usepackage{booktabs,longtable}\\begin{document}\\noindent\n"
        + body
        + "\\end{document}"
    )
    run = subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], cwd=tmp_path, capture_output=True, input=b"")
    assert run.returncode == 0, run.stdout[-2000:]
    assert b"Overfull \\hbox" not in run.stdout, re.findall(rb"Overfull.*", run.stdout)
    shown = subprocess.run(["pdftotext", "paper.pdf", "-"], cwd=tmp_path, capture_output=True).stdout.decode()
    assert all(text in shown for text in ("=1+1", "[x](y)", "$%#", "\\input", "U+4E2D", "[a]", "*b"))


@pytest.mark.parametrize(
    ("suffix", "start"),
    [
        ("txt", "This adv"),
        ("md", "This adv"),
        ("csv", "node,"),
        ("tex", "% This"),
        ("dot", "// This"),
        ("json", '{"format'),
    ],
)
def test_the_suffix_sets_the_format_and_only_an_earlier_output_is_replaced(cli, tmp_path, suffix, start):
    out = tmp_path / f"strategy.{suffix}"
    for side in ("policy", "adversary", "adversary"):
        assert cli("strategy", "general-smallest", "--side", side, "--out", out).status == 0
    assert out.read_text(encoding="utf-8").startswith(start)
    shutil.copy(shipped()["general-smallest"], out)
    assert "not replaced" in cli("strategy", "general-smallest", "--out", out).err
    assert json.loads(out.read_text())["claim"] == "17/10"


def test_a_drawing_that_is_too_large_names_a_depth_that_works(large):
    with pytest.raises(InputError, match=r"has [\d,]+ nodes and [\d,]+ edges") as refusal:
        large.to_dot()
    depth = int(re.search(r"depth of at most (\d+)", str(refusal.value))[1])
    assert "…" in large.to_dot(depth)
    with pytest.raises(InputError, match="or ask for a table"):
        large.to_dot(depth + 1)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["small"], "not a certificate"),
        (["static-best", "--side", "policy"], "no `upper` proof"),
        (["static-smallest", "--side", "polcy"], "did you mean 'policy'"),
        (["static-smallest", "--format", "tex"], "--format"),
        (["static-smallest", "--out", "a.pdf"], "dot -Tpdf"),
        (["static-smallest", "--out", "a"], "give --format"),
        (["static-smallest", "--depth", 0], "--depth"),
        (["static-smallest", "--format", "dot", "--json"], "add --out"),
    ],
)
def test_bad_input(cli, arguments, complaint):
    outcome = cli("strategy", *arguments)
    assert (outcome.status, complaint in outcome.err) == (2, True), outcome


def test_what_cannot_be_shown_is_refused(monkeypatch):
    certificate = load_certificate("general-smallest")[1]
    for side, claim in (("adversary", "18/10"), ("policy", "16/10")):
        with pytest.raises(InputError, match="the certificate is wrong"):
            strategy(certificate | {"claim": claim}, side)
    with pytest.raises(InputError, match="every input forces a ratio of 1"):
        strategy(certificate | {"claim": "1"}, "adversary")
    with pytest.raises(InputError, match="run-code"):
        strategy(certificate | {"game": {"problem": {"kind": "mine.py:Rules"}, "menu": [{}]}})
    with pytest.raises(InputError, match="expected a solved game"):
        strategy(load_game("small"))
    monkeypatch.setattr(records, "QUESTIONS", 5)
    with pytest.raises(InputError, match=r"at least \d+ positions"):
        strategy(certificate)
