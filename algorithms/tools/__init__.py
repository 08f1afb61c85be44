"""One module per Processing tool, named after its id."""

from __future__ import annotations

import pkgutil

from ..base import Tool


def all_tools() -> list[type[Tool]]:
    return [tool_named(module.name) for module in pkgutil.iter_modules(__path__)]


def tool_named(tool_id: str) -> type[Tool]:
    # QGIS notes what passes through `__import__`, and on an upgrade unloads only that.
    module = __import__(tool_id, globals(), fromlist=["__name__"], level=1)
    (tool,) = (
        member
        for member in vars(module).values()
        if isinstance(member, type)
        and issubclass(member, Tool)
        and member.__module__ == module.__name__
    )
    return tool
