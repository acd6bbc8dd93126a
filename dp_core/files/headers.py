"""The names that shops give to each canonical column, best first."""

import re
import unicodedata
from functools import lru_cache

# Headers that could mean two things stay out: `amount`, `sales`, `total`, `discount`, `status`.
_SPELLINGS = {
    "date": "date, sale date, sales date, order date, invoice date, transaction date, business date, "
    "date sold, sold at, ordered at, transaction timestamp, timestamp, date time, purchase date, day, "
    "created at, datum, fecha, data, transaction time, order time, time",
    "time": "time, time of day, order time, sale time, transaction time, transaction timestamp, timestamp, "
    "date time, uhrzeit, heure, hora",
    "item_id": "item id, sku, sku id, item sku, product sku, product id, stock code, item code, "
    "product code, item number, item no, product number, article number, article no, article id, "
    "artikelnummer, artikelnr, upc, ean, gtin, barcode, plu, asin, item, product, article, artikel, produto, id",
    "price": "price, unit price, price per unit, price each, item price, selling price, sell price, "
    "sales price, sale price, current price, shelf price, retail price, regular price, list price, "
    "preis, einzelpreis, prix, prix unitaire, precio, prezzo, prijs, valor unitario",
    "units": "units, units sold, quantity sold, qty sold, sold quantity, sales units, unit sales, "
    "sales quantity, sales qty, quantity, qty, quantity ordered, order quantity, items sold, menge, anzahl, "
    "quantite, cantidad, unidades, quantita, aantal, quantidade",
    "revenue": "revenue, line total, sales value, net sales, sales amount, line amount, total price, umsatz",
    "order_id": "order id, order number, order no, invoice no, invoice number, invoice id, receipt id, "
    "receipt no, receipt number, transaction id, basket id, basket no, basket number, "
    "order, invoice, receipt",
    "name": "name, item name, product name, product title, title, item description, product description, "
    "description, item, product, bezeichnung, nom, nombre",
    "cost": "cost, unit cost, cost price, cost per unit, cost per item, item cost, purchase price, einkaufspreis",
    "category": "category, product category, item category, category name, product type, kategorie, "
    "warengruppe, categorie, categoria",
    "store": "store, store id, store name, store no, store number, store nbr, store code, branch, branch id, "
    "branch name, branch code, outlet, outlet id, outlet name, outlet identifier, store location, location, "
    "location name, location id, sales channel, channel, filiale, magasin, tienda, sucursal, "
    "loja, id loja, negozio, winkel",
    "basket": "basket, department, dept, department name",
    "promo": "promo, promotion, on promo, on promotion, is promo, promo flag, promoted, on sale",
    "in_stock": "in stock, is in stock, stock status, available, availability",
    "min_price": "min price, minimum price, price min, price floor, floor price",
    "max_price": "max price, maximum price, price max, price ceiling, ceiling price",
    "fixed": "fixed, is fixed, fixed price, price fixed, locked, price locked",
    "published": "published, is published, active, is active, visible",
    "competitor_price": "competitor price, competitors price, comp price, rival price",
    "competitor_date": "competitor date, competitor price date, comp price date, competitor seen",
    "family": "family, price family",
    "ladder": "ladder, price ladder",
    "substitutes": "substitutes, substitute group, substitution group, demand group",
    "ladder_rank": "ladder rank, ladder position",
    "tax_rate": "tax rate, vat rate, gst rate, tax %, vat %, gst %, tax percentage, vat percentage, steuersatz, "
    "mwst satz, mwst %, taux de tva, taux tva, tva %, iva %, btw %",
    "tax_included": "tax included, vat included, prices include tax, price includes tax, prices include vat, "
    "price includes vat, tax inclusive, includes tax",
}
_CURRENCY = r"(?:[$€£¥₹]|usd|eur|gbp|chf|cad|aud|jpy|inr|sek|nok|dkk|pln)"
_MEASURE_SUFFIX = re.compile(rf"[(\[](?:{_CURRENCY}|pcs|kg|units|each)[)\]]$|[ _](?:in )?{_CURRENCY}$")


@lru_cache(4096)  # finding the header row tries the same few names hundreds of times
def exact_key(header: str) -> str:
    """A header without its letter case, accents, spaces and punctuation."""
    letters = unicodedata.normalize("NFKD", header.replace("#", "no").replace("%", "percent")).casefold()
    return "".join(filter(str.isalnum, letters))


@lru_cache(4096)
def loose_key(header: str) -> str:
    """Also without a closing currency or measure, so that `Price (EUR)` is a price."""
    return exact_key(_MEASURE_SUFFIX.sub("", header.strip().lower()))


SYNONYMS = {name: tuple(map(exact_key, spellings.split(","))) for name, spellings in _SPELLINGS.items()}
# In a catalog, `id` names the item rather than the row, and a sale price is filled in only during a sale.
CATALOG_SYNONYMS = SYNONYMS | {
    "item_id": tuple(sorted(SYNONYMS["item_id"], key={"item", "product", "article", "artikel"}.__contains__)),
    "price": tuple(sorted(SYNONYMS["price"], key="saleprice".__eq__)),
}
