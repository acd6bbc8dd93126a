"""Finds the rules and the forecasters: each is a class with a `name`, in the module of that name."""

from importlib import import_module
from typing import Any


def registered(base: type, package: str, name: str) -> Any:
    for kind in vars(import_module(f"{package}.{name}")).values():
        if isinstance(kind, type) and issubclass(kind, base) and getattr(kind, "name", None) == name:
            return kind
    raise ImportError(f'{package}.{name} has no {base.__name__} with name = "{name}".')
