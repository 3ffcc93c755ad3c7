"""Fits Sphinx's autodoc to this project's docstrings.

A docstring is prose with `code` in backticks, and a Google-style section of `Args:`.
"""

import importlib
import inspect
import re
import sys

import aad


def _with_submodules(name):
    module = importlib.import_module(name)
    inner = [x for x in module.__all__ if inspect.ismodule(getattr(module, x))]
    return [name, *(f"{name}.{x}" for x in inner)]


MODULES = [x for name in ("aad", "pricers", "calibration") for x in _with_submodules(name)]

#: These have all of NumPy's methods, which are not listed.
_NUMBERS = aad.Real, aad.RealArray, aad.Dual, aad.DualArray
#: Classes that only the library constructs, besides those whose docstrings start with "What".
_RETURNED = {"BDTFit", "DualArray", "LocalVolEnsemble", "LocalVolSurface", "Mark", "PriceRange"}
_RETURNED |= {"Real", "RealArray", "Recording", "SpreadQuotes"}


def is_constant(thing):
    """Whether it is neither a class nor a function of ours, and so has no docstring of its own."""
    is_ours = getattr(thing, "__module__", "").partition(".")[0] in MODULES
    return not (is_ours and callable(thing))


def _public_name(cls):
    for module in MODULES:
        if getattr(sys.modules[module], cls.__name__, None) is cls:
            return f"{module}.{cls.__name__}"
    return None


def _public_base(thing):
    """The nearest base class that has its own entry, where its methods are listed."""
    bases = thing.__mro__[1:] if inspect.isclass(thing) else ()
    return next((base for base in bases if _public_name(base)), None)


def methods_of(cls):
    """Those of ours that its entry lists, by name."""
    names = set(dir(cls)) - set(dir(_public_base(cls) or object))
    members = {name: getattr(cls, name) for name in names if not name.startswith("_")}
    methods = {name: x for name, x in members.items() if inspect.isroutine(x)}
    return {} if cls in _NUMBERS else {k: x for k, x in methods.items() if not is_constant(x)}


def _entry(name, thing):
    """The heading that a public name goes under, and autodoc's directive for it."""
    if not inspect.isclass(thing):
        return "Functions", f".. autofunction:: {name}"
    if issubclass(thing, Exception):
        return "Errors and warnings", f".. autoexception:: {name}"
    if thing in _NUMBERS:
        members = ":members: " + ", ".join(x for x in ("value", "tangent") if hasattr(thing, x))
    else:
        members = ":members:\n   :undoc-members:\n   :inherited-members: object, tuple"
    if base := _public_base(thing):
        members += "\n   :exclude-members: " + ", ".join(dir(base))
    return "Classes", f".. autoclass:: {name}\n   {members}"


def page_of(name):
    """The Markdown of one module's page."""
    module = importlib.import_module(name)
    sections = {"Functions": [], "Classes": [], "Errors and warnings": []}
    for member in sorted(module.__all__, key=str.lower):
        if not is_constant(thing := getattr(module, member)):
            heading, directive = _entry(member, thing)
            sections[heading].append(directive)
    text = f"# {name}\n\n```{{eval-rst}}\n.. automodule:: {name}\n```\n"
    for heading, directives in sections.items():
        if directives:
            text += f"\n## {heading}\n\n```{{eval-rst}}\n" + "\n\n".join(directives) + "\n```\n"
    return text


def _restructured(prose):
    """Prose with `code` in backticks, as reStructuredText."""
    pieces = prose.split("`")
    pieces[::2] = [re.sub(r"([*|\\]|_\b)", r"\\\1", plain) for plain in pieces[::2]]
    pieces[1::2] = [f"``{code}``" for code in pieces[1::2]]
    return re.sub(r"(``[^`]+``)(\w?)", lambda x: x[1] + (x[2] and rf"\ {x[2]}"), "".join(pieces))


def _is_returned(thing):
    if not inspect.isclass(thing):
        return False
    described = (thing.__doc__ or "").startswith("What")
    return described or issubclass(thing, Exception) or thing.__name__ in _RETURNED


def arguments_of(thing):
    """Those that a user passes."""
    if is_constant(thing) or _is_returned(thing):
        return []
    parameters = inspect.signature(thing).parameters.values()
    return [x for x in parameters if x.name != "self" and not x.name.startswith("_")]


def restructured_docstring(thing, lines):
    lines = _restructured("\n".join(lines)).splitlines()
    if base := _public_base(thing):
        lines += ["", f"It extends :py:class:`{_public_name(base)}`."]
    return [*lines, ""]


def public_signature(app, what, name, thing, options, signature, returns):
    if signature is None or not inspect.isclass(thing):
        return None
    if _is_returned(thing):
        return "", None
    bare = [x.replace(annotation=x.empty) for x in arguments_of(thing)]
    return str(inspect.Signature(bare)).replace("<factory>", "..."), None


def is_skipped(app, what, name, thing, skipped, options):
    """A class's docstring or its arguments describe its fields, so only its methods are listed."""
    is_method = inspect.isroutine(thing) or isinstance(thing, property)
    return skipped or not is_method
