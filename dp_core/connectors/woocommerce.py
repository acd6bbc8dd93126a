"""WooCommerce, through its REST API."""

import base64
import datetime as dt
import html
import itertools
import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any
from urllib.parse import urlencode

import httpx
from oauthlib import oauth1

from dp_core.config.connection import shop_address
from dp_core.connectors.base import Connector, Line, Listing, Order, Prices, Profile, amount, as_text
from dp_core.connectors.keys import Keys, required
from dp_core.connectors.web import AccessDenied, Site

KEY_NAMES = ("MAXREV_WOOCOMMERCE_KEY", "MAXREV_WOOCOMMERCE_SECRET")
PAGE = 100  # its limit
NO_SALES = ("checkout-draft", "auto-draft", "pending", "failed", "cancelled", "refunded", "trash")
PRICE_FIELDS = "id,regular_price,sale_price,date_on_sale_from,date_on_sale_to"
SHELF_FIELDS = (
    f"{PRICE_FIELDS},sku,status,on_sale,manage_stock,stock_quantity,stock_status,backorders,cost_of_goods_sold"
)
PRODUCT_FIELDS = f"{SHELF_FIELDS},type,name,categories,tags,brands"
# No field that names a customer.
ORDER_FIELDS = "id,status,currency,prices_include_tax,date_created_gmt,date_modified_gmt,line_items,refunds"
WHERE_KEYS_ARE = "WooCommerce > Settings > Advanced > REST API"
NOT_JSON = (
    'Check the address, that Settings > Permalinks is not "Plain", and that no firewall or maintenance page stands '
    "before /wp-json."
)
type Json = dict[str, Any]


