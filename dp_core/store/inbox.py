"""Takes in the files dropped into a workspace's inbox."""

from pathlib import Path

from dp_core.config import Settings
from dp_core.errors import DataError
from dp_core.store.deliveries import read_parcel, store_parcel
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
            parcel = read_parcel(path, settings)
        except DataError as error:
            refused[path.name] = str(error)
            place = _free_place(workspace.inbox / "rejected", path.name)
            place.with_name(f"{place.name}.reason.txt").write_text(f"{error}\n", "utf-8")
        else:
            store_parcel(workspace, parcel)
            place = _free_place(workspace.inbox / "done", path.name)
        path.replace(place)
    return refused


def _free_place(folder: Path, name: str) -> Path:
    folder.mkdir(exist_ok=True)
    place, copy = folder / name, 1
    while place.exists():
        copy += 1
        place = folder / f"{copy}-{name}"
    return place
