"""Item ids that have been through a spreadsheet."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dp_core.arrays import Mask

_NUMBER = r"\d+(\.0+)?|\d(\.\d+)?[eE]\+?\d+"
_REWRITTEN = r"\d+\.0+|\d(\.\d+)?[eE]\+\d+"


def restore_ids(ids: pd.Series, known: pd.Index) -> tuple[pd.Series, list[str]]:
    """Give back the known ids that a spreadsheet turned into numbers: 00123 into 123, or 123 into 123.0.

    An id is changed only if it is unknown, and just one known id that the table lacks has its value.
    """
    given = _numbers_among(ids.dropna()).unique()
    if given.empty:
        return ids, []
    known = _numbers_among(known).unique()
    new = _by_value(given.difference(known))
    absent = _by_value(known.difference(given))
    pairs = new.merge(absent, on="value", suffixes=("", "_known"))
    sure = ~pairs["value"].duplicated(keep=False) & (pairs["damage"] > pairs["damage_known"]) & (pairs["value"] < 1e15)
    notes = []
    for rows, remark in (
        (pairs[sure], "looked like known ones turned into numbers by a spreadsheet, and were matched to them"),
        (pairs[~sure], "differ from known ones only as a spreadsheet would change them, and were kept apart"),
    ):
        if len(rows):
            notes.append(f"{len(rows):,} item id(s) {remark}: '{rows['id'].iloc[0]}' and '{rows['id_known'].iloc[0]}'.")
    if sure.any():
        ids = ids.map(pairs[sure].set_index("id")["id_known"]).fillna(ids).astype("str")
    return ids, notes


def _numbers_among(ids: Any) -> pd.Index:
    texts = pd.Index(ids, dtype="str")
    return texts[texts.str.fullmatch(_NUMBER)]


def _by_value(ids: pd.Index) -> pd.DataFrame:
    texts = pd.Series(ids, dtype="str")
    damage = np.select([texts.str.fullmatch(_REWRITTEN), texts.str.fullmatch(r"[1-9]\d*")], [2, 1], 0)
    return pd.DataFrame({"id": texts, "value": texts.astype(float), "damage": damage})


def ids_for_names(ids: pd.Series, catalog: pd.DataFrame) -> tuple[pd.Series, list[str]]:
    """Sales go by name where they have no id. Give them the id of the one item of the `catalog` that is called so."""
    if not _among(catalog["name"].dropna(), ids).any():
        return ids, []
    named = catalog[["item_id", "name"]].dropna().drop_duplicates()
    named = named[~named["name"].duplicated(keep=False) & ~_among(named["name"], catalog["item_id"])]
    named = named[_among(named["name"], ids)]
    if named.empty:
        return ids, []
    first = named.iloc[0]
    note = f"{len(named):,} name(s) were matched to the catalog's ids: '{first['name']}' is '{first['item_id']}'."
    return ids.map(named.set_index("name")["item_id"]).fillna(ids).astype("str"), [note]


def _among(texts: pd.Series, others: pd.Series) -> Mask:
    """As `isin`, which boxes each of the `others` in Python."""
    return pc.is_in(pa.array(texts, pa.large_string()), pa.array(others, pa.large_string())).to_numpy(False)
