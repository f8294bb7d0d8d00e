"""The gallery lists all that is registered, and no number without its conditions."""

import re

import pytest
from attrs import evolve

import stagewise as sw
from docs.site import gallery
from stagewise import registry
from stagewise.kinds import paging, ski_rental, subset


def names_by_problem(table):
    """Read the first column back, as {problem: {(role, name)}}."""
    found = {}
    for cell in re.findall(r"^\* - (.*(?:\n    .*)?)", table, re.MULTILINE)[1:]:
        if heading := re.match(r"\[(.+)\]\{#", cell):
            players = found[heading[1]] = set()
        else:
            players.add((cell.split()[-1], re.search(r"`([\w-]+)", cell)[1]))
    return found


def test_it_has_every_name_that_the_list_command_has(cli):
    listed = cli("list", "--json").json
    roles = {"policies": "policy", "adversaries": "adversary", "forecasts": "forecast"}
    expected = {
        entry["kind"]: {(role, name) for key, role in roles.items() for name in entry[key]}
        for entry in [*listed["problems"], listed | {"kind": gallery.ANY}]
    }
    assert set(registry.kind_names()) < expected.keys()
    assert names_by_problem(gallery.table()) == expected


def test_a_policy_that_is_registered_appears_with_no_other_change():
    class Hasty(sw.Policy):
        """Buy at once."""

        name = "hasty"

    rows = gallery.rows(evolve(ski_rental.KIND, policies={"hasty": Hasty}))
    assert ("`hasty`\\\npolicy", "Buy at once.", "No guarantee.") in rows


@pytest.mark.parametrize(
    ("kind", "policy", "words"),
    [
        (ski_rental, "break-even", ["For the example", "**at most 1.75**"]),  # 2 − 1/B at the price of 4
        (ski_rental, "random-threshold", ["1.4629 in expectation", "an oblivious adversary"]),  # 256/175, rounded up
        (ski_rental, "trust-prediction", ["`forecast.noise = 0`", "`trust = 0.5`", "at most 1.5"]),
        (subset, "modified-profit", ["24 stages", "at most 2.091", "intersection bonus", "static evolution"]),  # 46/22
        (subset, "three-part", ["2.625 in the limit"]),
        (subset, "lp-rounding", ["at most 1, plus a constant"]),
    ],
)
def test_a_guarantee_comes_with_its_conditions(kind, policy, words):
    text = gallery.guarantee(kind.KIND, policy)
    assert [word for word in words if word not in text] == []


def test_a_guarantee_that_does_not_apply_shows_no_number():
    text = gallery.guarantee(paging.KIND, "follow-prediction")
    assert "needs: an empty cache" in text and not re.search(r"\d", text)


@pytest.mark.parametrize(
    ("adversary", "words"),
    [
        ("StaticHammingTwoStep", ["`objects = 10`", "no deterministic policy", "below 1.9*"]),  # not its limit of 2
        ("UniformPages", ["`size = 3`", "random or not", "below 1.8333*"]),  # 11/6
        ("GrowingJobs", ["`machines = 3`", "below 1.6666*"]),  # 5/3, rounded down
        ("LookaheadDoubling", ["lookahead 1", "below 3*"]),  # not its limit of 4
        ("GeneralIntersection", ["no lookahead", "a finite ratio"]),
    ],
)
def test_a_lower_bound_is_that_of_the_problem_beside_it(adversary, words):
    text = gallery.lower_bound(getattr(sw.adversaries, adversary))
    assert [word for word in words if word not in text] == []
