"""Prices and quantities, with the decimal mark decided for a column as a whole."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dp_core.errors import DataError
from dp_core.files.cells import Column, Parsed, first, matches, quote, to_floats
from dp_core.files.currency_codes import CURRENCY_CODE
from dp_core.files.questions import Answer, Question, UnsureError
from dp_core.files.text import BLANK, normalize

CURRENCY = rf"[A-Z]{{0,2}}\$|\p{{Sc}}|[円元원đ]|kr\.?|zł|Kč|Ft|lei|Fr\.?|Rs\.?|Rp|RM|R|S/\.?|euros?|{CURRENCY_CODE}"
_MEASURE = r"pcs?\.?|pieces?|units?|ea\.?|each|stk\.?|x|kg|lbs?"
# A few values in the other convention are typing slips; more mean that two files were joined.
_SLIP_SHARE = 0.05


def parse_numbers(column: Column, decimal: str | None, *, money: bool, beside: Iterable[Column] = ()) -> Parsed:
    """Floats, NaN for blank. What the column's own values leave open, `decimal` settles, or else those `beside` it."""
    if column.typed is not None and column.typed.any():
        texts = Column(column.header, pc.if_else(column.typed, "", column.values), column.codes)
        parsed = parse_numbers(texts, decimal, money=money, beside=beside)
        return Parsed(np.where(column.typed, to_floats(column.values, column.typed), parsed.values), parsed.unreadable)
    values = normalize(column.values, "NFKC")
    blank = matches(values, BLANK)
    digits, negative, labels = _undress(values, CURRENCY if money else _MEASURE)
    with_point = _read(digits, ".")
    with_comma = _read(digits, ",")
    mark = _decimal_mark(column, with_point, with_comma, decimal, beside)
    numbers = with_point if mark == "." else with_comma
    readable = np.isfinite(numbers)
    _require_one_label(column, labels.filter(readable), money)
    return Parsed(np.where(readable, np.where(negative, 0.0 - numbers, numbers), np.nan), ~readable & ~blank)


def _undress(values: pa.Array, label: str) -> tuple[pa.Array, np.ndarray, pa.Array]:
    """Split `-$1,200.50` into its digits, whether it is negative, and its currency or measure."""
    if matches(values, r"\d+(?:[.,]\d+)?|").all():
        return values.cast(pa.string()), np.zeros(len(values), bool), pa.repeat("", len(values))
    values = pc.replace_substring_regex(values, r"[\x{2212}\x{2013}]", "-")
    values = pc.replace_substring_regex(values, r"(\d)[.,]-+( |$)", r"\1\2")  # 12,- is a round price
    values = pc.replace_substring_regex(values, r"(?i) in[ck]l?\.? ?(?:vat|tax|gst|mwst|btw|iva)\.?$| ttc$", "")
    parts = pc.extract_regex(
        values,
        rf"(?i)^(?P<lead>[-+(]?) ?(?P<before>{label})? ?(?P<sign>[-+(]?)"
        r"(?P<digits>[.,]?\d(?:[\d.,'\x{2019} ]*[\d.])?(?:e[-+]?\d+)?)"
        rf"(?P<close>[-)]?) ?(?P<after>{label})?(?P<end>\)?)$",
    )

    def joined(*names: str) -> pa.Array:
        fields = (pc.struct_field(parts, name).cast(pa.string()) for name in names)
        return pc.binary_join_element_wise(*fields, "").fill_null("")

    signs = joined("lead", "sign", "close", "end")
    digits = pc.if_else(matches(signs, r"|\+|-|\(\)"), joined("digits"), "")
    return digits, matches(signs, r"-|\(\)"), joined("before", "after")


def _read(digits: pa.Array, mark: str) -> np.ndarray:
    """The numbers if `mark` is the decimal mark; NaN where it cannot be."""
    thousands = r"[,'\x{2019} ]" if mark == "." else r"[.'\x{2019} ]"
    grouped = rf"[1-9]\d{{0,2}}(?:{thousands}\d{{3}})+"
    if mark == ".":
        grouped += r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # 1,23,456 in India
    valid = matches(digits, rf"(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d+)?|(?:{grouped})(?:[{mark}]\d*)?")
    return to_floats(pc.replace_substring(pc.replace_substring_regex(digits, thousands, ""), ",", "."), valid)


def _decimal_mark(
    column: Column, with_point: np.ndarray, with_comma: np.ndarray, setting: str | None, beside: Iterable[Column]
) -> str:
    fits_point = np.isfinite(with_point)
    fits_comma = np.isfinite(with_comma)
    only_point = fits_point & ~fits_comma
    only_comma = fits_comma & ~fits_point
    either = fits_point & fits_comma & (with_point != with_comma)
    mixed = only_point.any() and only_comma.any()
    if setting and (mixed or either.any()):
        return setting
    points = only_point[column.codes].sum()
    commas = only_comma[column.codes].sum()
    if mixed and (either.any() or min(points, commas) > _SLIP_SHARE * (points + commas)):
        examples = f"{first(column.values, only_point)} and {first(column.values, only_comma)}"
        raise _which_mark(column, f"Column {column.header!r} mixes decimal marks, as in {examples}.", commas > points)
    if either.any() and not points and not commas:
        if mark := _mark_shown_by(beside):
            return mark
        readings = f"{with_point[either.argmax()]:g} or {with_comma[either.argmax()]:g}"
        raise _which_mark(column, f"In column {column.header!r}, {first(column.values, either)} could be {readings}.")
    return "," if commas > points else "."


def _mark_shown_by(columns: Iterable[Column]) -> str | None:
    """One or two digits after a mark show it to be the decimal one."""
    texts = [each.values if each.typed is None else each.values.filter(~each.typed) for each in columns]
    marks = [mark for mark in ".," if any(matches(each, rf".*\d[{mark}]\d\d?(?:[^\d.,].*)?").any() for each in texts)]
    return marks[0] if len(marks) == 1 else None


def _which_mark(column: Column, doubt: str, comma_first: bool = False) -> UnsureError:
    answers = [Answer.that(f"a {name}", decimal=mark) for mark, name in ((".", "point"), (",", "comma"))]
    answers = answers[::-1] if comma_first else answers
    return UnsureError(Question("decimal", f"{doubt} Which is the decimal mark?", answers, column.samples()))


def _require_one_label(column: Column, labels: pa.Array, money: bool) -> None:
    """Refuse dollars beside euros, or kilos beside pounds."""
    same = {"usd": "$", "us$": "$", "eur": "€", "euro": "€", "euros": "€", "gbp": "£", "lbs": "lb"}
    written = {label.lower().rstrip(".") for label in labels.unique().to_pylist() if label}
    found = sorted({same.get(label, label) for label in written})
    if len(found) > 1 and (money or {"kg", "lb"} <= set(found)):
        raise DataError(
            f"column {column.header!r} mixes {' and '.join(map(quote, found))}. "
            f"Export it in one {'currency' if money else 'measure'}."
        )


def without_percent_signs(column: Column) -> Column:
    return Column(column.header, pc.utf8_rtrim(column.values, "% "), column.codes, column.typed)
