import os
import subprocess
import sys
import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stagewise as sw
from stagewise.engine import hints
from stagewise.formats.documents import as_toml


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("stagewise ga", ["game"]),
        ("stagewise game bin-s", ["bin-stretching", "bin-study.toml"]),
        ("stagewise run paging-u", ["paging-uniform"]),
        ("stagewise run paging --policy keep-or", ["keep-or-best"]),
        ("stagewise list ski", ["ski-rental"]),
    ],
)
def test_the_shell_is_offered_commands_names_and_files(line, offered, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bin-study.toml").touch()
    words = {"_STAGEWISE_COMPLETE": "complete_bash", "COMP_WORDS": line, "COMP_CWORD": str(line.count(" "))}
    monkeypatch.setattr(os, "environ", {**os.environ, **words})
    outcome = cli()
    assert (outcome.status, outcome.out.split(), outcome.err) == (0, offered, "")


def test_the_completion_script_is_printed():
    shell = ["bash", "-c", '"$0" -m stagewise --show-completion; exit $?', sys.executable]
    done = subprocess.run(shell, capture_output=True, text=True, check=False)
    assert done.returncode == 0 and "_STAGEWISE_COMPLETE=complete_bash" in done.stdout


def _subset_run(objects, move):
    hints._log_once.cache_clear()
    return sw.run(lambda view: move, [{"profits": [1] * objects}] * 3, problem=sw.problems.SubsetProblem(objects))


@pytest.mark.parametrize("mask", [[1, 0], [0, 1], (1, 0), np.array([1, 0]), [0]], ids=repr)
def test_a_legal_move_that_looks_like_a_mask_gets_one_hint_and_the_same_value(mask, caplog):
    assert _subset_run(len(mask), mask).value == 5 * len(mask)
    (hint,) = caplog.messages
    assert "lists indices and so holds {0" in hint and "For a 0/1 mask" in hint


@pytest.mark.parametrize("move", [{0, 1}, [1], [], range(2)], ids=repr)
def test_other_moves_get_no_hint(move, caplog):
    _subset_run(2, move)
    assert not caplog.messages


@pytest.mark.parametrize(
    "mask", [[1], [1, 1], [True, False], [0, 1, 0], np.array([1.0, 0.0]), np.ones(4, bool)], ids=repr
)
def test_an_illegal_mask_is_told_the_way_to_a_set(mask):
    with pytest.raises(sw.InputError, match=r"illegal move at stage 0: .* For a 0/1 mask, return \{i for"):
        _subset_run(len(mask), mask)


def test_a_short_list_is_saved_on_one_line():
    text = as_toml({"policies": ["lru"], "stage": [{"sets": [[], [0], [0, 1]], "long": list(range(100))}]})
    assert 'policies = ["lru"]\n' in text and "sets = [[], [0], [0, 1]]\n" in text and "    99,\n" in text


texts = st.sampled_from(["[", "]", "],", "a\n[\n]", "x = [", " ", "\u2028]"])
values = st.recursive(
    texts | st.integers(), lambda inner: st.lists(inner) | st.dictionaries(texts, inner), max_leaves=30
)


@given(st.dictionaries(texts, values))
def test_saved_toml_reads_back_the_same(document):
    assert tomllib.loads(as_toml(document)) == document


@pytest.mark.parametrize("scenario", ["ski-rental", "ski-rental-seasons"])
def test_ctrl_c_names_the_policy_and_the_stage(scenario, cli, tmp_path):
    (tmp_path / "mine.py").write_text(
        "def patient(view):\n    if view.t == 2:\n        raise KeyboardInterrupt\n    return 'rent'\n"
    )
    outcome = cli("run", scenario, "--policy", f"{tmp_path / 'mine.py'}:patient")
    assert outcome.status == 130
    assert outcome.err.startswith("interrupted: ") and "patient', trial " in outcome.err
    assert outcome.err.endswith("stage 2\n")
