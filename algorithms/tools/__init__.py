"""One module per Processing tool, named after its id."""

from __future__ import annotations

import importlib
import pkgutil

from ..base import Tool


def all_tools() -> list[type[Tool]]:
    modules = [
        importlib.import_module(f".{module.name}", __name__)
        for module in pkgutil.iter_modules(__path__)
    ]
    return [
        member
        for module in modules
        for member in vars(module).values()
        if isinstance(member, type)
        and issubclass(member, Tool)
        and member.__module__ == module.__name__
    ]
