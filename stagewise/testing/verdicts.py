"""The outcome of a test in words. Inputs can only refute a bound; a proof covers one menu."""

import math

from stagewise.engine.guarantee import Guarantee
from stagewise.errors import InputError, brief
from stagewise.measuring.lower_bounds import LowerBound
from stagewise.reports.result_tables import figure, interval, ratio_text
from stagewise.testing.judging import Finding, Record
from stagewise.testing.proofs import Proof
from stagewise.values import number

HEADERS = ("input", "stages", "value", "optimum", "ratio")


def claim_of(bound: object, additive: object) -> Guarantee | None:
    """Read the bound that a user claims."""
    constant = number(additive, "additive")
    if bound is None and constant:
        raise InputError("additive: this constant belongs to a bound, and none is given")
    return None if bound is None else Guarantee(number(bound, "bound", 1), "the claim", additive=constant)


def worst_by_input(record: Record) -> list[Finding]:
    worst: dict[str, Finding] = {}
    for finding in record.findings:
        if finding.input.name not in worst or finding.ratio > worst[finding.input.name].ratio:
            worst[finding.input.name] = finding
    return sorted(worst.values(), key=lambda finding: -finding.ratio)


def row(finding: Finding) -> tuple[str, ...]:
    result = finding.result
    best = interval(result.optimum.lower, result.optimum.upper)
    return finding.input.title, f"{len(result.trace):,}", figure(result.value), best, ratio_text(result)


def standings(tested: Record, shipped: Record | None, bound: LowerBound | None) -> list[tuple[str, str]]:
    whom = "any policy" if tested.random else "any deterministic policy"
    known = "none" if bound is None else f"{figure(bound.ratio, math.floor)} for {whom}, by {bound.name}"
    rival = "none plays this model" if shipped is None else f"{_worst(shipped)}, {shipped.policy}"
    return [
        ("Known lower bound:", known),
        ("This policy's worst ratio:", _worst(tested)),
        ("Best shipped policy's:", rival),
    ]


def _worst(record: Record) -> str:
    return f"{ratio_text(record.worst.result)} on {record.worst.input.title}"


def verdict_text(claim: Guarantee, refutation: Finding | None, bound: LowerBound | None) -> str:
    subject = _subject(claim)
    if refutation is None:
        doomed = bound is not None and claim.bound < bound.ratio and not claim.additive
        return f"{subject} is not refuted by these inputs{', but it lies below the known lower bound' * doomed}."
    result = refutation.result
    how = f" by a sample of {result.trials:,} trials" if result.basis == "sampled" else ""
    _, _, value, best, ratio = row(refutation)
    evidence = f"on {refutation.input.title}, {value} against the optimum {best} is a ratio of {ratio}"
    return f"{subject} is REFUTED{how}: {evidence}."


def proof_text(claim: Guarantee, proof: Proof) -> str:
    subject, found = _subject(claim), proof.found
    if proof.holds is None or found is None:
        return f"{subject} is left open for the inputs that were not played: {proof.note}."
    if proof.holds:
        inputs = f"every input of any length from its {len(found.game.menu):,} stages"
        return f"{subject} is proved on this menu: it holds{' in expectation' * found.random} for {inputs}."
    if proof.constant != math.inf:
        return f"{subject} FAILS on this menu: that ratio needs an additive constant of {proof.constant}."
    cycle = f"repeating the menu entries {brief(list(found.cycle))}"
    start = f" after {brief(list(found.prefix))}" * bool(found.prefix)
    return f"{subject} FAILS on this menu, with any constant: {cycle}{start} forces a ratio of {found.ratio}."


def _subject(claim: Guarantee) -> str:
    return f"The bound {figure(claim.bound)}" + (f" plus {figure(claim.additive)}" if claim.additive else "")
