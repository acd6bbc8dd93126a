"""Keeps a spreadsheet from running text in a CSV file. Every such file that is meant for people goes through here."""

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

# All that begins as a formula does, but for a plain signed number.
_FORMULA = r"[=@\t\r]|[+-](?:[^0-9]|[0-9]+(?:[^0-9.]|\.[0-9]*[^0-9]))"


def guarded(texts: pa.Array) -> pa.Array:
    """With an apostrophe before whatever would be run."""
    return pc.replace_substring_regex(texts, f"^({_FORMULA})", r"'\1")


def unguarded(texts: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(texts, f"^'({_FORMULA})", r"\1")


def as_csv(table: pd.DataFrame) -> bytes:
    texts = {
        name: pd.array(guarded(pa.array(table[name], pa.large_string(), from_pandas=True)), dtype="str")
        for name in table
        if pd.api.types.is_string_dtype(table[name])
    }
    return str(table.assign(**texts).to_csv(index=False, float_format="%.12g", lineterminator="\n")).encode()
