"""Which kind of table a file holds, and where its columns are."""

from dataclasses import dataclass, field, replace
from typing import get_args

import numpy as np

from dp_core.config.files import ColumnName, FileSettings, KnownLayout, Reading
from dp_core.config.selections import column_key
from dp_core.data.catalog import ALWAYS_KEPT
from dp_core.errors import DataError
from dp_core.files.cells import Kind, listed
from dp_core.files.head import Head
from dp_core.files.meaning import hints, wide
from dp_core.files.meaning.columns import Roles
from dp_core.files.meaning.costs import ask_about_packs
from dp_core.files.meaning.extras import propose_extras
from dp_core.files.meaning.further import further_columns
from dp_core.files.meaning.headers import SYNONYMS, exact_key, is_named, loose_key, match_headers
from dp_core.files.meaning.kind import apparent_kind
from dp_core.files.meaning.known import answers_on_trial, known_layout, lasting_headers
from dp_core.files.meaning.proposal import propose
from dp_core.files.meaning.roles import OPTIONAL, REQUIRED, role_of
from dp_core.files.questions import Answer, Question, UnsureError
from dp_core.files.vendors import VENDORS
from dp_core.files.vendors.base import Vendor

# In a vendor's export, these are not what they would be in another file.
_VENDOR_DECOYS = {"productcategory", "receiptnumber", "location", "channel", "saleschannel"}
_SPOKEN = {"sales": "sales", "catalog": "a catalog"}
_EITHER_KIND = {
    name: SYNONYMS[name] for name in (*REQUIRED["sales"], "revenue", *OPTIONAL["sales"], *OPTIONAL["catalog"])
}


@dataclass(frozen=True)
class Layout:
    kind: Kind
    head: Head
    positions: dict[str, int]
    """Name -> index into `headers`. A vendor's export has its fields, under their own names."""
    settings: FileSettings
    """With what is known of this layout laid over them."""
    vendor: Vendor | None = None
    known: KnownLayout | None = None
    unread: tuple[int, ...] = ()
    """The other columns, where only they can tell a repeated sale from a copy of its row."""
    guessed: bool = False
    settled: Reading = field(default_factory=Reading)
    overruled: bool = False
    """Whether it looks like the other kind."""

    @property
    def headers(self) -> tuple[str, ...]:
        return self.head.headers

    def as_known(self) -> KnownLayout:
        """Under its own headers, with what was known of it or of one much like it."""
        return KnownLayout(headers=lasting_headers(self.headers), kind=self.kind).under(self.known or Reading())

    @property
    def certainty(self) -> tuple[bool, ...]:
        """For choosing among a workbook's sheets."""
        return not self.overruled, self.vendor is not None, not self.guessed


def resolve_layout(head: Head, settings: FileSettings, kind: Kind | None, notes: list[str]) -> Layout:
    """`kind` wins over what the table looks like."""
    known = known_layout(head, settings, kind)
    on_trial = answers_on_trial(settings)
    if on_trial:
        head.read_all()  # the file will be closed when its first rows are tried again
    settings = settings.under(*filter(None, [known, *on_trial]))
    found = match_headers(head.headers, _EITHER_KIND, settings)
    vendor = _vendor_of(head, found)
    if vendor and kind in (None, vendor.kind):
        layout = _vendor_layout(vendor, head, settings, notes)
    elif vendor and kind:
        mismatch = f"this is an export of {vendor.title}, not {_SPOKEN[kind]}"
        try:
            layout = replace(_plain_layout(head, found, settings, kind, known, notes), overruled=True)
        except DataError:
            raise DataError(f"{mismatch}. Load it as {vendor.kind}.") from None
        notes.append(f"By its headers {mismatch}.")
    else:
        layout = _plain_layout(head, found, settings, kind, known, notes)
    roles = (*layout.positions, *(layout.vendor.gives(layout.positions) if layout.vendor else ()))
    unread = [at for at, each in enumerate(head.headers) if each and at not in layout.positions.values()]
    further = further_columns(head, layout.settings, layout.kind, layout.positions.values())
    unread = [] if layout.kind == "catalog" or "order_id" in roles else unread
    return replace(layout, positions=layout.positions | further, known=known, unread=tuple(unread))


def _vendor_of(head: Head, found: dict[str, int]) -> Vendor | None:
    keys = {loose_key(header) for header in head.headers}
    # A sales report may repeat a product export's columns.
    dated = {"date", "units"} <= found.keys() and not hints.CREATION.fits(head.headers[found["date"]])
    is_report = dated or "order_id" in found
    return next((each for each in VENDORS if each.signed(keys) and not (each.kind == "catalog" and is_report)), None)


