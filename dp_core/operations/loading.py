"""Stores parcels, except those that look foreign or mis-scaled. The caller holds the workspace's lock."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from dp_core.config import Settings
from dp_core.data.keys import Shard
from dp_core.data.parcel import Parcel
from dp_core.data.sales import Delivery
from dp_core.data.screening import suspicion
from dp_core.data.stores import item_keys
from dp_core.store.deliveries import Stored, store_parcel
from dp_core.store.history import StoredHistory
from dp_core.store.workspace import Workspace


class Loaded(NamedTuple):
    parcel: Parcel
    stored: Stored
    set_aside: str = ""  # why, as a sentence


def load(
    workspace: Workspace, parcels: Iterable[Parcel], settings: Settings, *, confirmed: bool = False
) -> Iterator[Loaded]:
    """In order, but a suspect parcel is judged last: a catalog among the others may list its items."""
    suspect = []
    for parcel in parcels:
        if settings.safety.breaker and not confirmed and _suspicion(workspace, parcel):
            suspect.append(parcel)
        else:
            yield Loaded(parcel, store_parcel(workspace, parcel))
    for parcel in suspect:
        if why := _suspicion(workspace, parcel):
            remedy = "If it is right, load it with: maxrev ingest --confirm"
            yield Loaded(parcel, Stored(False), f"{parcel.source} was not loaded: {why}. {remedy}")
        else:
            yield Loaded(parcel, store_parcel(workspace, parcel))


def _suspicion(workspace: Workspace, parcel: Parcel) -> str:
    arrivals = workspace.arrivals
    if not isinstance(parcel.content, Delivery) or arrivals.standing("sales", parcel.content.fingerprint):
        return ""
    history = StoredHistory(workspace)
    newest = arrivals.standing("catalog")[-1:]
    listed = (item_keys(history.catalog(each["fingerprint"], Shard(), ["key", "store"])) for each in newest)
    return suspicion(parcel.content, history, listed)
