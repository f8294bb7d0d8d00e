import pytest

from stagewise.testing import assert_competitive

QUICK = "--model", "small", "--same-problem", "--menu-only", "--horizon", 2

LATE = """
def late(view):
    best = view.stage.best()
    if view.t %s:
        return frozenset()
    return best if view.previous is None or view.stage.value(best) > 2 else view.previous
"""


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("stagewise.testing.judging.PolicyTest.best_shipped", lambda self, tested: None)  # it is slow


def test_a_bound_is_proved_only_with_a_budget_that_closes_the_memory(cli):
    claim = "test", "keep-or-best", *QUICK, "--bound", 2
    assert "The bound 2 is proved on this menu" in cli(*claim).out
    assert cli(*claim, "--json").json["proved"] is True
    for budget in (0, 60):
        status, out, _ = cli(*claim, "--budget", budget)
        assert status == 0 and "not refuted" in out and "prove" not in out
    assert cli("test", "keep-or-best", *QUICK, "--budget", 0, "--json").json["proved"] is None


@pytest.mark.parametrize(
    ("question", "additive", "holds"),
    [("== 9", 0, False), ("== 9", 20, True), ("> 10**6", 20, None)],
)
def test_an_asymptotic_ratio_does_not_prove_a_strict_claim(cli, tmp_path, question, additive, holds):
    (tmp_path / "mine.py").write_text(LATE % question)
    options = "--bound", 2, "--additive", additive, "--budget", 5000, "--json"
    found = cli("test", "mine.py:late", *QUICK, *options).json
    assert found["proved"] is (holds is True)
    assert found["refuted"] or found["on_menu"]["holds"] is holds


def test_a_large_constant_does_not_excuse_a_ratio_that_is_too_small(cli):
    status, out, _ = cli("test", "keep-or-best", *QUICK, "--bound", 1.99, "--additive", 1000)
    assert status == 0 and "FAILS on this menu, with any constant" in out and "prove" not in out


def test_the_assertion_proves_when_it_is_asked_to():
    keys = {"on": "small", "same_problem": True, "menu_only": True}
    assert assert_competitive("best-or-nothing", 2.5, additive=1, **keys) is None
    assert "is proved on this menu" in assert_competitive("best-or-nothing", 2.5, additive=1, prove=True, **keys)
    with pytest.raises(AssertionError, match="FAILS on this menu"):
        assert_competitive("best-or-nothing", 2.4, additive=1000, prove=True, **keys)
    with pytest.raises(AssertionError, match=r"left open.*states"):
        assert_competitive("list-scheduling", 2, "makespan", menu_only=True, prove=True)
