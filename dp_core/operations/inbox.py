"""Takes in what a run finds waiting: the files in the inbox, and the rows of the settings' queries."""

from pathlib import Path

from dp_core.config import Settings
from dp_core.errors import DataError
from dp_core.operations.parcels import pack, read_path, read_source
from dp_core.store.deliveries import store_parcel
from dp_core.store.workspace import Workspace

UNFINISHED = (".tmp", ".part", ".partial", ".filepart", ".crdownload")


def empty_inbox(workspace: Workspace, settings: Settings) -> dict[str, str]:
    """Oldest file first. Returns, by name, why files were set aside."""
    waiting = [
        path
        for path in workspace.inbox.glob("*")
        if path.is_file() and not path.name.startswith((".", "~$")) and path.suffix not in UNFINISHED
    ]
    refused = {}
    for path in sorted(waiting, key=lambda path: (path.stat().st_mtime_ns, path.name)):
        try:
            (parcel,) = pack(read_path(path, settings), settings, workspace)
        except DataError as error:
            refused[path.name] = str(error)
            place = _free_place(workspace.inbox / "rejected", path.name)
            place.with_name(f"{place.name}.reason.txt").write_text(f"{error}\n", "utf-8")
        else:
            store_parcel(workspace, parcel)
            place = _free_place(workspace.inbox / "done", path.name)
        path.replace(place)
    return refused


def pull_sources(workspace: Workspace, settings: Settings) -> None:
    for source in settings.sources:
        for parcel in pack(read_source(source, settings, workspace), settings, workspace):
            store_parcel(workspace, parcel)


def _free_place(folder: Path, name: str) -> Path:
    folder.mkdir(exist_ok=True)
    place = folder / name
    copy = 1
    while place.exists():
        copy += 1
        place = folder / f"{copy}-{name}"
    return place
