"""Which kind of table a header row announces, and where its columns are."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from dp_core.config.files import FileSettings
from dp_core.errors import DataError
from dp_core.files import limits
from dp_core.files.cells import Kind, quote
from dp_core.files.headers import CATALOG_SYNONYMS, SYNONYMS, exact_key, loose_key
from dp_core.files.vendors import VENDORS
from dp_core.files.vendors.base import Vendor

HEAD_ROWS = 60
"""How far down a header is looked for."""
REQUIRED: dict[Kind, tuple[str, ...]] = {
    "sales": ("date", "item_id", "price", "units"),
    "catalog": ("item_id", "price"),
}
OPTIONAL: dict[Kind, tuple[str, ...]] = {
    "sales": ("promo", "in_stock", "cost", "category", "basket", "name", "order_id", "time", "store"),
    "catalog": (
        *("name", "cost", "category", "basket", "min_price", "max_price", "fixed", "promo", "in_stock"),
        *("published", "competitor_price", "competitor_date", "family", "ladder", "ladder_rank", "substitutes"),
        *("tax_rate", "tax_included", "store"),
    ),
}
# In a vendor's export, these are not what they would be in another file.
_VENDOR_DECOYS = {"productcategory", "receiptnumber", "location", "channel", "saleschannel"}
_CATALOG_ONLY = set(OPTIONAL["catalog"]) - {*OPTIONAL["sales"], "tax_rate", "tax_included"}


@dataclass(frozen=True)
class Layout:
    kind: Kind
    headers: tuple[str, ...]
    positions: dict[str, int]
    """Canonical name -> index into `headers`. A vendor's export adds its fields, under their own names."""
    vendor: Vendor | None = None


def header_merit(cells: Sequence[str], settings: FileSettings) -> tuple[int, bool]:
    """Higher for a row that is more likely the header."""
    cells = cells[: limits.COLUMNS]
    score = max(len(_match(cells, SYNONYMS, settings)), *(len(vendor.locate(cells)) for vendor in VENDORS))
    # With no name known, a row free of digits makes the most helpful message.
    return (score if score > 1 else 0), not re.search(r"\d", "".join(cells))


def resolve_layout(cells: Sequence[str], settings: FileSettings, kind: Kind | None, notes: list[str]) -> Layout:
    limits.require_at_most(len(cells), limits.COLUMNS, "columns")
    headers = tuple(cell.strip() for cell in cells)
    found = _match(headers, SYNONYMS, settings)
    for vendor in VENDORS:
        # A sales report may repeat a product export's columns.
        if vendor.locate(headers) and not (vendor.kind == "catalog" and {"date", "units"} <= found.keys()):
            return _vendor_layout(vendor, headers, settings, kind, notes)
    kind = _decide_kind(found, headers, kind)
    names = REQUIRED[kind] + OPTIONAL[kind]
    if kind == "sales" and ("price" not in found or _maps_only_revenue(found, settings)):
        names = tuple("revenue" if name == "price" else name for name in names)
    synonyms = CATALOG_SYNONYMS if kind == "catalog" else SYNONYMS
    positions = _match(headers, {name: synonyms[name] for name in names}, settings)

    missing = [name for name in REQUIRED[kind] if name not in positions]
    if "revenue" in positions:
        missing.remove("price")
    if missing:
        raise DataError(
            f"no column for {', '.join(missing)} among {listed(headers)}. Add it, or name its header under "
            f'[files.columns] in maxrev.toml: {missing[0]} = "Your header".'
        )
    _refuse_twins(headers, positions, settings)
    layout = Layout(kind, headers, positions)
    notes.extend(_describe(layout, settings))
    return layout


def _vendor_layout(
    vendor: Vendor, headers: tuple[str, ...], settings: FileSettings, kind: Kind | None, notes: list[str]
) -> Layout:
    """The vendor's fields, the columns that the shop added to them, and those that the settings name."""
    if kind not in (None, vendor.kind):
        expected = "a catalog was" if kind == "catalog" else "sales were"
        raise DataError(f"{expected} expected, but this is an export of {vendor.title}. Load it as {vendor.kind}.")
    fields = vendor.locate(headers)
    own = {loose_key(headers[position]) for position in fields.values()} | _VENDOR_DECOYS
    synonyms = {name: [key for key in SYNONYMS[name] if key not in own] for name in OPTIONAL[vendor.kind]}
    synonyms |= {name: [] for name in (*REQUIRED[vendor.kind], *["revenue"] * (vendor.kind == "sales"))}
    if {"Name", "Title", "Item"} & fields.keys():
        synonyms["name"] = []
    added = _match(headers, synonyms, settings)
    _refuse_twins(headers, fields | added, settings)
    also = "".join(f", {headers[position]!r} as {name}" for name, position in added.items())
    notes.append(f"Read as {vendor.title}{also}.")
    return Layout(vendor.kind, headers, fields | added, vendor)