class WooCommerce(Connector):
    has_sale_prices = True

    def __init__(self, url: str, keys: Keys = os.environ) -> None:
        self.url = shop_address("woocommerce", url)
        self._key, self._secret = required(keys, *KEY_NAMES)
        self._basic = base64.b64encode(f"{self._key}:{self._secret}".encode()).decode()
        self.site = Site(self.url)
        self.site.secrets += [self._basic, self._key, self._secret]

    def _headers(self, method: str, url: str) -> dict[str, str]:
        if url.startswith("https:"):
            return {"Authorization": f"Basic {self._basic}"}
        # Over plain HTTP, which is allowed only on this machine, it takes nothing but OAuth 1.0a.
        client = oauth1.Client(self._key, self._secret, signature_method=oauth1.SIGNATURE_HMAC_SHA256)
        return dict(client.sign(url, method)[1])

    def _call(self, path: str, body: Json | None = None, /, **query: object) -> tuple[Any, httpx.Headers]:
        """None for a product or an order that has been deleted."""
        method = "GET" if body is None else "POST"
        url = f"{self.url}/wp-json/{path}" + (f"?{urlencode(query)}" if query else "")
        response = self.site.request(method, url, lambda: self._headers(method, url), repeatable=not body, json=body)
        answer = self.site.json_of(response, NOT_JSON)
        if response.status_code < 300:
            return answer, response.headers
        code, message = (str(answer.get(name, "")) if isinstance(answer, dict) else "" for name in ("code", "message"))
        if response.status_code == 404 and code.endswith("invalid_id"):
            return None, response.headers
        raise self._refusal(response.status_code, code, self.site.quote(html.unescape(message)), writing=bool(body))

    def _refusal(self, status: int, code: str, message: str, *, writing: bool) -> AccessDenied:
        if "write permissions" in message or (writing and status in (401, 403)):
            return AccessDenied(f"The key may not write prices. Give it Read/Write under {WHERE_KEYS_ARE}.")
        if status in (401, 403):
            return AccessDenied(
                f"WooCommerce refused the key ({message}). Make one for an administrator under {WHERE_KEYS_ARE}. If "
                "it is right, ask your host to pass the Authorization header on to WordPress."
            )
        if code == "rest_no_route":
            return AccessDenied(
                f"The site at {self.site.host} has no WooCommerce API. Check that the plugin is active."
            )
        return AccessDenied(f"WooCommerce refused a request with HTTP {status} ({message}).")

    def _all(self, path: str, fields: str, **query: object) -> Iterator[Json]:
        """By id, as any other order skips and repeats rows. A list that shrinks meanwhile would skip one too."""
        ids: set[int] = set()
        most = 0
        for page in itertools.count(1):
            rows, headers = self._call(
                f"wc/v3/{path}", _fields=fields, orderby="id", order="asc", per_page=PAGE, page=page, **query
            )
            if not isinstance(rows, list) or "x-wp-total" not in headers:
                raise self.site.unavailable(f"gave no list of its {path}")
            total = int(headers["x-wp-total"])
            if total < most:
                break
            most = total
            yield from (row for row in rows if row["id"] not in ids)
            ids.update(row["id"] for row in rows)
            if page * PAGE >= total:
                if len(ids) >= total:
                    return
                break
        raise self.site.unavailable(f"gave only a part of its {path}, or they changed meanwhile")

    @cached_property
    def _settings(self) -> Json:
        groups = (self._call(f"wc/v3/settings/{group}", _fields="id,value")[0] for group in ("general", "tax"))
        return {each["id"].removeprefix("woocommerce_"): each["value"] for group in groups for each in group}

    @property
    def _prices_include_tax(self) -> bool:
        return self._settings["calc_taxes"] == "yes" == self._settings["prices_include_tax"]

    def profile(self) -> Profile:
        settings = self._settings
        site = self._call("", _fields="timezone_string,gmt_offset")[0]
        zone, notes = site["timezone_string"], []
        if not zone:
            hours = round(float(site["gmt_offset"] or 0))
            zone = f"Etc/GMT{-hours:+d}" if hours else "UTC"  # those names have the opposite sign
            notes.append(f"WordPress names no city as its time zone, so days are cut at UTC{hours:+d} all year.")
        country = settings["default_country"].partition(":")[0] or None
        return Profile(settings["currency"], zone, country, self._prices_include_tax, notes=tuple(notes))

    def check(self) -> None:
        """An empty batch changes nothing, but needs the right to write."""
        self._call("wc/v3/products/batch", {"update": []})

    def listings(self) -> Iterator[Listing]:
        for product in list(self._all("products", PRODUCT_FIELDS, status="any")):
            if product["type"] == "variable":
                variations = self._all(f"products/{product['id']}/variations", f"{SHELF_FIELDS},attributes")
                yield from (_listing(each, product) for each in variations)
            elif product["type"] == "simple":
                yield _listing(product, product)

    def orders(self, changed_since: dt.datetime | None) -> Iterator[Order]:
        since = {}
        if changed_since:  # with a Z as well, it would shift the time by the shop's offset
            since = {"modified_after": f"{changed_since.astimezone(dt.UTC):%Y-%m-%dT%H:%M:%S}", "dates_are_gmt": "true"}
        for status in ("any", "trash"):
            for order in self._all("orders", ORDER_FIELDS, status=status, dp=6, **since):
                sold_at, changed_at = (_moment(order[f"date_{name}_gmt"]) for name in ("created", "modified"))
                counts = order["status"] not in NO_SALES and order["currency"] == self._settings["currency"]
                yield Order(str(order["id"]), sold_at, changed_at, self._lines(order) if counts else ())

    def _lines(self, order: Json) -> list[Line]:
        returned = self._returned_units(order["id"]) if order["refunds"] else Counter()
        lines = []
        for line in order["line_items"]:
            if (units := float(line["quantity"])) > 0:
                net, tax = float(line["total"]), float(line["total_tax"])
                listing = str(line["variation_id"] or line["product_id"] or "")
                price = (net + tax * self._prices_include_tax) / units
                kept = max(units - returned[line["id"]], 0)
                lines.append(Line(listing, line["sku"] or "", kept, price, tax / net if net else 0.0))
        return lines

    def _returned_units(self, order: int) -> Counter[int]:
        """By line. The order itself goes on showing them."""
        returned = Counter[int]()
        for refund in self._all(f"orders/{order}/refunds", "id,line_items"):
            for line in refund["line_items"]:
                for meta in line["meta_data"]:
                    if meta["key"] == "_refunded_item_id":
                        returned[int(meta["value"])] += abs(line["quantity"])
        return returned

    def reread(self, products: Mapping[str, str]) -> dict[str, Prices]:
        found: dict[str, Prices] = {}
        for path, ids in _by_path(products).items():
            rows = self._call(f"wc/v3/{path}", include=",".join(ids), per_page=PAGE, _fields=PRICE_FIELDS)[0]
            found |= {str(row["id"]): _prices(row) for row in rows or ()}
        return found

    def send(
        self, products: Mapping[str, str], before: Mapping[str, Prices], after: Mapping[str, Prices]
    ) -> dict[str, str]:
        refused = {}
        for path, ids in _by_path(products).items():
            updates = [{"id": int(each), **_differing_fields(before[each], after[each])} for each in ids]
            answer = self._call(f"wc/v3/{path}/batch", {"update": updates})[0] or {}
            for row in answer.get("update", ()):
                if "error" in row:
                    refused[str(row["id"])] = self.site.quote(row["error"]["message"])
        return refused


