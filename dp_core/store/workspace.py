"""The folder that holds one shop."""

import os
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout

from dp_core.config import Settings, parse_settings
from dp_core.config.changes import with_changes
from dp_core.errors import ConfigError, WorkspaceError
from dp_core.store.arrivals import Arrivals
from dp_core.store.ledger import Ledger

LOCK_WAIT_SECONDS = 1800


@dataclass(frozen=True)
class Workspace:
    root: Path

    @classmethod
    def open(cls, folder: Path | str) -> Self:
        workspace = cls(Path(folder).expanduser().resolve())
        try:
            found = workspace.ledger.path.is_file()
        except PermissionError:
            raise WorkspaceError(f"This user has no permission to open {workspace.store}. Check its owner.") from None
        if not found and (workspace.store.exists() or workspace.config_file.exists()):
            raise WorkspaceError(
                f"The ledger {workspace.ledger.path} is missing. Restore store/ from a backup, or make a new "
                "workspace from the shop's files."
            )
        if not found:
            raise WorkspaceError(
                f"{folder} is not a maxrev workspace. Name one with -w, or make one: maxrev init DIR --sales FILE"
            )
        workspace.ledger.require_known_format()
        return workspace

    @property
    def config_file(self) -> Path:
        return self.root / "maxrev.toml"

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def prices(self) -> Path:
        return self.root / "prices"

    @property
    def latest_prices(self) -> Path:
        return self.prices / "latest.csv"

    @property
    def store(self) -> Path:
        return self.root / "store"

    @property
    def cache(self) -> Path:
        return self.root / "cache"

    @property
    def ledger(self) -> Ledger:
        return Ledger(self.store / "ledger.sqlite")

    @property
    def arrivals(self) -> Arrivals:
        return Arrivals(self.ledger)

    def config(self) -> dict[str, Any]:
        try:
            return tomllib.loads(self.config_file.read_text("utf-8-sig"))
        except FileNotFoundError:
            raise ConfigError(f"{self.config_file} is missing. Restore it; an empty file means defaults.") from None
        except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
            raise ConfigError(f"{self.config_file} is not valid TOML in UTF-8: {error}. Correct it.") from None

    def settings_with(self, changes: Mapping[str, Any] | None) -> Settings:
        if not changes:
            return self.settings()
        return parse_settings(with_changes(self.config(), changes), "maxrev.toml or the changes given")

    def settings(self) -> Settings:
        return parse_settings(self.config(), str(self.config_file))

    @contextmanager
    def locked(self) -> Iterator[None]:
        """One writer at a time. The system frees the lock if the process dies."""
        lock = FileLock(self.store / "lock")
        try:
            lock.acquire(timeout=LOCK_WAIT_SECONDS)
        except Timeout:
            raise WorkspaceError(f"Another maxrev process is still using {self.root}. Try again after it.") from None
        try:
            yield
        finally:
            lock.release()

    def is_busy(self, patience: float = 0) -> bool:
        """Whether a writer holds the lock, and still does after that many seconds."""
        try:
            with FileLock(self.store / "lock").acquire(timeout=patience):
                return False
        except Timeout:
            return True

    def steady(self) -> AbstractContextManager[None]:
        """For readers: keeps writers out, unless this user may not write here, as in a mounted backup."""
        lock = self.store / "lock"
        return self.locked() if os.access(lock if lock.exists() else self.store, os.W_OK) else nullcontext()
