"""The CSV files under prices/. They are views of the store, and any run restores them."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dp_core.data.ids import FORMULA
from dp_core.publish.table import public_columns

ESTIMATE_DECIMALS = 6
ROWS_AT_ONCE = 200_000
_NEEDS_QUOTES = '[",\r\n]'


def price_csv(table: pd.DataFrame, decimals: int, columns: list[str] | None = None) -> bytes:
    columns = columns or public_columns(table)
    order = [(name, "ascending") for name in ("item_id", "store") if name in columns]
    prices = pa.Table.from_pandas(table[columns], preserve_index=False, nthreads=1)
    rows = pc.sort_indices(prices, order)
    chunks = [",".join(columns).encode()]
    for start in range(0, len(prices), ROWS_AT_ONCE):
        part = rows.slice(start, ROWS_AT_ONCE)
        cells = [_cells(name, prices[name].take(part).combine_chunks(), decimals) for name in columns]
        lines = pc.binary_join_element_wise(*cells, ",", null_handling="replace")
        chunks.append(pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "\n")[0].as_buffer())
    return b"\n".join([*chunks, b""])


def _cells(name: str, values: pa.Array, decimals: int) -> pa.Array:
    if name in ("date", "previous_price", "price"):
        coded = values.dictionary_encode()  # few are distinct
        exact = coded.dictionary.cast(pa.date32() if name == "date" else pa.decimal128(18, decimals), safe=False)
        return exact.cast(pa.string()).take(coded.indices)
    if pa.types.is_floating(values.type):
        return pa.array(np.round(values.to_numpy(zero_copy_only=False), ESTIMATE_DECIMALS)).cast(pa.string())
    # An apostrophe keeps a spreadsheet from running the text. Ids, which others match on, get one only if they must.
    if name in ("item_id", "store"):
        return _escaped(values.cast(pa.string()), FORMULA)
    coded = values.cast(pa.string()).dictionary_encode()
    return _escaped(coded.dictionary, r"^([=+@-])").take(coded.indices)


def _escaped(texts: pa.Array, formula: str) -> pa.Array:
    special = pc.match_substring_regex(texts, f"{formula}|{_NEEDS_QUOTES}").fill_null(False)
    guarded = pc.replace_substring_regex(texts.filter(special), formula, r"'\1")
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(guarded, '"', '""'), '"', "")
    escaped = pc.if_else(pc.match_substring_regex(guarded, _NEEDS_QUOTES), quoted, guarded)
    return pc.replace_with_mask(texts, special, escaped)
