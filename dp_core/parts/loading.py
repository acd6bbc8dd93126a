"""Finds a part by its import path, and makes every error of it one that names it."""

import copy
import hashlib
import inspect
import marshal
import pkgutil
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from dp_core.config import Settings
from dp_core.config.parts import Part
from dp_core.errors import PartError
from dp_core.parts.kinds import Forecaster, Rule


@contextmanager
def blaming(kind: type, part: Part) -> Iterator[None]:
    """Around all code of the user's, and the reading of its answer."""
    try:
        yield
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}".rstrip(".: ")
        raise PartError(f"The {_named(kind, part)} failed: {cause}.") from error


def build(kind: type, part: Part) -> Any:
    """An object of the part's class, made with its parameters."""
    found = _class_of(kind, part)
    with blaming(kind, part):
        return found(**copy.deepcopy(part.parameters))


def pricing_parts(settings: Settings) -> list[tuple[type, Part]]:
    """Those that bear on prices, each with its kind."""
    rules = [part for basket in ("", *settings.baskets) for part in settings.rules_for(basket).custom]
    rules += [part for each in settings.rule_sets for part in each.custom]
    return [*((Forecaster, part) for part in settings.forecasters), *((Rule, part) for part in rules)]


def fingerprints(settings: Settings) -> dict[str, str]:
    """By import path, of the code of each part that bears on prices."""
    return {str(part.use): _fingerprint(_class_of(kind, part)) for kind, part in pricing_parts(settings)}


def _named(kind: type, part: Part) -> str:
    return f"{kind.__name__.lower()} {part.use}"


def _class_of(kind: type, part: Part) -> type:
    """Only a class that was written to be a part is ever called."""
    try:
        found = pkgutil.resolve_name(str(part.use))
    except (ImportError, AttributeError) as error:
        raise PartError(
            f"The {_named(kind, part)} cannot be found: {error}. Install it beside maxrev, put its folder on "
            "PYTHONPATH, or take it out of the settings."
        ) from error
    except (Exception, SystemExit) as error:
        raise PartError(f"The {_named(kind, part)} cannot be imported: {type(error).__name__}: {error}") from error
    if not (isinstance(found, type) and issubclass(found, kind)):
        raise PartError(f"The {_named(kind, part)} is not a class that extends maxrev.{kind.__name__}.")
    return found


@cache  # so that a file which is edited meanwhile does not pass for the code that is running
def _fingerprint(found: type) -> str:
    """Of the files that define the class and the user's classes that it extends."""
    own = [each for each in found.__mro__ if each.__module__ not in (Rule.__module__, "abc", "builtins")]
    return hashlib.blake2b(b"".join(map(_code_of, own)), digest_size=12).hexdigest()


def _code_of(defined: type) -> bytes:
    try:
        return inspect.getsource(inspect.getmodule(defined) or defined).encode()
    except OSError, TypeError:  # it was typed into a notebook
        return b"".join(marshal.dumps(each.__code__) for each in vars(defined).values() if inspect.isfunction(each))
