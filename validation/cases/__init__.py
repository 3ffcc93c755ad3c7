"""Each module here has a `cases()` that yields `Case`s. It is found automatically."""

import importlib
import pkgutil
from functools import cache


@cache
def every_case():
    names = (module.name for module in pkgutil.iter_modules(__path__))
    modules = (importlib.import_module(f"{__name__}.{name}") for name in names)
    return [case for module in modules for case in module.cases()]
