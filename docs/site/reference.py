"""The API reference: each public name, with its signature and its docstring.

Sphinx's autodoc would read the docstrings as reStructuredText, and miss the comments that explain attributes.
"""

import importlib
import inspect
import re
from collections.abc import Iterator
from functools import cache
from typing import Any, get_args, get_origin

import attrs
from sphinx.util.typing import stringify_annotation

import stagewise
from docs.site.markdown import directive, docstring
from stagewise.api import AdversaryLike
from stagewise.engine.user_policies import ForecastLike, PolicyLike
from stagewise.values import Numeric, Numerics

# "    name: type = value  # comment" in the body of a class
_ATTRIBUTE = re.compile(r"^    ([a-z]\w*): ([^=#\n]+?)(?: = [^#\n]+?)?(?:  # (?!type:)(.*))?$", re.MULTILINE)
_MODULE = re.compile(r"\b(?:stagewise|typing|collections|pathlib|fractions)(?:\.[a-z_]+)*\.(?=[A-Z])")
_SHIPPED = "stagewise.problems", "stagewise.algorithms", "stagewise.adversaries"
# At run time an alias is spelt out. These get their names back, each before those inside it.
_ALIASES = {
    "PolicyLike": PolicyLike,
    "AdversaryLike": AdversaryLike,
    "ForecastLike": ForecastLike,
    "Numerics": Numerics,
    "Numeric": Numeric,
}


def packages() -> list[str]:
    inner = [name for name in stagewise.__all__ if inspect.ismodule(getattr(stagewise, name))]
    return ["stagewise", *(f"stagewise.{name}" for name in [*inner, "testing", "gym"])]


@cache
def public(package: str) -> dict[str, Any]:
    """Return what a package exports, with the functions first."""
    module = importlib.import_module(package)
    things = {name: getattr(module, name) for name in module.__all__}
    names = sorted(things, key=lambda name: (not inspect.isfunction(things[name]), name.lower()))
    return {name: things[name] for name in names if not inspect.ismodule(things[name])}


def overview() -> str:
    """Return the links to the packages' pages, and the meaning of the short names of types."""
    links = directive("toctree", "\n".join([":maxdepth: 1", "", *(f"api/{name}" for name in packages())]))
    aliases = (f"- `{name}` is `{_spelt_out(alias)}`" for name, alias in _ALIASES.items())
    return "\n".join([links, "## Short names of types in the signatures", "", *aliases, ""])


def page(package: str) -> str:
    head = [f"# {package}", directive("py:module", "", package), docstring(importlib.import_module(package))]
    text = "\n\n".join([*head, *(_entry(name, thing) for name, thing in public(package).items())])
    return re.sub(r"(?<=\s)docs/([\w-]+\.md)", r"[](../\1)", text)  # a docstring may name a page of the manual


def _entry(name: str, thing: Any) -> str:
    if origin := get_origin(thing):
        meaning = f"`{origin.__name__}[{', '.join(map(_type, get_args(thing)))}]`"
        return directive("py:type", f"\nShort for {meaning}, to annotate the argument of a policy.", name)
    if not inspect.isclass(thing):
        return directive("py:function", f"\n{docstring(thing)}", name + _signature(thing))
    if issubclass(thing, Exception):
        return directive("py:exception", f"\n{docstring(thing)}", name)
    body = "\n\n".join(["", docstring(thing), *_members(thing)])
    return directive("py:class", body, name + _signature(thing, of_class=True))


def _members(cls: type) -> Iterator[str]:
    if cls.__module__.startswith(_SHIPPED):  # their base class gives the interface, and the rest is internal
        if issubclass(cls, stagewise.Problem):
            text = docstring(cls.stage) if cls.stage.__doc__ else "Build a stage."
            yield directive("py:method", f"\n{text}", "stage" + _signature(cls.stage))
        return
    bases = [base for base in reversed(cls.__mro__) if base.__module__.startswith("stagewise")]
    fields = {name: rest for base in bases for name, *rest in _ATTRIBUTE.findall(inspect.getsource(base))}
    shown = inspect.signature(cls).parameters
    for name, (kind, note) in fields.items():
        if note or name not in shown:
            yield f"- `{name}: {kind}`" + (f" — {note}" if note else "")
    for name, member in {name: member for base in bases for name, member in vars(base).items()}.items():
        if name.startswith("_") or name in fields:
            continue
        if isinstance(member, property):
            yield directive("py:property", f"\n{docstring(member)}", name)
        elif inspect.isfunction(member):
            options = ":abstractmethod:\n" if getattr(member, "__isabstractmethod__", False) else ""
            yield directive("py:method", f"{options}\n{docstring(member)}", name + _signature(member))


class _Text(str):
    """Text that a signature shows as it stands."""

    __repr__ = str.__str__


def _signature(function: Any, of_class: bool = False) -> str:
    def shown(annotation: object) -> object:
        return annotation if annotation is signature.empty else _Text(_type(annotation))

    signature = inspect.signature(function)
    parameters = [
        each.replace(annotation=shown(each.annotation), default=_default(each.default))
        for each in signature.parameters.values()
        if each.name != "self"
    ]
    returned = signature.empty if of_class else shown(signature.return_annotation)
    return str(signature.replace(parameters=parameters, return_annotation=returned))


def _default(value: object) -> object:
    """Show as `...` a default that is made afresh, or that prints only as its address."""
    return _Text("...") if value is attrs.NOTHING or " at 0x" in repr(value) else value


def _type(annotation: object) -> str:
    text = _spelt_out(annotation)
    for name, alias in _ALIASES.items():
        text = text.replace(_spelt_out(alias), name)
    return text


def _spelt_out(annotation: object) -> str:
    return _MODULE.sub("", stringify_annotation(annotation, "smart").replace("~", ""))
