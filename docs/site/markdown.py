"""Docstrings and Sphinx directives, as Markdown."""

import inspect
import re

_EXAMPLE = re.compile(r"^>>> .*(?:\n.+)*", re.MULTILINE)


def docstring(thing: object, examples: bool = True) -> str:
    """Return a docstring with its examples as code blocks, or without them."""
    return _EXAMPLE.sub(r"```pycon\n\g<0>\n```" if examples else "", inspect.getdoc(thing) or "").strip()


def directive(name: str, body: str, argument: str = "") -> str:
    """Return a directive, whose fence must be longer than any inside it."""
    fence = "`" * (1 + max(map(len, re.findall("`+", body + " ``"))))
    return f"{fence}{{{name}}} {argument}\n{body}\n{fence}\n"
