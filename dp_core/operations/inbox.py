"""Takes in what a run finds waiting: the files in the inbox, and the rows of the settings' sources."""

import shlex
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from dp_core.config import Settings
from dp_core.data.keys import digest
from dp_core.data.parcel import Parcel
from dp_core.errors import DataError, PricingError
from dp_core.files.cells import Kind
from dp_core.files.questions import UnsureError, likely_flag
from dp_core.operations.loading import Loaded, load
from dp_core.operations.parcels import pack, read_path, read_source
from dp_core.processes import call_in_a_process
from dp_core.store.workspace import Workspace

UNFINISHED = (".tmp", ".part", ".partial", ".filepart", ".crdownload")


@dataclass
class Received:
    refused: dict[str, str] = field(default_factory=dict)  # by name, why files and queries were set aside
    remarks: list[str] = field(default_factory=list)  # about those that were not simply loaded

    def add(self, loaded: Loaded) -> None:
        if loaded.set_aside:
            self.refused[loaded.parcel.source] = loaded.set_aside
        elif loaded.stored.remark:
            known = "was loaded" if loaded.stored.news else "is already known"
            self.remarks.append(f"{loaded.parcel.source} {known}. {loaded.stored.remark}")


def receive(workspace: Workspace, settings: Settings) -> Received:
    """The sources first, and then the oldest file."""
    received = Received()
    for source in settings.sources:
        for loaded in load(workspace, pack(read_source(source, settings, workspace), settings, workspace), settings):
            received.add(loaded)
    for loaded in load(workspace, _readable_files(workspace, settings, received), settings):
        received.add(loaded)
        _put_away(workspace.inbox / loaded.parcel.source, loaded.set_aside)
    return received


def waiting_files(workspace: Workspace) -> list[Path]:
    """Oldest first."""
    waiting = [
        path
        for path in workspace.inbox.glob("*")
        if path.is_file() and not path.name.startswith((".", "~$")) and path.suffix not in UNFINISHED
    ]
    return sorted(waiting, key=lambda path: (path.stat().st_mtime_ns, path.name))


def read_waiting(path: Path, settings: Settings, workspace: Workspace, only: Kind | None = None) -> list[Parcel]:
    """Whatever goes wrong with the file is a `DataError`, so that it cannot stop one run after another.

    A mark stands beside it while it is read. If that is still there, the file may have ended the last process, or a
    power cut may have. Another process then tries it first.
    """
    mark = _mark_of(path)
    too_large = DataError(f"{path}: reading it takes more memory than there is. Export less, or in several files.")
    if mark.exists():
        try:
            call_in_a_process(_try_reading, path, settings, workspace.root)
        except ChildProcessError:
            raise too_large from None
    with suppress(OSError):
        mark.touch()
    try:
        reads = [read for read in read_path(path, settings, None, workspace) if only in (None, read[1].kind)]
        return pack(reads, settings, workspace)
    except MemoryError:
        raise too_large from None
    except PricingError, OSError:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise DataError(f"{path}: reading it failed ({cause}). Export it again, as CSV.") from None
    finally:
        with suppress(OSError):
            mark.unlink()


def _mark_of(path: Path) -> Path:
    return path.with_name(f".reading-{digest(path.name)}")


def _try_reading(path: Path, settings: Settings, folder: Path) -> None:
    workspace = Workspace(folder)
    with suppress(Exception):  # the caller will meet the same, and can survive it
        pack(read_path(path, settings, None, workspace), settings, workspace)


def _readable_files(workspace: Workspace, settings: Settings, received: Received) -> Iterator[Parcel]:
    for path in waiting_files(workspace):
        try:
            (parcel,) = read_waiting(path, settings, workspace)
        except UnsureError as error:
            place = _free_place(path.parent / "rejected", path.name)
            command = shlex.join(["maxrev", "ingest", str(place), "-w", str(workspace.root)])
            received.refused[path.name] = (
                f"{path.name} can be read in several ways. {error.questions[0].text} To answer: {command}"
            )
            _put_away(path, f"{error}\nIf the likely answers are right: {command} {likely_flag(error.questions)}")
        except DataError as error:
            received.refused[path.name] = str(error)
            _put_away(path, str(error))
        else:
            yield parcel


def _put_away(path: Path, refusal: str) -> None:
    place = _free_place(path.parent / ("rejected" if refusal else "done"), path.name)
    if refusal:
        place.with_name(f"{place.name}.reason.txt").write_text(f"{refusal}\n", "utf-8")
    path.replace(place)
    _mark_of(path).unlink(missing_ok=True)


def _free_place(folder: Path, name: str) -> Path:
    folder.mkdir(exist_ok=True)
    place = folder / name
    copy = 1
    while place.exists():
        copy += 1
        place = folder / f"{copy}-{name}"
    return place
