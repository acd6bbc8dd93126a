"""Ids, labels and yes/no cells."""

import unicodedata
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dp_core.data.spreadsheets import unguarded
from dp_core.files.cells import Column, Parsed, first, matches, quote

# Only for numbers, flags and dates: `NA` is a fine id or category.
BLANK = r"|-+|–|—|na|n/a|n\.a\.|#n/a|nan|nat|null|none|<na>|\\N|0000-00-00(?: 00:00:00(?:\.0+)?)?"  # noqa: RUF001
TOTAL = r"(?:grand |sub-? ?)?(?:totals?|totale|totaal|sum|summe|gesamt|gesamtsumme|合计|合計|итого) ?:?"
ERROR_MARK = " (error)"  # follows the error of a spreadsheet's cell, as #N/A alone is a way to write a blank
ERROR = r"#(?:ref!|div/0!|value!|name\?|num!|null!|spill!|calc!)|.* \(error\)"
_YES = r"1(?:[.,]0+)?|true|t|yes|y|x|on|✓|✔|ja|j|wahr|oui|vrai|si|sí|sì|sim|verdadero|vero|waar"
_NO = r"0(?:[.,]0+)?|false|f|no|n|off|nein|nee|falsch|non|faux|não|falso|onwaar"
_OWN_WORDS = {
    "in_stock": (
        r"in[ _-]?stock|available|\d*[1-9]\d*(?:[.,]\d+)?",
        r"out[ _-]?of[ _-]?stock|sold[ _-]?out|unavailable|-\d+(?:[.,]\d+)?",
    ),
    "published": (r"published|active|visible", r"unpublished|inactive|hidden|draft|archived"),
}


def tidy(column: Column) -> Column:
    """Drop what the eye cannot see, so that values that look alike are equal."""
    values = column.values
    if matches(values, r"(?:[!#-&(-~][!#-~]*)?").all():  # as most ids and numbers are
        return column
    odd = ~matches(values, r"[ -~]*")
    if odd.any():
        # A database's BIT column comes as one byte, 0 or 1.
        bits = pc.replace_substring_regex(
            pc.replace_substring_regex(values.filter(odd), r"^\x01$", "1"), r"^\x00$", "0"
        )
        visible = pc.replace_substring_regex(bits, r"\x1b\[[\d;]*m|[\x{200b}\x{200e}\x{200f}\x{2060}\x{feff}]", "")
        spaced = pc.replace_substring_regex(visible, r"\p{Cc}+|\p{Z}", " ")
        values = pc.replace_with_mask(values, odd, normalize(spaced, "NFC"))
    # A quote after a space is left in the cell by the parser; ="007" guards an id in a spreadsheet.
    values = pc.replace_substring_regex(values, r'^(?: +|=)"([^"]*)" *$', r"\1")
    return Column(column.header, unguarded(pc.utf8_trim_whitespace(values)), column.codes, column.typed)


def normalize(values: pa.Array, form: Literal["NFC", "NFKC"]) -> pa.Array:
    """Unicode normal form. NFKC also turns full-width digits into plain ones."""
    wide = pc.invert(pc.string_is_ascii(values))
    normal = [unicodedata.normalize(form, value) for value in values.filter(wide).to_pylist()]
    return pc.replace_with_mask(values, wide, pa.array(normal, values.type)) if normal else values


def parse_flags(column: Column, name: str) -> Parsed:
    """1.0 for yes, 0.0 for no, NaN for blank."""
    values = normalize(column.values, "NFKC")
    own_yes, own_no = _OWN_WORDS.get(name, (_YES, _NO))
    yes = matches(values, rf"(?:{_YES}|{own_yes})\.?")
    no = matches(values, rf"(?:{_NO}|{own_no})\.?")
    return Parsed(np.select([yes, no], [1.0, 0.0], np.nan), ~(yes | no | matches(values, BLANK)))


def case_twin_notes(column: Column) -> list[str]:
    """Point out ids that differ only in letter case, which are often one product."""
    if any(same_case(column.values).equals(column.values) for same_case in (pc.utf8_upper, pc.utf8_lower)):
        return []
    ids = column.values.unique()
    folded = pc.utf8_lower(ids).dictionary_encode().indices.to_numpy()
    twinned = np.flatnonzero(np.bincount(folded) > 1)
    if not len(twinned):
        return []
    example = " and ".join(map(quote, ids.filter(folded == twinned[0]).to_pylist()[:2]))
    return [
        f"Column {column.header!r} has {len(twinned):,} id(s) written in more than one letter case, such as "
        f"{example}. They are kept as written; if they are one product, spell them alike."
    ]


def mangled_id_notes(column: Column) -> list[str]:
    """Point out ids that a spreadsheet seems to have treated as numbers."""
    mangled = matches(column.values, r"\d+\.0+|\d(?:[.,]\d+)?E\+\d+")
    if not mangled.any():
        return []
    return [
        f"Column {column.header!r} has ids such as {first(column.values, mangled)} that a spreadsheet may "
        "have rewritten as numbers. They are kept as written; if they are wrong, export the column as text."
    ]
