"""Takes in what a run finds waiting: the files in the inbox, and the rows of the settings' sources."""

import shlex
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from dp_core.config import Settings
from dp_core.data.parcel import Parcel
from dp_core.errors import DataError
from dp_core.files.questions import UnsureError
from dp_core.operations.loading import Loaded, load
from dp_core.operations.parcels import pack, read_path, read_source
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


def _readable_files(workspace: Workspace, settings: Settings, received: Received) -> Iterator[Parcel]:
    for path in waiting_files(workspace):
        try:
            (parcel,) = pack(read_path(path, settings, None, workspace), settings, workspace)
        except UnsureError as error:
            place = _free_place(path.parent / "rejected", path.name)
            command = shlex.join(["maxrev", "ingest", str(place), "-w", str(workspace.root)])
            received.refused[path.name] = (
                f"{path.name} can be read in several ways. {error.questions[0].text} To answer: {command}"
            )
            _put_away(path, f"{error}\nIf the likely answers are right: {command} {error.flag}")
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


def _free_place(folder: Path, name: str) -> Path:
    folder.mkdir(exist_ok=True)
    place = folder / name
    copy = 1
    while place.exists():
        copy += 1
        place = folder / f"{copy}-{name}"
    return place
