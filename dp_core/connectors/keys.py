"""Where a connector's secrets come from: a file that only its owner can read, or else the environment."""

import json
import os
from collections.abc import Mapping
from pathlib import Path

from dp_core.connectors.web import AccessDenied

FILE_NAME = "secrets.json"
type Keys = Mapping[str, str]  # by the name of the environment variable


def keys_for(folder: Path, url: str) -> Keys:
    """Those in the file serve only the address for which they were given."""
    path = folder / FILE_NAME
    if path.exists():
        if os.name == "posix" and path.stat().st_mode & 0o077:
            raise AccessDenied(f"Others can read {path}, which holds the shop's key. Close it: chmod 600 {path}")
        try:
            stored = json.loads(path.read_text("utf-8"))
            if stored["url"] == url:
                return dict(stored["keys"])
        except ValueError, KeyError, TypeError:
            raise AccessDenied(f"{path} is damaged. Delete it, and give the key again.") from None
    return os.environ


def file_text(url: str, keys: Keys) -> str:
    return json.dumps({"url": url, "keys": dict(keys)})


def required(keys: Keys, *names: str) -> list[str]:
    values = [keys.get(name, "").strip() for name in names]
    if not all(values):
        raise AccessDenied(f"The shop's key is missing. Set {' and '.join(names)}, or give it in the app.")
    if not all(value.isascii() and value.isprintable() for value in values):
        raise AccessDenied("The shop's key has a character that no key has. Copy it again.")
    return values