def _by_path(products: Mapping[str, str]) -> dict[str, list[str]]:
    paths = defaultdict(list)
    for listing, product in products.items():
        paths[f"products/{product}/variations" if product else "products"].append(listing)
    return paths


def _moment(text: str) -> dt.datetime:
    return dt.datetime.fromisoformat(text).replace(tzinfo=dt.UTC)


def _prices(row: Json) -> Prices:
    first, last = (row[name] and dt.date.fromisoformat(row[name][:10]) for name in PRICE_FIELDS.split(",")[-2:])
    return Prices(amount(row["regular_price"]), None, amount(row["sale_price"]), first or None, last or None)


def _differing_fields(before: Prices, after: Prices) -> dict[str, str]:
    def fields(prices: Prices) -> dict[str, str]:
        return {
            "regular_price": as_text(prices.price) if prices.price else "",
            "sale_price": as_text(prices.sale_price) if prices.sale_price else "",
            "date_on_sale_from": f"{prices.sale_from}T00:00:00" if prices.sale_from else "",
            "date_on_sale_to": f"{prices.sale_until}T23:59:59" if prices.sale_until else "",
        }

    return {name: text for name, text in fields(after).items() if text != fields(before)[name]}


def _listing(row: Json, product: Json) -> Listing:
    """A simple product is its own `row`."""
    is_variation = row is not product
    options = ", ".join(each["option"] for each in row["attributes"]) if is_variation else ""
    has_own_sku = row["sku"] and not (is_variation and row["sku"] == product["sku"])  # else it shows its parent's
    counts_stock = row["manage_stock"] is True and row["backorders"] == "no"  # "parent" repeats a shared stock
    return Listing(
        id=str(row["id"]),
        product=str(product["id"]) if is_variation else "",
        sku=row["sku"] if has_own_sku else str(row["id"]),
        name=html.unescape(" - ".join(filter(None, [product["name"], options]))),
        prices=_prices(row),
        on_sale=row["on_sale"],
        cost=_cost(row),
        stock=row["stock_quantity"] if counts_stock else None,
        in_stock=row["stock_status"] != "outofstock",
        published=row["status"] == "publish" == product["status"],
        category=next(iter(_names(product["categories"])), ""),
        brand=", ".join(_names(product.get("brands", ()))),
        tags=", ".join(_names(product["tags"])),
    )


def _names(terms: list[Json]) -> list[str]:
    return [html.unescape(each["name"]) for each in terms]


def _cost(row: Json) -> float | None:
    """The total is 0 where none was given, and is absent until the shop turns costs on."""
    return amount((row.get("cost_of_goods_sold") or {}).get("total_value")) or None
