"""Set aside lines that charge for something other than a product. Only a whole name or id ever matches."""

import re

import numpy as np

from dp_core.config.files import FileSettings
from dp_core.files.cells import Column, Kind, escape, matches, quote
from dp_core.files.rejects import Rejects

_AMOUNT = r"[$€£]? ?\d+(?:[.,]\d+)? ?(?:[$€£%]|usd|eur|gbp)?"
_GIFT_CARD = rf"(?:{_AMOUNT} )?(?:e-?|digital )?gift[ _-]?(?:card|voucher|certificate)s?(?:[ (_-]*{_AMOUNT}\)?)?"
_SERVICE = r"shipping|delivery|postage|freight|handling|service|bank|card|payment|processing|transaction|restocking"
# No product is called any of these.
_CERTAIN = (
    rf"{_GIFT_CARD}|(?:{_SERVICE})[ _-]?(?:fee|charge|cost|surcharge)s?"
    r"|(?:standard |express )?(?:shipping|postage)(?: (?:and|&) (?:handling|packing|packaging))?"
    rf"|(?:{_AMOUNT} |order |manual )?discounts?|(?:manual|price|rounding) adjustment|(?:adjust )?bad debts?"
    r"|custom (?:amount|sale)|gratuity|sales tax|carriage|freight|delivery"
    r"|versand(?:kosten)?|frais de (?:port|livraison)|(?:gastos de )?envío|frete|(?:spese di )?spedizione|verzendkosten"
)
# A product might be: a manual, a tip. These count only where the id merely abbreviates the name.
_LIKELY = (
    r"manual|tips?|adjustments?|rounding|coupon|voucher|surcharge|tax|donation"
    r"|(?:\w+ )?(?:fees?|charges|commission|postage)"
)
# Wider, as such an entry is not set aside and only keeps its price. A card's holder or box is a product.
_CARD = (
    r"gift[ _-]?(?:card|voucher|certificate)s?|(?:geschenk|wert)?gutschein|geschenkkarte|carte[ -]cadeau|bon cadeau"
    r"|ch[eè]que[ -]cadeau|tarjeta (?:de )?regalo|(?:buono|carta) regalo|cadeau(?:bon|kaart)|vale[ -]presente"
    r"|presentkort|gavekort|store credit"
)
NOT_TO_BE_PRICED = (
    rf"(?:.*\W)?(?:e-?)?(?:{_CARD})(?:\W*{_AMOUNT}.*|\s*[-(:/].*)?|{_CERTAIN}"
    rf"|(?:tips?|trinkgeld|pourboire|propina|donations?|spende|pfand|(?:bottle )?deposit|surcharge|(?:\w+ ){{0,2}}fee)"
    rf"(?:\W*{_AMOUNT}\W*)?"
)


def set_aside_non_products(
    kind: Kind, columns: dict[str, Column], settings: FileSettings, rejects: Rejects, notes: list[str]
) -> None:
    ids = columns["item_id"]
    names = columns.get("name")
    certain = _CERTAIN if kind == "sales" else _GIFT_CARD
    aside = matches(ids.values, certain)
    if names is not None:
        aside |= _always_named(ids, names, certain)
    if names is not None and kind == "sales" and (likely := _always_named(ids, names, _LIKELY)).any():
        named = np.flatnonzero(likely[ids.codes] & ~names.rows_matching(""))
        for row in named[np.unique(ids.codes[named], return_index=True)[1]].tolist():
            aside[ids.codes[row]] |= _abbreviates(ids.cell(row), names.cell(row))
    rows = aside[ids.codes] if aside.any() else np.zeros(len(ids.codes), dtype=bool)
    rows |= _listed_in(settings.non_products, ids, names)
    rows &= rejects.accepted & ~_listed_in(settings.products, ids, names)
    if rows.any():
        found = ids.select(rows).values.unique().to_pylist()
        notes.append(
            f"Set aside {rows.sum():,} line(s) that are not products: {', '.join(map(quote, found[:10]))}"
            f"{', ...' if len(found) > 10 else ''}. To keep one, list it in products under [files]."
        )
        rejects.add(rows, "is not a product", ids, unreadable=False)


def _always_named(ids: Column, names: Column, pattern: str) -> np.ndarray:
    """For each id: has it a matching name and no other? A remark in one line's name does not condemn a product."""
    found = np.zeros(len(ids.values), dtype=bool)
    matching = matches(names.values, pattern)
    if matching.any():
        found[ids.codes[matching[names.codes]]] = True
        found[ids.codes[~(matching | matches(names.values, ""))[names.codes]]] = False
    return found


def _abbreviates(item_id: str, name: str) -> bool:
    letters = re.sub(r"[\W_]", "", item_id.casefold())
    rest = iter(name.casefold())
    return letters.isalpha() and letters[0] == name.casefold()[0] and all(letter in rest for letter in letters)


def pattern_for(entries: tuple[str, ...]) -> str:
    return "|".join(".*".join(map(escape, entry.strip().split("*"))) for entry in entries)


def _listed_in(entries: tuple[str, ...], ids: Column, names: Column | None) -> np.ndarray:
    if not entries:
        return np.zeros(len(ids.codes), dtype=bool)
    pattern = pattern_for(entries)
    return ids.rows_matching(pattern) | (names is not None and names.rows_matching(pattern))
