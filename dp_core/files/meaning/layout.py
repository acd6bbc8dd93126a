"""Which kind of table a file holds, and where its columns are."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import get_args

from dp_core.config.files import ColumnName, FileSettings
from dp_core.errors import DataError
from dp_core.files import limits
from dp_core.files.cells import Kind, listed
from dp_core.files.head import Head
from dp_core.files.meaning import hints, wide
from dp_core.files.meaning.columns import Roles
from dp_core.files.meaning.date_parts import date_parts
from dp_core.files.meaning.guesses import missing_columns, safe_guess
from dp_core.files.meaning.headers import SYNONYMS, exact_key, is_named, loose_key, match_headers
from dp_core.files.meaning.kind import decide_kind
from dp_core.files.meaning.roles import OPTIONAL, REQUIRED, one_of, role_of
from dp_core.files.questions import Answer, UnsureError
from dp_core.files.vendors import VENDORS
from dp_core.files.vendors.base import Vendor

HEAD_ROWS = 60
"""How far down a header is looked for."""
# In a vendor's export, these are not what they would be in another file.
_VENDOR_DECOYS = {"productcategory", "receiptnumber", "location", "channel", "saleschannel"}
_SPOKEN = {"sales": "sales", "catalog": "a catalog"}
_EITHER_KIND = {
    name: SYNONYMS[name] for name in (*REQUIRED["sales"], "revenue", *OPTIONAL["sales"], *OPTIONAL["catalog"])
}


@dataclass(frozen=True)
class Layout:
    kind: Kind
    headers: tuple[str, ...]
    positions: dict[str, int]
    """Name -> index into `headers`. A vendor's export has its fields, under their own names."""
    vendor: Vendor | None = None
    unread: tuple[int, ...] = ()
    """The other columns, where only they can tell a repeated sale from a copy of its row."""
    guessed: bool = False
    settled: tuple[Answer, ...] = ()
    overruled: bool = False
    """Whether it looks like the other kind."""

    @property
    def certainty(self) -> tuple[bool, ...]:
        """For choosing among a workbook's sheets."""
        return not self.overruled, self.vendor is not None, not self.guessed


def header_merit(cells: Sequence[str], settings: FileSettings) -> tuple[int, bool]:
    """Higher for a row that is more likely the header."""
    cells = cells[: limits.COLUMNS]
    keys = {loose_key(cell) for cell in cells}
    of_vendors = (len(vendor.locate(cells)) for vendor in VENDORS if vendor.signed(keys))
    score = max([len(match_headers(cells, SYNONYMS, settings)), *of_vendors])
    # With no name known, a row free of digits makes the most helpful message.
    return (score if score > 1 else 0), not re.search(r"\d", "".join(cells))


def names_an_amount(headers: Iterable[str], settings: FileSettings) -> bool:
    names = list(headers)
    amounts = {name: SYNONYMS[name] for name in ("price", "units", "revenue")}
    hinted = any(hint.fits(name) for name in names for hint in (hints.PRICE, hints.UNITS))
    return hinted or bool(match_headers(names, amounts, settings))


def resolve_layout(head: Head, settings: FileSettings, kind: Kind | None, notes: list[str]) -> Layout:
    """`kind` wins over what the table looks like."""
    found = match_headers(head.headers, _EITHER_KIND, settings)
    vendor = _vendor_of(head, found)
    if vendor and kind in (None, vendor.kind):
        layout = _vendor_layout(vendor, head, settings, notes)
    elif vendor and kind:
        mismatch = f"this is an export of {vendor.title}, not {_SPOKEN[kind]}"
        try:
            layout = replace(_plain_layout(head, found, settings, kind, notes), overruled=True)
        except DataError:
            raise DataError(f"{mismatch}. Load it as {vendor.kind}.") from None
        notes.append(f"By its headers {mismatch}.")
    else:
        layout = _plain_layout(head, found, settings, kind, notes)
    if layout.kind == "catalog" or "order_id" in (
        *layout.positions,
        *(layout.vendor.gives(layout.positions) if layout.vendor else ()),
    ):
        return layout
    return replace(
        layout, unread=tuple(at for at, each in enumerate(head.headers) if each and at not in layout.positions.values())
    )


def _vendor_of(head: Head, found: dict[str, int]) -> Vendor | None:
    keys = {loose_key(header) for header in head.headers}
    # A sales report may repeat a product export's columns.
    dated = {"date", "units"} <= found.keys() and not hints.CREATION.fits(head.headers[found["date"]])
    is_report = dated or "order_id" in found
    return next((each for each in VENDORS if each.signed(keys) and not (each.kind == "catalog" and is_report)), None)


