"""Gives each column of a table that is no vendor's export its role."""

import re

import numpy as np

from dp_core.config.files import FileSettings, Reading
from dp_core.files.cells import Kind
from dp_core.files.head import Head, combinations
from dp_core.files.meaning import candidates, hints, statuses
from dp_core.files.meaning.date_parts import date_parts
from dp_core.files.meaning.guesses import could_be_units, safe_guess
from dp_core.files.meaning.headers import (
    BARCODES,
    CATALOG_SYNONYMS,
    SYNONYMS,
    is_named,
    is_off,
    loose_key,
    match_headers,
)
from dp_core.files.meaning.ids import MOST_SHARED
from dp_core.files.meaning.relations import count, decides, repeats, together
from dp_core.files.meaning.roles import OPTIONAL, QUALIFYING, REQUIRED, one_of, role_of
from dp_core.files.questions import Answer, Question, UnsureError

CLOCK = r".*\d:\d\d.*"
MANY_ROWS = 50
FAR_APART = 1.4
FEW_ROWS = 5  # with no id, as titles and totals are
SKUS = ("sku", "itemsku", "productsku")
_LINE_MARKS = {"order_id", "order_group"}


class Roles:
    """Known headers first, then hints. A column gets one role, but a name may serve as the id too."""

    def __init__(self, head: Head, settings: FileSettings, kind: Kind, days: tuple[int, ...] = ()) -> None:
        """`days` are the columns of a table that has one for each day."""
        self._head = head
        self._settings = settings
        self._taken = days
        synonyms = CATALOG_SYNONYMS if kind == "catalog" else SYNONYMS
        names = (*REQUIRED[kind], *OPTIONAL[kind], *QUALIFYING[kind])
        self.positions = match_headers(head.headers, {name: synonyms[name] for name in names}, settings)
        bare = [re.sub(r"\s*[(\[].*[)\]]$", "", header) for header in head.headers]  # as in `Active (0/1)`
        lacking: dict[str, tuple[str, ...]] = {
            name: synonyms[name] for name in ("category", "published") if name in set(names) - set(self.positions)
        }
        self.positions |= match_headers(bare, lacking, settings)
        self.guessed: set[str] = set()
        self.settled = Reading()
        if kind == "sales":
            self._find_sales_columns()
            self._distrust_bare_id()
            self._prefer_a_sku_that_repeats()
        for name in ("price", "store", "promo", "cost", "cost_currency"):
            self._guess(name)
        for name in ("min_price", "sell_by", "lot", "surcharge") if kind == "catalog" else ():
            self._guess(name)
        self._prefer_the_variants_id()
        self._find_ids(kind)
        if "surcharge" in self.positions:
            self._find_the_variants_names()
        if days:
            self.positions.pop("units", None)  # a sum over the days
            self.positions.pop("revenue", None)
            self._add("day", list(days))
        else:
            self._find_qualifiers(kind)

    @property
    def found(self) -> dict[str, int]:
        """The first column of each role. A total stands for the revenue."""
        found = {role_of(name): at for name, at in reversed(self.positions.items())}
        return found | ({"revenue": found["total"]} if "total" in found and "revenue" not in found else {})

    def missing(self, kind: Kind) -> list[str]:
        found = self.found
        missing = [name for name in REQUIRED[kind] if name not in found]
        if "day" in found:
            missing = [name for name in missing if name not in ("date", "units")]
        if "price" in missing and ("revenue" in found or (kind == "catalog" and is_off("price", self._settings))):
            missing.remove("price")
        if "units" in missing and (
            is_off("units", self._settings) or (missing == ["units"] and self._are_single_units())
        ):
            missing.remove("units")
        # A column of ids that is mostly blank leaves the items to their names.
        ids = [at for name, at in self.positions.items() if role_of(name) in ("item_id", "spare_id", "barcode", "name")]
        if ids and self._head.rows and "item_id" not in missing:
            named = np.any([self._head.labels(at) >= 0 for at in ids], axis=0)
            if not named.any() or ("name" not in found and (~named).sum() > max(named.sum(), FEW_ROWS)):
                missing.append("name")
        return missing

    @property
    def free(self) -> list[int]:
        taken = {*self.positions.values(), *self._taken}
        return [at for at, header in enumerate(self._head.headers) if header and at not in taken]

    def _is_named(self, name: str) -> bool:
        return name in self.positions and is_named(self._head.headers[self.positions[name]], name, self._settings)

    def _guess(self, name: str) -> None:
        is_blank = name == "price" and name in self.positions and not self._head.distinct(self.positions[name])
        if (name in self.positions and not is_blank) or self._is_named(name) or is_off(name, self._settings):
            return
        if (position := safe_guess(self._head, name, self.free)) is not None:
            self.positions[name] = position
            self.guessed.add(name)

    def _add(self, role: str, positions: list[int]) -> None:
        self.positions |= {one_of(role, position): position for position in positions}

    def _distrust_bare_id(self) -> None:
        """In sales, `id` may number the rows or the orders. An item's has one name, and comes back on other days."""
        head, position = self._head, self.positions.get("item_id")
        if position is None or loose_key(head.headers[position]) != "id" or self._is_named("item_id"):
            return
        ids = head.column(position).codes
        name = self.positions.get("name", safe_guess(head, "name", self.free))
        days = head.days(self.positions["date"]) if "date" in self.positions else np.zeros(len(ids), int)
        recurs = combinations(ids, days) > combinations(ids)
        if name is None:
            is_items = recurs or len(ids) < MANY_ROWS or combinations(days) < 3
        else:
            names = head.column(name).codes
            one_name_each = combinations(ids, names) <= 1.1 * combinations(ids)
            is_items = one_name_each and (recurs or combinations(names, days) == combinations(names))
        if not is_items or safe_guess(head, "item_id", self.free) is not None:
            self._taken += (self.positions.pop("item_id"),)

    def _prefer_a_sku_that_repeats(self) -> None:
        """Where one SKU has several `item_id`s and no id comes twice, those number the order's lines."""
        head, position = self._head, self.positions.get("item_id")
        skus = [at for at in self.free if loose_key(head.headers[at]) in SKUS]
        if position is None or not skus or self._is_named("item_id"):
            return
        if head.is_unique(position) and not head.is_unique(skus[0]) and self.positions.keys() & _LINE_MARKS:
            self._taken += (position,)
            self.positions["item_id"] = skus[0]
            self.settled = Reading(columns={"item_id": head.headers[skus[0]]})

    def _prefer_the_variants_id(self) -> None:
        """Where one product has several ids in another column, those are the items. Its own id fills their blanks."""
        head, position = self._head, self.positions.get("item_id")
        if position is None or self._is_named("item_id"):
            return
        product = head.labels(position)
        is_a_parents = "parent" in head.headers[position].lower()
        for at in self.free:
            header = head.headers[at]
            is_an_id = hints.ITEM_ID.fits(header) or loose_key(header) in SYNONYMS["item_id"]
            if is_an_id and (hints.OF_A_VARIANT.fits(header) or "sku" in header.lower() or is_a_parents):
                variant = head.labels(at)
                # A bundle's parts are products in their own right.
                is_a_part = head.column(at).texts().isin(head.column(position).texts()).to_numpy()
                variant = np.where(is_a_part & (head.column(at).texts() != head.column(position).texts()), -1, variant)
                if decides(variant, product, 1.0) and count(together(variant, product)) > count(product[variant >= 0]):
                    self.positions |= {"item_id": at, one_of("spare_id", position): position}
                    self.settled = Reading(columns={"item_id": header})
                    return

    def _find_the_variants_names(self) -> None:
        """In a catalog whose variants have no price of their own, the column that tells them apart."""
        head = self._head
        if "variant" in self.positions or "price" not in self.positions:
            return
        unpriced = head.labels(self.positions["price"]) < 0
        options = [at for at in hints.OPTION.among(head.headers, self.free) if (head.labels(at)[unpriced] >= 0).any()]
        if options:
            self.positions["variant"] = max(options, key=lambda at: count(head.labels(at)[unpriced]))

    def _find_sales_columns(self) -> None:
        head, positions = self._head, self.positions
        # `Day` may hold Monday, and `Time` 14:05.
        if "date" in positions and not self._is_named("date") and not head.holds_dates(positions["date"]):
            better = safe_guess(head, "date", self.free)
            if better is not None and head.holds(positions["date"], r"\d\d?:\d\d.*"):
                positions["time"] = positions["date"]
            positions["date"] = positions["date"] if better is None else better
        self._guess("date")
        if (parts := date_parts(head)) and positions.get("date", parts["date"]) == parts["date"]:
            positions |= parts
        self._guess("units")
        self._guess("order_id")
        if "date" in positions and "order_id" not in positions and not is_off("order_id", self._settings):
            for at in candidates.dated_once(head, self.free, positions["date"])[:1]:
                positions["order_id"] = at
        if "order_id" in self.guessed and self.has_times:  # a time of day is a surer mark of a line than a guess
            positions["order_group"] = positions.pop("order_id")
        if "price" in positions and self._is_named("revenue") and not self._is_named("price"):
            self._taken += (positions.pop("price"),)

    def _find_ids(self, kind: Kind) -> None:
        """The item's id, and those that stand in where it is blank."""
        head, positions = self._head, self.positions
        self._guess("item_id")
        self._guess("name")
        self._guess("variant")
        if (
            not {"item_id", "name"} & positions.keys()
            and (name := safe_guess(head, "other_name", self.free)) is not None
        ):
            positions["name"] = name
        if kind == "catalog" and "item_id" in self.guessed and "name" in positions and "lot" not in positions:
            ids, names = (head.labels(positions[name]) for name in ("item_id", "name"))
            if repeats(ids) > MOST_SHARED * count(ids) and not decides(ids, names, 0.5):  # a bin, or a supplier's range
                self._taken += (positions.pop("item_id"),)
        if "item_id" not in positions and "name" in positions:
            positions["item_id"] = positions["name"]
            self.guessed.add("item_id")
        if "item_id" in positions:
            keys = {loose_key(head.headers[at]): at for at in self.free}
            spare = [key for key in SYNONYMS["item_id"] if key in keys and key != "id"]
            self._add("spare_id", [keys[key] for key in spare if key not in BARCODES])
            self._add("barcode", [keys[key] for key in spare if key in BARCODES])

    @property
    def has_times(self) -> bool:
        return any(self._head.holds(self.positions[name], CLOCK) for name in ("date", "time") if name in self.positions)

    def _are_single_units(self) -> bool:
        """As in a till's log: each row is an order's line or has a time, and no column could be a quantity."""
        are_lines = self.has_times or "order_id" in self.positions
        return are_lines and not could_be_units(self._head, self.free)

    def ask_about_a_second_price(self, kind: Kind) -> None:
        """A `Unit price` may be that of a kilogram, beside the one on the shelf."""
        head, position = self._head, self.positions.get("price")
        if position is None or self._is_named("price") or not hints.PER_UNIT.fits(head.headers[position]):
            return
        price = head.row_numbers(position)
        for at in hints.PRICE.among(head.headers, self.free):
            other = head.row_numbers(at)
            both = (price > 0) & (other > 0)
            # No discount and no tax takes a price so far over another, or every price so far under it.
            apart = (price > FAR_APART * other)[both]
            if kind == "catalog" and not hints.LIST_PRICE.fits(head.headers[at]):
                apart |= (other > FAR_APART * price)[both]
            if both.any() and apart.mean() > 0.1 and not {"total", "revenue"} & self.found.keys():
                answers = [
                    Answer.that(head.shown(each), columns={"price": head.headers[each]}) for each in (at, position)
                ]
                text = "Two columns hold prices that are far apart. Which has the price of one item as it is sold?"
                raise UnsureError(Question("money", text, answers, head.samples([at, position])))

    def _find_qualifiers(self, kind: Kind) -> None:
        """The columns that change what a row means."""
        head, headers = self._head, self._head.headers
        if "status" not in self.positions and not is_off("status", self._settings):
            self._add("status", statuses.candidates(head, self.free, kind))
        if "discount" not in self.positions and not is_off("discount", self._settings):
            discounts = hints.DISCOUNT.among(headers, self.free)
            self._add("discount", [at for at in discounts if not candidates.repays_carriage(head, at, self.free)])
        if kind == "catalog":
            return
        if not is_off("status", self._settings):
            self._add("undoing", hints.UNDOING.among(headers, self.free))
        if not self._is_named("revenue") and not is_off("revenue", self._settings):
            self._add("total", [at for at in hints.TOTAL.among(headers, self.free) if head.numbers(at) is not None])
        if any(name.startswith("discount") for name in self.positions):
            self._add("tax", [at for at in hints.TAX.among(headers, self.free) if head.numbers(at) is not None])
        found = self.found
        if (
            {"discount", "total"} & found.keys()
            and {"date", "item_id"} <= found.keys()
            and not found.keys() & _LINE_MARKS
        ):
            moment = together(*(head.labels(found[name]) for name in ("date", "time") if name in found))
            for at in candidates.orders(head, self.free, head.labels(found["item_id"]), moment)[:1]:
                self.positions["order_group"] = at