def _plain_layout(
    head: Head,
    found: dict[str, int],
    settings: FileSettings,
    asked: Kind | None,
    known: KnownLayout | None,
    notes: list[str],
) -> Layout:
    days = wide.day_columns(head.headers) if "date" not in found and asked != "catalog" else ()
    seen = "sales" if days else (known and known.kind) or apparent_kind(head, found, is_needed=asked is None)
    kind = asked or seen or "catalog"
    roles = Roles(head, settings, kind, days)
    by_values = Reading()
    if missing := roles.missing(kind):
        if kind == "sales" and {"date", "units"} <= set(missing) and "price" in roles.found and not head.has_dates():
            raise DataError(
                f"sales were expected, but {listed(head.headers)} has no date and no units, like a catalog. "
                "Load it as a catalog, or export a report with a row for each line of an order."
            )
        by_values = _by_values(head, kind, roles, missing, notes, is_new=not (known or answers_on_trial(settings)))
        settings = settings.under(by_values)
        roles = Roles(head, settings, kind, days)
    positions = roles.positions
    _ask_about_twins(head, positions, settings)
    roles.ask_about_a_second_price(kind)
    has_both = kind == "catalog" and {"cost", "price"} <= positions.keys()
    if has_both and not is_named(head.headers[positions["cost"]], "cost", settings):
        ask_about_packs(head, positions, roles.free)
    if kind == "sales" and not days:
        _refuse_amounts_on_other_rows(head, roles.found)
        if "units" not in positions:
            notes.append("No column gives a quantity, so each row is one unit.")
    layout = Layout(
        kind,
        head,
        positions,
        settings,
        guessed=bool(missing) or not roles.guessed.isdisjoint(REQUIRED[kind]),
        settled=by_values.under(roles.settled),
        overruled=seen not in (None, kind),
    )
    if layout.overruled:
        notes.append(f"Read as {_SPOKEN[kind]}, as asked, though it does not look like that.")
    notes.extend(_describe(layout, settings))
    return layout


def _by_values(head: Head, kind: Kind, roles: Roles, missing: list[str], notes: list[str], *, is_new: bool) -> Reading:
    proposal = propose(head, kind, roles.found, roles.free, missing)
    if is_new and len(missing) + len(roles.guessed & {"date"}) > 1:
        propose_extras(proposal)
    if proposal.questions:
        raise UnsureError(*proposal.round())
    notes.append(f"By their values: {'; '.join(answer.claim for answer in proposal.sure)}.")
    return Reading().under(*(answer.reading for answer in proposal.sure))


def _refuse_amounts_on_other_rows(head: Head, found: dict[str, int]) -> None:
    if "units" not in found or head.rows < 2:
        return
    money = [head.labels(found[name]) >= 0 for name in ("price", "revenue") if name in found]
    units, priced = head.labels(found["units"]) >= 0, np.any(money, axis=0)
    if units.any() and priced.any() and not (units & priced).any():
        raise DataError(
            "its quantities and its amounts stand on different rows, as in a report of settlements or payouts. Export "
            "the report of orders instead, which has both on each line. Amazon calls it All Orders."
        )


def _vendor_layout(vendor: Vendor, head: Head, settings: FileSettings, notes: list[str]) -> Layout:
    """The vendor's fields, the columns that the shop added to them, and those that the settings name."""
    headers = head.headers
    fields = vendor.locate(headers)
    own = {loose_key(headers[position]) for position in fields.values()} | _VENDOR_DECOYS
    optional = (*OPTIONAL[vendor.kind], "currency")
    synonyms = {name: [key for key in SYNONYMS[name] if key not in own] for name in optional}
    only_if_named = (*REQUIRED[vendor.kind], *["revenue"] * (vendor.kind == "sales"), *vendor.gives(fields))
    added = match_headers(headers, synonyms | {name: [] for name in only_if_named}, settings)
    _ask_about_twins(head, fields | added, settings)
    also = "".join(f", {headers[position]!r} as {name}" for name, position in added.items())
    notes.append(f"Read as {vendor.title}{also}.")
    return Layout(vendor.kind, head, fields | added, settings, vendor)


def _ask_about_twins(head: Head, positions: dict[str, int], settings: FileSettings) -> None:
    """Columns that are headed alike and hold different things."""
    keys = [loose_key(header) for header in head.written]
    for name, position in positions.items():
        if role_of(name) != name or is_named(head.headers[position], name, settings):
            continue
        twins = [at for at, key in enumerate(keys) if key == keys[position]]
        if len(twins) > 1 and name in REQUIRED["sales"]:  # which every row has
            filled = {at: len(head.filled(at).codes) for at in twins}
            twins = [at for at in twins if at == position or 2 * filled[at] > filled[position]]
        if all(head.column(at).texts().equals(head.column(position).texts()) for at in twins if at != position):
            continue
        doubt = f"Columns {listed([head.headers[at] for at in twins])} could each be {name}."
        if name not in get_args(ColumnName):
            raise DataError(f"{doubt} Rename all but one.")
        answers = [Answer.that(head.shown(at), columns={name: head.headers[at]}) for at in twins]
        raise UnsureError(Question(name, f"{doubt} Which is it?", answers, head.samples(twins)))


def _describe(layout: Layout, settings: FileSettings) -> list[str]:
    headers = layout.headers
    read = {name: headers[position] for name, position in layout.positions.items()}
    canonical = REQUIRED[layout.kind] + OPTIONAL[layout.kind]
    renamed = [
        f"{header!r} as {name}"
        for name, header in read.items()
        if name in canonical and exact_key(header) != exact_key(name)
    ]
    named = {*ALWAYS_KEPT, *map(column_key, settings.keep)} if layout.kind == "catalog" else set()
    unread = [
        header for header in headers if header and header not in read.values() and column_key(header) not in named
    ]
    notes = [f"Read {', '.join(renamed)}."] if renamed else []
    if unread:
        notes.append(f"Columns not used: {listed(unread)}.")
    present = set(map(exact_key, headers))
    for name, header in settings.columns.items():
        if header and exact_key(header) not in present and name in canonical:
            notes.append(f"[files.columns] names {header!r} for {name}, but this file has no such column.")
    return notes
