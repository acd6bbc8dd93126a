"""WooCommerce's product export, and the order exports of its common plugins."""

import numpy as np
import pandas as pd

from dp_core.files.cells import Column
from dp_core.files.meaning.export import Export
from dp_core.files.meaning.ids import or_else
from dp_core.files.meaning.offers import is_over, offer_columns, on_offer
from dp_core.files.typed import column_of
from dp_core.files.vendors.base import Vendor, vendor_fields


def _products(export: Export) -> dict[str, Column]:
    is_parent = export["Type"].rows_matching(r".*\b(?:variable|grouped)\b.*")
    export.rejects.add(is_parent, "a parent product, priced through its variations", unreadable=False)
    # The exporter puts an apostrophe before whatever a spreadsheet would take for a formula.
    skus = export["SKU"].texts().str.replace(r"^'([-=+@])", r"\1", regex=True)
    ids = or_else(column_of("SKU", skus), or_else(_post_ids(export), export["Name"]))

    regular = export.numbers("Regular price")
    sale = export.numbers("Sale price")
    offer = ("Regular price", "Sale price", "Date sale price starts", "Date sale price ends")
    on_sale = on_offer(export, *offer)
    on_sale |= (sale == 0) & (regular > 0)  # given away: its price is then unknown
    columns = {
        "item_id": ids,
        "price": export["Regular price"].replaced(on_sale, column_of("", sale)),
        "promo": column_of("", on_sale),
        **offer_columns(export, *offer),
    }
    parents = _parent_rows(export)
    if "Categories" in export.raw:
        categories = or_else(export["Categories"], export["Categories"].select(parents)).texts()
        first = categories.str.replace(r"([^\\]),.*", r"\1", regex=True).str.replace("\\,", ",")
        columns["category"] = column_of("Categories", first)
    if "Published" in export.raw:
        hidden = export["Published"].rows_matching("'?-1|0|2|false")  # draft, private, pending
        columns["published"] = column_of("", ~(hidden | hidden[parents]))
    if "In stock?" in export.raw:
        columns["in_stock"] = column_of("In stock?", export["In stock?"].texts().replace("backorder", "1"))
    fields = {
        "ID": _post_ids(export).texts(),
        "SKU": skus,
        "Regular price": _plain(regular),
        "Sale price": _plain(sale),
        "sale_is_over": is_over(export, "Date sale price ends"),
    }
    return columns | {"vendor_fields": vendor_fields("woocommerce", fields)}


def _post_ids(export: Export) -> Column:
    """Always whole numbers, though a spreadsheet may have written 12.0."""
    return column_of("ID", export["ID"].texts().str.replace(r"\.0+$", "", regex=True))


def _parent_rows(export: Export) -> np.ndarray:
    """The row of each variation's parent, which is named by SKU or as `id:12`; any other row's own."""
    rows = {f"id:{number}": row for row, number in enumerate(_post_ids(export).texts())}
    rows |= {sku: row for row, sku in enumerate(export["SKU"].texts()) if sku}
    return np.array([rows.get(parent, row) for row, parent in enumerate(export["Parent"].texts())], dtype=np.int64)


def _of_parent(export: Export, column: Column) -> Column:
    return or_else(column, column.select(_parent_rows(export)))


def _plain(prices: np.ndarray) -> pd.Series:
    return pd.Series(["" if np.isnan(price) else np.format_float_positional(price, trim="-") for price in prices])


def _orders(export: Export) -> dict[str, Column]:
    """An item without a SKU goes by its post's id, as in the product export."""
    variations = export["Variation Id"].texts()
    return {"spare_id": or_else(column_of("Variation Id", variations.replace("0", "")), export["Product Id"])}


# The exporter writes its headers in the site's language: German, French, Spanish, Portuguese, Italian, Dutch.
WOOCOMMERCE_PRODUCTS = Vendor(
    "WooCommerce products",
    "catalog",
    (
        "SKU|Artikelnummer|UGS|REF",
        "Regular price|Regulärer Preis|Tarif régulier|Precio normal|Preço normal|Preço|Prezzo di listino"
        "|Reguliere prijs",
        "Sale price|Angebotspreis|Tarif promo|Precio rebajado|Preço promocional|Prezzo in offerta|Actieprijs",
    ),
    {
        "name": "Name|Nom|Nombre|Nome|Naam",
        "stock": "Stock|Bestand|Lager|Inventario|Estoque|Magazzino|Voorraad",
        "cost": "Cost of goods|Warenkosten|Coût des marchandises vendues|Coste de los productos|Custo das mercadorias"
        "|Preço de custo|Costo dei beni|Kosten van goederen",
    },
    optional=(
        "ID",
        "Type|Typ|Tipo",
        "Published|Veröffentlicht|Publié|Publicado|Pubblicato|Gepubliceerd",
        "In stock?|Vorrätig?|En stock ?|¿Existencias?|Em estoque?|Em stock?|Op voorraad?",
        "Categories|Kategorien|Categorías|Categorie|Categorieën",
        "Parent|Übergeordnetes Produkt|Superior|Ascendente|Pai|Genitore|Hoofd",
        "Date sale price starts|Datum, an dem der Angebotspreis beginnt|Datum, an dem Angebotspreis beginnt"
        "|Date de début de promo|Día en que empieza el precio rebajado|Data de preço promocional começa em"
        "|Data de início do preço promocional|Data di partenza del prezzo in saldo|Startdatum actieprijs",
        "Date sale price ends|Datum, an dem der Angebotspreis endet|Datum, an dem Angebotspreis endet"
        "|Date de fin de promo|Día en que termina el precio rebajado|Data de preço promocional termina em"
        "|Data de término do preço promocional|Data in cui termina l'offerta|Einddatum actieprijs",
    ),
    translate=_products,
    inherit=_of_parent,
    has_short_rows=True,  # it is written in batches, and a later one may add columns
)
_ORDER_LINES = {
    "date": "Order Date|Date",
    "order_id": "Order Number|Order ID",
    "item_id": "SKU|Item SKU",
    "name": "Item Name",
    "status": "Order Status|Status",
    "currency": "Currency|Order Currency",
}
_POST_IDS = ("Variation Id", "Product Id|Item Product Id")
WOOCOMMERCE_ORDERS = (
    # Advanced Order Export. Its `Item Cost` is what the shopper paid for one unit, after coupons.
    Vendor(
        "WooCommerce orders",
        "sales",
        ("Order Number", "Order Date", "Item Name", "Item Cost", "Quantity (- Refund)|Quantity"),
        _ORDER_LINES | {"units": "Quantity (- Refund)", "price": "Item Cost"},
        optional=_POST_IDS,
        translate=_orders,
        unless=("Price", "Unit Price", "Item Price"),
    ),
    # Customer / Order / Coupon Export and WebToffee, with one row for each item.
    Vendor(
        "WooCommerce orders",
        "sales",
        ("Order Number", "Order Date|Date", "Item Quantity", "Item Subtotal", "Item Total"),
        _ORDER_LINES | {"units": "Item Quantity", "revenue": "Item Total", "undoing": "Item Refunded Qty"},
        optional=_POST_IDS,
        translate=_orders,
    ),
)
