"""The CSV files under prices/. They are views of the store, and any run restores them."""

from concurrent.futures import ThreadPoolExecutor
from itertools import repeat

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dp_core.data.ids import FORMULA
from dp_core.publish.table import public_columns

ESTIMATE_DECIMALS = 6
ROWS_AT_ONCE = 200_000


def price_csv(table: pd.DataFrame, decimals: int, columns: list[str] | None = None) -> bytes:
    columns = columns or public_columns(table)
    order = [(name, "ascending") for name in ("item_id", "store") if name in columns]
    prices = pa.Table.from_pandas(table[columns], preserve_index=False, nthreads=1)
    rows = pc.sort_indices(prices, order)
    chunks = [(",".join(columns) + "\n").encode()]
    for start in range(0, len(prices), ROWS_AT_ONCE):
        part = prices.take(rows.slice(start, ROWS_AT_ONCE)).combine_chunks()
        with ThreadPoolExecutor(2) as threads:
            cells = list(threads.map(_cells, columns, [each.chunk(0) for each in part.columns], repeat(decimals)))
        lines = pc.binary_join_element_wise(*cells, ",", null_handling="replace")
        text = pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "\n")
        chunks += [text[0].as_buffer().to_pybytes(), b"\n"]
    return b"".join(chunks)


def _cells(name: str, values: pa.Array, decimals: int) -> pa.Array:
    if name in ("date", "previous_price", "price"):
        coded = values.dictionary_encode()  # few are distinct
        exact = coded.dictionary.cast(pa.date32() if name == "date" else pa.decimal128(18, decimals), safe=False)
        return exact.cast(pa.string()).take(coded.indices)
    if pa.types.is_floating(values.type):
        return pa.array(np.round(values.to_numpy(zero_copy_only=False), ESTIMATE_DECIMALS)).cast(pa.string())
    text = values.cast(pa.string()).dictionary_encode()
    words = text.dictionary
    # An apostrophe keeps a spreadsheet from running the text. Ids, which others match on, get one only if they must.
    words = pc.replace_substring_regex(words, FORMULA if name in ("item_id", "store") else r"^([=+@-])", r"'\1")
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(words, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(words, '[",\r\n]'), quoted, words).take(text.indices)
