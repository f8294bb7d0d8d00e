"""A solved game in words, and as JSON."""

from stagewise.games.game import Game
from stagewise.games.searching.search import Searched
from stagewise.games.solving.randomized import Randomized
from stagewise.games.solving.solution import Solution
from stagewise.reports.result_tables import Table, figure, interval
from stagewise.values import Number, Real

Solved = Solution | Randomized | Searched

_SHOWN = 30


def document(game: Game, solved: Solved, target: Number | None = None) -> dict[str, object]:
    fields: dict[str, object] = {} if target is None else {"forced": _is_forced(solved, target), "target": str(target)}
    if solved.ratio is not None:
        fields |= {"ratio": solved.ratio, "ratio_exact": str(solved.ratio)}
    if isinstance(solved, Searched):
        fields["hints"] = solved.hints
    if isinstance(solved, Randomized):
        fields["ratio_exact"] = str(solved.ratio) if solved.exact else None
        fields["ratio_interval"] = solved.lower, solved.upper
    if inputs := _likeliest_first(solved):
        fields["distribution"] = [{"inputs": m, "probability": p, "probability_exact": str(p)} for m, p in inputs]
    return fields | ({"size": solved.size} if solved.size else {}) | ({"grid": game.grid} if game.grid else {})


def summary(game: Game, horizon: int | None, solved: Solved, target: Number | None = None) -> str:
    if isinstance(solved, Searched):
        text = _searched(solved)
    elif isinstance(solved, Randomized):
        shown = ratio_text(solved.ratio) if solved.exact else interval(solved.lower, solved.upper)
        text = f"{shown}: the best ratio of a randomized policy {game.span(horizon)}, against an oblivious adversary"
    else:
        text = f"{ratio_text(solved.ratio)}: the best ratio of a deterministic policy {game.span(horizon)}"
    if target is not None and solved.ratio is not None:
        verdict = {True: "is forced", False: "is not forced", None: "lies in that interval, so it is undecided"}
        text += f"\n{target} {verdict[_is_forced(solved, target)]}."
    size = ", ".join(f"{name.replace('_', ' ')} {count:,}" for name, count in solved.size.items())
    return f"{text}\n{size}" if size else text


def _searched(found: Searched) -> str:
    what = f"the best ratio of a deterministic policy {found.game.span(found.horizon, strict=True)}"
    if found.ratio is not None:
        text = f"{ratio_text(found.ratio)}: {what}"
    else:
        what += "," * (", " in what)
        text = f"forced: {what} is at least" if found.forced else f"not forced: {what} is below"
        text += f" {found.target}"
    if found.hints and (found.ratio is not None or not found.forced):
        text += f"\nThat no more can be forced rests on the problem's {' and '.join(found.hints)}."
    return text


def _is_forced(solved: Solved, target: Number) -> bool | None:
    if isinstance(solved, Searched):
        return solved.forced
    if isinstance(solved, Randomized) and solved.lower < target <= solved.upper:
        return None
    return solved.ratio >= target


def has_proof(solved: Solved) -> bool:
    return not isinstance(solved, Searched) or solved.forced


def hard_inputs(solved: Solved) -> Table | None:
    """List the likeliest inputs of the hard distribution, if the game has one."""
    inputs = _likeliest_first(solved)
    rows: list[tuple[str, ...]] = [(figure(p), " ".join(map(str, entries))) for entries, p in inputs[:_SHOWN]]
    if len(inputs) > _SHOWN:
        rows.append(("…", f"{len(inputs) - _SHOWN:,} more with --json"))
    return (("probability", "menu entries"), rows) if rows else None


def ratio_text(ratio: Real) -> str:
    return str(ratio) if figure(ratio) == str(ratio) else f"{ratio} ({figure(ratio)})"


def _likeliest_first(solved: Solved) -> list[tuple[tuple[int, ...], Number]]:
    return sorted(solved.distribution.items(), key=lambda item: -item[1]) if isinstance(solved, Randomized) else []
