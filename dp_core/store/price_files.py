"""The CSV files under prices/. They are views of the store, and any run restores them."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dp_core.data.spreadsheets import guarded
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
        rounded = np.round(values.to_numpy(zero_copy_only=False), ESTIMATE_DECIMALS)
        return pa.array(rounded, from_pandas=True).cast(pa.string())  # an unknown is blank
    if name == "item_id":  # nearly all are distinct
        return _escaped(values.cast(pa.string()))
    coded = values.cast(pa.string()).dictionary_encode()
    return _escaped(coded.dictionary).take(coded.indices)


def _escaped(texts: pa.Array) -> pa.Array:
    special = pc.match_substring_regex(texts, f"^[^[:alnum:]]|{_NEEDS_QUOTES}").fill_null(False)
    safe = guarded(texts.filter(special))
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(safe, '"', '""'), '"', "")
    return pc.replace_with_mask(texts, special, pc.if_else(pc.match_substring_regex(safe, _NEEDS_QUOTES), quoted, safe))