def _match(headers: Sequence[str], synonyms: Mapping[str, Sequence[str]], settings: FileSettings) -> dict[str, int]:
    """Give each name its best header, and each header to one name. The settings choose first."""
    chosen = {str(name): header for name, header in settings.columns.items()}
    wanted = [name for name in synonyms if chosen.get(name) != ""]
    written = [header.strip() for header in headers]
    exact = [exact_key(header) for header in headers]
    positions: dict[str, int] = {}
    for name in filter(chosen.__contains__, wanted):
        if chosen[name] in written:
            positions[name] = written.index(chosen[name])
        elif (key := exact_key(chosen[name])) and key in exact:
            positions[name] = exact.index(key)
    loose = [loose_key(header) for header in headers]
    present = set(loose)
    for name in wanted:
        if name in positions or present.isdisjoint(synonyms[name]):
            continue
        free = {key: index for index, key in enumerate(loose) if index not in positions.values()}
        best = next((free[key] for key in synonyms[name] if key in free), None)
        if best is not None:
            positions[name] = best
    return {name: positions[name] for name in wanted if name in positions}


def _maps_only_revenue(found: dict[str, int], settings: FileSettings) -> bool:
    return "revenue" in found and "revenue" in settings.columns and "price" not in settings.columns


def _decide_kind(found: dict[str, int], headers: Sequence[str], expected: Kind | None) -> Kind:
    has_rules = not _CATALOG_ONLY.isdisjoint(found)
    # Product lists too say when each row was created, and how many are in stock.
    created = "date" in found and loose_key(headers[found["date"]]) == "createdat"
    if created and has_rules and "order_id" not in found:
        return expected or "catalog"
    signs = [name for name in ("date", "units") if name in found]
    if len(signs) == 2 and expected == "catalog":
        raise DataError(
            f"a catalog was expected, but columns {listed([headers[found[name]] for name in signs])} make "
            "this a sales file. Load it as sales, or remove those columns."
        )
    if not signs and expected == "sales" and {"item_id", "price"} <= found.keys():
        raise DataError(
            f"sales were expected, but {listed(headers)} has no date and no units, like a catalog. "
            "Load it as a catalog, or name those headers under [files.columns] in maxrev.toml."
        )
    if len(signs) == 1 and expected is None and not has_rules and {"item_id", "price"} <= found.keys():
        absent = "units" if signs == ["date"] else "date"
        raise DataError(
            f"no column for {absent} among {listed(headers)}. If these are sales, add it or name its header "
            f"under [files.columns] in maxrev.toml. If this is a catalog, remove or rename "
            f"column {headers[found[signs[0]]]!r}."
        )
    return expected or ("sales" if len(signs) == 2 or (signs and not has_rules) else "catalog")


def _refuse_twins(headers: Sequence[str], positions: dict[str, int], settings: FileSettings) -> None:
    for name, position in positions.items():
        header = headers[position]
        if header in settings.columns.values():
            twins = [other for other in headers if other == header]
        else:
            twins = [other for other in headers if loose_key(other) == loose_key(header)]
        if len(twins) > 1:
            raise DataError(
                f"columns {listed(twins)} could each be {name}. Rename all but one, or choose one under "
                "[files.columns] in maxrev.toml."
            )


def _describe(layout: Layout, settings: FileSettings) -> list[str]:
    read = {name: layout.headers[position] for name, position in layout.positions.items()}
    renamed = [f"{header!r} as {name}" for name, header in read.items() if exact_key(header) != exact_key(name)]
    unread = [header for header in layout.headers if header and header not in read.values()]
    notes = [f"Read {', '.join(renamed)}."] if renamed else []
    if unread:
        notes.append(f"Columns not used: {listed(unread)}.")
    present = set(map(exact_key, layout.headers))
    for name, header in settings.columns.items():
        if header and exact_key(header) not in present and name in REQUIRED[layout.kind] + OPTIONAL[layout.kind]:
            notes.append(f"[files.columns] names {header!r} for {name}, but this file has no such column.")
    return notes


def listed(headers: Sequence[str], limit: int = 20) -> str:
    return ", ".join(map(quote, headers[:limit])) + (", ..." if len(headers) > limit else "")