def _plain_layout(
    head: Head, found: dict[str, int], settings: FileSettings, asked: Kind | None, notes: list[str]
) -> Layout:
    days = wide.day_columns(head.headers) if "date" not in found and asked != "catalog" else ()
    seen = "sales" if days else _apparent_kind(head, found, is_needed=asked is None)
    kind = asked or seen or "catalog"
    roles = Roles(head, settings, kind, days)
    positions = roles.positions
    if days:
        positions.pop("units", None)  # a sum over the days
        positions.pop("revenue", None)
        positions |= {one_of("day", position): position for position in days}
    else:
        roles.find_qualifiers(kind)
    missing = [name for name in REQUIRED[kind] if name not in positions and not (days and name in ("date", "units"))]
    if "price" in missing and any(role_of(name) in ("revenue", "total") for name in positions):
        missing.remove("price")
    if missing == ["units"] and roles.rows_are_single_units():
        missing.remove("units")
        notes.append("No column gives a quantity, so each row is one unit.")
    if missing:
        if kind == "sales" and {"date", "units"} <= set(missing) and "price" in positions and not head.has_dates():
            raise DataError(
                f"sales were expected, but {listed(head.headers)} has no date and no units, like a catalog. "
                "Load it as a catalog, or name those headers under [files.columns] in maxrev.toml."
            )
        raise missing_columns(head, missing, {name: at for name, at in positions.items() if role_of(name) == name})
    _refuse_twins(head, positions, settings)
    layout = Layout(
        kind,
        head.headers,
        positions,
        guessed=not roles.guessed.isdisjoint(REQUIRED[kind]),
        settled=tuple(roles.settled),
        overruled=seen not in (None, kind),
    )
    if layout.overruled:
        notes.append(f"Read as {_SPOKEN[kind]}, as asked, though it does not look like that.")
    notes.extend(_describe(layout, settings))
    return layout


def _apparent_kind(head: Head, found: dict[str, int], *, is_needed: bool) -> Kind | None:
    """None if it is not needed, and the table could well be either."""
    found = dict(found)
    if "date" not in found and (parts := date_parts(head)):
        found["date"] = parts["date"]
    for name in ("date", "units", "item_id", "price", "order_id"):
        free = [at for at in range(len(head.headers)) if at not in found.values()]
        sale_dated = "date" in found and not hints.CREATION.fits(head.headers[found["date"]])
        wanted = name not in found and (name != "order_id" or sale_dated)
        if wanted and (position := safe_guess(head, name, free)) is not None:
            found[name] = position
    if "item_id" not in found and "name" in found:
        found["item_id"] = found["name"]
    return decide_kind(head, found) if is_needed or {"date", "units"} <= found.keys() else None


def _vendor_layout(vendor: Vendor, head: Head, settings: FileSettings, notes: list[str]) -> Layout:
    """The vendor's fields, the columns that the shop added to them, and those that the settings name."""
    headers = head.headers
    fields = vendor.locate(headers)
    own = {loose_key(headers[position]) for position in fields.values()} | _VENDOR_DECOYS
    optional = (*OPTIONAL[vendor.kind], "currency")
    synonyms = {name: [key for key in SYNONYMS[name] if key not in own] for name in optional}
    only_if_named = (*REQUIRED[vendor.kind], *["revenue"] * (vendor.kind == "sales"), *vendor.gives(fields))
    added = match_headers(headers, synonyms | {name: [] for name in only_if_named}, settings)
    _refuse_twins(head, fields | added, settings)
    also = "".join(f", {headers[position]!r} as {name}" for name, position in added.items())
    notes.append(f"Read as {vendor.title}{also}.")
    return Layout(vendor.kind, headers, fields | added, vendor)


def _refuse_twins(head: Head, positions: dict[str, int], settings: FileSettings) -> None:
    headers = head.headers
    keys = [loose_key(header) for header in headers]
    for name, position in positions.items():
        same = headers if is_named(headers[position], name, settings) else keys
        if role_of(name) == name and same.count(same[position]) > 1:
            twins = [at for at in range(len(headers)) if same[at] == same[position]]
            can_choose = name in get_args(ColumnName) and len({headers[at] for at in twins}) == len(twins)
            raise UnsureError(
                f"columns {listed([headers[at] for at in twins])} could each be {name}. Rename all but one.",
                [Answer(f"it is {head.shown(at)}", ("columns", name), headers[at]) for at in twins if can_choose],
            )


def _describe(layout: Layout, settings: FileSettings) -> list[str]:
    headers = layout.headers
    read = {name: headers[position] for name, position in layout.positions.items()}
    canonical = REQUIRED[layout.kind] + OPTIONAL[layout.kind]
    renamed = [
        f"{header!r} as {name}"
        for name, header in read.items()
        if name in canonical and exact_key(header) != exact_key(name)
    ]
    unread = [header for header in headers if header and header not in read.values()]
    notes = [f"Read {', '.join(renamed)}."] if renamed else []
    if unread:
        notes.append(f"Columns not used: {listed(unread)}.")
    present = set(map(exact_key, headers))
    for name, header in settings.columns.items():
        if header and exact_key(header) not in present and name in canonical:
            notes.append(f"[files.columns] names {header!r} for {name}, but this file has no such column.")
    return notes
