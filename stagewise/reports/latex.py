"""Text and tables for LaTeX. The output is ASCII, and needs only the package booktabs (and longtable if `long`)."""

import re
import unicodedata
from collections.abc import Collection, Sequence

_LINE = 64  # characters that fit across a page; a wider table wraps its widest columns
_NARROW = 12  # a column up to this width never wraps

_SYMBOLS = {
    **{special: "\\" + special for special in "#$%&_{}"},
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}",
    "<": r"\textless{}", ">": r"\textgreater{}", '"': r"\texttt{\char34}", "`": r"\textasciigrave{}",
    "–": "--", "—": "---", "…": r"\dots{}", "‘": "`", "’": "'", "“": "``", "”": "''", "ß": r"\ss{}", "ø": r"\o{}",
    "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "æ": r"\ae{}", "Æ": r"\AE{}", "€": r"\texteuro{}", "£": r"\pounds{}",
    "≥": r"$\geq$", "≤": r"$\leq$", "≈": r"$\approx$", "−": "$-$", "±": r"$\pm$", "×": r"$\times$", "·": r"$\cdot$",
    "→": r"$\to$", "∞": r"$\infty$", "∅": r"$\emptyset$",
    **{
        letter: f"$\\{name}$"
        for letter, name in zip(
            "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
            "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon "  # noqa: SIM905
            "varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega".split(),
            strict=True,
        )
    },
}  # fmt: skip
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)


def escape(text: str) -> str:
    r"""Return LaTeX that prints `text`. A character that pdflatex lacks is shown by its code point.

    >>> print(escape("50% of a_1 ≥ {é}"))
    50\% of a\_1 $\geq$ \{\'{e}\}
    """
    parts = []
    for before, character in zip(" " + text, text, strict=False):
        is_ligature = character in "-'," and before == character
        parts.append("{}" * is_ligature + _character(character))
    # At the start of a row these two would be read as an option of the line break or rule before it.
    return re.sub(r"^\s*([\[*])", r"{\1}", "".join(parts))


def _character(character: str) -> str:
    if character in _SYMBOLS:
        return _SYMBOLS[character]
    if character.isspace() or " " <= character <= "~":
        return " " if character.isspace() else character
    parts = unicodedata.normalize("NFD", character)
    if parts[0].isascii() and parts[1:] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1:]]}{{{parts[0]}}}"
    return f"\\texttt{{U+{ord(character):04X}}}"


def table(
    headers: Sequence[str], rows: Sequence[Sequence[str]], right: Collection[int] = (), gaps: Collection[int] = (),
    long: bool = False,
) -> str:  # fmt: skip
    """Return a booktabs table of plain texts, to be put into a `table` environment, or if `long` to run over pages.

    The columns in `right` are aligned right, and the rows in `gaps` get some space above them.
    """
    shares = _shares(list(zip(headers, *rows, strict=True)))

    def line(cells: Sequence[str]) -> str:
        boxed = (
            f"\\parbox[t]{{{share:.2f}\\linewidth}}{{\\raggedright\\strut {escape(cell)}\\strut}}"
            if share and cell
            else escape(cell)
            for cell, share in zip(cells, shares, strict=True)
        )
        return " & ".join(boxed) + r" \\"

    name, columns = "longtable" if long else "tabular", "".join("lr"[k in right] for k in range(len(headers)))
    lines = [
        f"\\begin{{{name}}}{{@{{}}{columns}@{{}}}}",
        r"\toprule",
        line(headers),
        r"\midrule",
        *[r"\endhead"] * long,
    ]
    for k, row in enumerate(rows):
        lines += [r"\addlinespace"] * (k > 0 and k in gaps) + [line(row)]
    return "\n".join([*lines, r"\bottomrule", f"\\end{{{name}}}", ""])


def _shares(columns: Sequence[Sequence[str]]) -> list[float]:
    """Return for each column its part of the line, or 0 if it keeps its natural width."""
    widths = [max(map(len, column)) for column in columns]
    least = [max([_NARROW, *(len(word) + 2 for cell in column for word in cell.split())]) for column in columns]
    for cap in range(_LINE, 0, -1):
        capped = [min(width, max(cap, word)) for width, word in zip(widths, least, strict=True)]
        if sum(capped) + 3 * (len(columns) - 1) <= _LINE:
            break
    return [given / _LINE if given < width else 0 for given, width in zip(capped, widths, strict=True)]
