"""Writes api.md from the public signatures and docstrings:  python docs/make_reference.py"""

import dataclasses
import functools
import importlib
import inspect
from pathlib import Path

import aad

MODULES = "aad", "aad.linalg", "aad.implicit", "pricers", "calibration"
PAGE = Path(__file__).with_name("api.md")
HEADER = """\
# API reference

Every public name, with its arguments and the start of its docstring. `help()` gives the rest, and
the [other pages](../README.md#manual) show the names in use. Times are in years, and rates and vols
are decimals. Recorded and dual values also have [NumPy's methods](numpy.md).

`python docs/make_reference.py` writes this page.
"""
NUMBERS = aad.Real, aad.RealArray, aad.Dual, aad.DualArray
#: Classes that only the library constructs, besides those whose docstrings start with "What".
RETURNED = {"DualArray", "LocalVolEnsemble", "PriceRange", "Real", "RealArray", "Recording"}


def summary(thing):
    """The first paragraph of its own docstring, on one line."""
    return " ".join((thing.__doc__ or "").strip().split("\n\n")[0].split())


def arguments(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [x.replace(annotation=x.empty) for x in parameters if x.name != "self"]
    return str(inspect.Signature(bare)).replace("<factory>", "...")


def is_public(cls):
    return any(cls.__name__ in importlib.import_module(name).__all__ for name in MODULES)


def is_constructed(cls):
    if cls.__name__ in RETURNED or summary(cls).startswith("What") or inspect.isabstract(cls):
        return False
    return not any(name.startswith("_") for name in inspect.signature(cls).parameters)


def members(cls):
    """Each member that no public base has: a line if it has a docstring, and the rest together."""
    bases = [base for base in cls.__mro__[1:] if is_public(base)]
    names = [name for name in dir(cls) if not name.startswith("_")]
    names = [name for name in names if not any(hasattr(base, name) for base in bases)]
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    others = [x.name for x in fields if not is_constructed(cls) and not x.name.startswith("_")]
    for name in names:
        member = inspect.getattr_static(cls, name)
        if cls in NUMBERS and name not in ("value", "tangent"):
            continue
        if inspect.isfunction(member) or isinstance(member, classmethod):
            name += arguments(getattr(cls, name))
        elif not isinstance(member, property | functools.cached_property):
            continue
        if summary(member):
            yield f"  - `.{name}`: {summary(member)}"
        else:
            others.append(name)
    if others:
        yield "  - " + ", ".join(f"`.{name}`" for name in others)


def entries(name, thing):
    if not inspect.isclass(thing):
        return [f"- `{name}{arguments(thing)}`: {summary(thing)}"]
    is_error = issubclass(thing, Exception)
    bases = [f"`{x.__name__}`" for x in thing.__bases__ if is_error or is_public(x)]
    text = summary(thing) + f" Extends {' and '.join(bases)}." * bool(bases)
    if is_error:
        return [f"- `{name}`: {text}"]
    call = name + arguments(thing) if is_constructed(thing) else name
    return [f"- `{call}`: {text}", *members(thing)]


def kind_of(thing):
    if not inspect.isclass(thing):
        return "functions"
    return "errors and warnings" if issubclass(thing, Exception) else "classes"


def reference():
    parts = [HEADER]
    for module in map(importlib.import_module, MODULES):
        sections = {"functions": [], "classes": [], "errors and warnings": []}
        for name in sorted(module.__all__):
            if not inspect.ismodule(thing := getattr(module, name)):
                sections[kind_of(thing)] += entries(name, thing)
        for kind, lines in sections.items():
            if lines:
                parts += [f"## {module.__name__}: {kind}\n", "\n".join(lines) + "\n"]
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
