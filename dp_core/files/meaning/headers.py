"""The names that shops give to each canonical column, best first."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache

from dp_core.config.files import FileSettings
from dp_core.files.currency_codes import CURRENCY_CODE

# English, then German, French, Spanish, Portuguese, Italian and Dutch. Order matters where a file has two, so a new
# spelling goes last. Headers that could mean two things, such as `amount` and `status`, are left to `hints`.
_SPELLINGS = {
    "date": "date, sale date, sales date, order date, invoice date, transaction date, business date, "
    "date sold, sold at, ordered at, transaction timestamp, timestamp, date time, purchase date, day, "
    "created at, datum, fecha, data, transaction time, order time, time, datum uhrzeit, date heure, fecha hora, "
    "data hora, data ora",
    "time": "time, time of day, order time, sale time, transaction time, transaction timestamp, timestamp, "
    "date time, uhrzeit, heure, hora, zeit, ora, tijd",
    "item_id": "item id, sku, sku id, item sku, product sku, product id, stock code, item code, "
    "product code, item number, item no, product number, article number, article no, article id, "
    "artikelnummer, artikelnr, upc, ean, gtin, barcode, plu, asin, item, product, article, artikel, produto, id",
    "price": "price, unit price, price per unit, price each, item price, selling price, sell price, "
    "sales price, sale price, current price, shelf price, retail price, regular price, list price, "
    "preis, einzelpreis, prix, prix unitaire, precio, prezzo, prijs, valor unitario, "
    "verkaufspreis, vk preis, vk, stuckpreis, prix de vente, precio unitario, precio de venta, precio venta, pvp, "
    "preco, preco unitario, preco de venda, prezzo unitario, prezzo di vendita, stukprijs, verkoopprijs",
    "units": "units, units sold, quantity sold, qty sold, sold quantity, sales units, unit sales, "
    "sales quantity, sales qty, quantity, qty, quantity ordered, order quantity, items sold, menge, anzahl, "
    "quantite, cantidad, unidades, quantita, aantal, quantidade, net quantity, net items sold, stuck, stuckzahl, "
    "absatz, qte, qtd, qtde, qta, hoeveelheid",
    "revenue": "revenue, line total, sales value, net sales, sales amount, line amount, total price, umsatz",
    "order_id": "order id, order number, order no, invoice no, invoice number, invoice id, receipt id, "
    "receipt no, receipt number, transaction id, basket id, basket no, basket number, "
    "order, invoice, receipt",
    "name": "name, item name, product name, product title, title, item description, product description, "
    "description, item, product, bezeichnung, nom, nombre, item title, titel, titre, titulo, titolo, "
    "artikelname, artikelbezeichnung, "
    "produktname, produkt, designation, libelle, produit, producto, articulo, descripcion, nome, descricao, "
    "prodotto, articolo, descrizione, naam, productnaam, artikelnaam, omschrijving",
    "variant": "variant, variation, variant name, variation name, variant title, price point name, size, "
    "variante, taille, talla, "
    "tamanho, taglia, grosse, maat",
    "cost": "cost, unit cost, cost price, cost per unit, cost per item, item cost, purchase price, einkaufspreis, "
    "buy price, buying price, ek preis, ek, prix d'achat, cout, costo, coste, precio de compra, precio de costo, "
    "custo, preco de custo, prezzo di acquisto, inkoopprijs, kostprijs",
    "category": "category, product category, item category, category name, product type, kategorie, "
    "warengruppe, categorie, categoria, categories, categorias, artikelgruppe, productgroep",
    "store": "store, store id, store name, store no, store number, store nbr, store code, branch, branch id, "
    "branch name, branch code, outlet, outlet id, outlet name, outlet identifier, store location, location, "
    "location name, location id, sales channel, channel, filiale, magasin, tienda, sucursal, "
    "loja, id loja, negozio, winkel, shop id, shop name, filial, punto vendita, filiaal, vestiging",
    "basket": "basket, department, dept, department name",
    "promo": "promo, promotion, on promo, on promotion, is promo, promo flag, promoted, on sale",
    "in_stock": "in stock, is in stock, stock status, available, availability",
    "stock": "stock, stock quantity, stock qty, stock level, quantity in stock, qty in stock, units in stock, "
    "quantity on hand, qty on hand, on hand, inventory, inventory quantity, available quantity, quantity, qty, "
    "units, bestand, lagerbestand, menge, quantite, existencias, inventario, cantidad, estoque, quantidade, "
    "giacenza, quantita, voorraad, aantal",
    "sell_by": "sell by, sell by date, last day of sale, clear by, clearance date, season end",
    "salvage": "salvage, salvage value, salvage price, residual value",
    "sale_price": "sale price, special price, promo price, promotional price, promotion price, offer price, "
    "discounted price, discount price, final price, price paid, paid price, price after discount, angebotspreis, "
    "aktionspreis, sonderpreis, prix promo, prix solde, precio de oferta, precio oferta, precio rebajado, "
    "preco promocional, prezzo scontato, prezzo in offerta, actieprijs",
    "sale_from": "special price from date, special from date, sale start, sale start date, promo start, aktion von",
    "sale_to": "special price to date, special to date, sale end, sale end date, promo end, aktion bis",
    "min_price": "min price, minimum price, price min, price floor, floor price",
    "max_price": "max price, maximum price, price max, price ceiling, ceiling price",
    "fixed": "fixed, is fixed, fixed price, price fixed, locked, price locked",
    "published": "published, is published, active, is active, visible, aktiv, actif, activo, ativo, attivo, actief",
    "withdrawn": "archived, is archived, discontinued, is discontinued, disabled, inactive, deleted, is deleted",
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
    "currency": "currency, currency code, order currency, transaction currency, price currency, ccy, wahrung, "
    "waehrung, devise, monnaie, moneda, divisa, moeda, valuta, munteenheid",
    "status": "",
    "cost_units": "",
    "discount": "",
}
_CURRENCY = r"(?:[$€£¥₹]|usd|eur|gbp|chf|cad|aud|jpy|inr|sek|nok|dkk|pln)"
_MEASURE_SUFFIX = re.compile(
    rf"[(\[](?:{_CURRENCY}|{CURRENCY_CODE.lower()}|pcs|kg|units|each)[)\]]$|[ _](?:in )?{_CURRENCY}$"
)


@lru_cache(4096)  # finding the header row tries the same few names hundreds of times
def exact_key(header: str) -> str:
    """A header without its letter case, accents, spaces and punctuation."""
    letters = unicodedata.normalize("NFKD", header.replace("#", "no").replace("%", "percent")).casefold()
    return "".join(filter(str.isalnum, letters))


@lru_cache(4096)
def loose_key(header: str) -> str:
    """Also without a closing currency or measure, so that `Price (EUR)` is a price."""
    return exact_key(_MEASURE_SUFFIX.sub("", header.strip().lower()))


@lru_cache(4096)
def words(header: str) -> str:
    """In lower case and without accents, one space apart: `OrderDate_Début` gives `order date debut`."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|(?<=[A-Za-z])(?=\d)", " ", header)
    plain = unicodedata.normalize("NFKD", parted.replace("#", " no ").replace("%", " percent ")).casefold()
    return " ".join(re.findall(r"[^\W_]+", "".join(each for each in plain if not unicodedata.combining(each))))


SYNONYMS = {name: tuple(filter(None, map(exact_key, spellings.split(",")))) for name, spellings in _SPELLINGS.items()}
# In a catalog, `id` names the item rather than the row, and a sale price is filled in only during a sale.
CATALOG_SYNONYMS = SYNONYMS | {
    "item_id": tuple(sorted(SYNONYMS["item_id"], key={"item", "product", "article", "artikel"}.__contains__)),
    "price": tuple(sorted(SYNONYMS["price"], key="saleprice".__eq__)),
}
BARCODES = ("upc", "ean", "gtin", "barcode")


def match_headers(
    headers: Sequence[str], synonyms: Mapping[str, Sequence[str]], settings: FileSettings
) -> dict[str, int]:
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


def is_named(header: str, name: str, settings: FileSettings) -> bool:
    """Whether the settings give this header to this name."""
    return any(key == name and each and exact_key(each) == exact_key(header) for key, each in settings.columns.items())


def is_off(name: str, settings: FileSettings) -> bool:
    return any(key == name and not header for key, header in settings.columns.items())
