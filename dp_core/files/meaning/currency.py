"""A column that says which currency a row is in."""

import numpy as np

from dp_core.files.cells import listed, matches, quote
from dp_core.files.meaning.export import Export
from dp_core.files.meaning.headers import exact_key
from dp_core.files.questions import Answer, UnsureError
from dp_core.files.text import BLANK


def keep_one_currency(export: Export) -> None:
    if "currency" not in export.raw:
        return
    column = export.raw["currency"]
    codes = np.array([exact_key(value).upper() or value for value in column.values.to_pylist()], dtype=object)
    given = ~matches(column.values, BLANK)
    rows = np.bincount(column.codes[export.rejects.accepted], minlength=len(codes)) * given
    found = list(dict.fromkeys(codes[place] for place in np.argsort(-rows, kind="stable") if rows[place]))
    if wanted := export.settings.currency:
        other = (given & (codes != wanted.upper()))[column.codes]
        export.rejects.add(other, f"is not the shop's currency, {wanted}", column, unreadable=False)
    elif len(found) > 1:
        raise UnsureError(
            f"column {column.header!r} has several currencies: {listed(found, 20)}. Only the rows in one can be read.",
            [Answer(f"the shop prices in {quote(code)}", ("currency",), code) for code in found[:5]],
        )
    export.currency = wanted.upper() if wanted else next(iter(found), None)
