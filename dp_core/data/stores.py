"""Stores. An item in a store has the item's key XOR the store's, so either gives the other back."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from dp_core.arrays import Keys, Texts, locate
from dp_core.data.keys import WHOLE_SHOP, Shard, keys_of, mix

NO_STORE = "(no store)"  # for a chain's rows that leave the store blank, as online orders often do


def store_keys(stores: pd.Series | Texts | list[str]) -> Keys:
    """0 for no store. They are mixed, or item 2 in store 5 would be item 5 in store 2."""
    codes, names = pd.factorize(pd.Series(stores))
    return np.append(mix(keys_of(pd.Series(names))) if len(names) else np.zeros(0, np.uint64), np.uint64(0))[codes]


def item_keys(table: pd.DataFrame) -> Keys:
    """Of a table with `key` and `store`."""
    return table["key"].to_numpy() ^ store_keys(table["store"])


def zone_labels(stores: pd.Series | Texts, zone_of: Mapping[str, str]) -> Texts:
    """Each store's zone. One that is in none stands for itself."""
    codes, names = pd.factorize(pd.Series(stores))
    return np.array([*(zone_of.get(name, name) for name in names), None], dtype=object)[codes]


def spread_to_stores(
    table: pd.DataFrame, stores: Collection[str], zone_of: Mapping[str, str], shard: Shard = WHOLE_SHOP
) -> pd.DataFrame:
    """One row for each item and store, sorted by key.

    A row with no `store` stands for all the `stores`, and one with a zone's name for the zone's; `shared` marks the
    rows that come from the first kind. A store's own row wins.
    """
    label = table["store"]
    item_key = item_keys(table)
    members = {zone: [store for store in zone_of if zone_of[store] == zone] for zone in set(zone_of.values())}
    own = np.flatnonzero(label.notna() & ~label.isin(members))
    rows, keys, names = [own], [table["key"].to_numpy()[own]], [label.to_numpy(object)[own]]
    wider = [(label == zone, named) for zone, named in sorted(members.items())] + [(label.isna(), sorted(stores))]
    for chosen, named in wider:
        at = np.flatnonzero(chosen)
        rows.append(at.repeat(len(named)))
        keys.append((item_key[at, None] ^ store_keys(named)).ravel())
        names.append(np.tile(np.array(named, dtype=object), len(at)))
    key = np.concatenate(keys)
    inside = np.flatnonzero(shard.holds(key))
    kept = inside[np.unique(key[inside], return_index=True)[1]]
    source = np.concatenate(rows)[kept]
    spread = table.drop(columns="store").take(source).reset_index(drop=True)
    store = pd.Series(np.concatenate(names)[kept], dtype=object)
    return spread.assign(key=key[kept], store=store, shared=label.isna().to_numpy()[source])


def priced_under(key: Keys, stores: pd.Series, priced: Keys, zone_of: Mapping[str, str]) -> Keys:
    """For items in stores, which of the `priced` keys has their price: their own, their zone's or the item's."""
    item_key = key ^ store_keys(stores)
    known = np.sort(priced)
    for other in (item_key ^ store_keys(zone_labels(stores, zone_of)), item_key):
        key = np.where(locate(known, key)[1], key, other)
    return key
