"""WooCommerce's REST API, with its traps, as version 9.9.5 behaved."""

import base64
import datetime as dt
import hashlib
import hmac
import html
import json
import random
import re
from collections import defaultdict
from contextlib import suppress
from urllib.parse import quote, unquote

from tests.standins.web_shop import CUSTOMER, TAX, ZONE, Answer, StandIn

KEY, SECRET = "ck_0123456789", "cs_9876543210"
STATUS = {"paid": "completed", "cancelled": "cancelled", "trash": "trash", "test": "checkout-draft"}


def error(status, code, message):
    return Answer(status, {"code": code, "message": message, "data": {"status": status}})


def stamp(moment):
    return f"{moment:%Y-%m-%dT%H:%M:%S}"


def as_price(text):
    """It checks nothing: "12,50" becomes 1250, and "abc" erases the price."""
    with suppress(ValueError):
        return float(text.replace(",", ""))


class WooCommerce(StandIn):
    vendor = "woocommerce"
    keys = {"MAXREV_WOOCOMMERCE_KEY": KEY, "MAXREV_WOOCOMMERCE_SECRET": SECRET}  # noqa: RUF012
    may_write = True
    throttled = Answer(429, {"code": "too_many_requests"}, {"Retry-After": 0})
    fault = Answer(200, b"<br /><b>Fatal error</b>: Allowed memory size exhausted")

    def __init__(self, shop):
        super().__init__(shop)
        self.refuses = set()  # the ids of the variants whose write fails inside HTTP 200
        self._nonces = set()
        self._variants_of = None

    def is_write(self, request):
        return request.method == "POST"

    def is_for_orders(self, request):
        return "/orders" in request.path

    def _is_signed(self, request):
        """Over plain HTTP it takes OAuth 1.0a, and no Basic authentication."""
        given = {
            name: unquote(text)
            for name, text in re.findall(r'(oauth_\w+)="([^"]*)"', request.headers["Authorization"] or "")
        }
        signature, nonce = given.pop("oauth_signature", ""), given.get("oauth_nonce")
        pairs = "&".join(f"{name}={quote(text, '')}" for name, text in sorted((given | request.query).items()))
        signed = "&".join(quote(each, "") for each in (request.method, request.url.partition("?")[0], pairs))
        expected = base64.b64encode(hmac.digest(f"{SECRET}&".encode(), signed.encode(), hashlib.sha256)).decode()
        is_new = nonce not in self._nonces
        self._nonces.add(nonce)
        return is_new and given.get("oauth_consumer_key") == KEY and signature == expected

    def answer(self, request):
        if request.path == "/wp-json/":
            return Answer(200, {"timezone_string": ZONE.key, "gmt_offset": -7})
        if not self._is_signed(request):
            message = "Invalid signature - provided signature does not match."
            return error(401, "woocommerce_rest_authentication_error", message)
        if self.is_write(request) and not self.may_write:
            message = "The API key provided does not have write permissions."
            return error(401, "woocommerce_rest_authentication_error", message)
        match request.path.removeprefix("/wp-json/wc/v3/").split("/"):
            case ["settings", group]:
                general = {"currency": "USD", "default_country": "US:CO", "calc_taxes": "yes"}
                values = general if group == "general" else {"prices_include_tax": "yes"}
                return Answer(200, [{"id": f"woocommerce_{name}", "value": each} for name, each in values.items()])
            case ["products"]:
                self._variants_of = defaultdict(list)
                for each in self.shop.variants.values():
                    self._variants_of[each.product].append(each)
                return self._page(request, sorted(self._variants_of), self._product)
            case ["products", "batch"]:
                return self._batch(request, None)
            case ["products", product, "variations"]:
                own = self._variants_of[int(product)] if self._variants_of else self.shop.variants.values()
                ids = [each.id for each in own if each.product == int(product) and each.id in self.shop.variants]
                return self._page(request, ids, lambda number: self._variant(self.shop.variants[number]))
            case ["products", product, "variations", "batch"]:
                return self._batch(request, int(product))
            case ["orders"]:
                return self._page(request, self._order_ids(request.query), self._order)
            case ["orders", order, "refunds"]:
                return self._page(request, [int(order)], self._refund)
        return error(404, "rest_no_route", "No route was found matching the URL and request method.")

    def _page(self, request, ids, row_of):
        query = request.query
        size, page = int(query.get("per_page", 10)), int(query.get("page", 1))
        if size > 100:
            return error(400, "rest_invalid_param", "Invalid parameter(s): per_page")
        if "include" in query:
            ids = [each for each in ids if str(each) in query["include"].split(",")]
        if query.get("orderby") != "id":  # by date, with ties in no fixed order
            ids = random.Random(page).sample(ids, len(ids))
        rows = map(row_of, ids[(page - 1) * size : page * size])
        if fields := query.get("_fields"):
            rows = ({name: row[name] for name in fields.split(",") if name in row} for row in rows)
        return Answer(200, list(rows), {"X-WP-Total": len(ids), "X-WP-TotalPages": -(-len(ids) // size)})

    def _variant(self, each):
        cost = each.cost or 0
        return {
            "id": each.id,
            "sku": each.sku or (f"PARENT-{each.product}" if each.product != each.id else ""),
            "status": "draft" if each.is_draft else "publish",
            "regular_price": f"{each.price:.2f}" if each.price else "",
            "sale_price": f"{each.sale_price:.2f}" if each.sale_price else "",
            "date_on_sale_from": each.sale_from and f"{each.sale_from}T00:00:00",
            "date_on_sale_to": each.sale_until and f"{each.sale_until}T23:59:59",
            "on_sale": each.charges(self.shop.date) != each.price,
            **{"manage_stock": each.product != each.id and "parent", "stock_quantity": 3},
            **{"stock_status": "instock", "backorders": "no", "attributes": [{"option": f"Size {each.id}"}]},
            "cost_of_goods_sold": {"values": [{"defined_value": each.cost}], "total_value": cost},
        }

    def _product(self, number):
        labels = {"name": html.escape(f"Tea & cup {number}"), "categories": [{"name": "Tea"}], "tags": [], "brands": []}
        if number in self.shop.variants:
            return self._variant(self.shop.variants[number]) | labels | {"type": "simple"}
        return {"id": number, "type": "variable", "sku": f"PARENT-{number}", "status": "publish", **labels}

    def _order_ids(self, query):
        since = dt.datetime.min.replace(tzinfo=dt.UTC)
        if given := query.get("modified_after"):
            is_utc = given.endswith("Z") != (query.get("dates_are_gmt") == "true")  # both, or neither, shift it
            since = dt.datetime.fromisoformat(given.removesuffix("Z")).replace(tzinfo=dt.UTC if is_utc else ZONE)
        in_the_bin = query.get("status") == "trash"
        return [each.id for each in self.shop.orders if each.changed > since and (each.state == "trash") == in_the_bin]

    def _order(self, number):
        order = self.shop.orders[number - 1]
        return {
            **{"id": number, "status": STATUS[order.state], "currency": "USD", "billing": {"first_name": CUSTOMER}},
            **{"date_created_gmt": stamp(order.made), "date_modified_gmt": stamp(order.changed)},
            "line_items": list(map(self._line, order.lines)),
            "refunds": [{"id": number, "total": "-1.00"}] * any(line.returned for line in order.lines),
        }

    def _line(self, line):
        """Without tax, even where the shelf has it, and with the SKU of today."""
        variant, paid = self.shop.variants.get(line.variant), line.units * line.price - line.discount
        return {
            **{"id": line.id, "quantity": line.units, "sku": variant and variant.sku},
            "product_id": variant.product if variant else 0,
            "variation_id": variant.id if variant and variant.product != variant.id else 0,
            **{"total": f"{paid / (1 + TAX):.6f}", "total_tax": f"{paid * TAX / (1 + TAX):.6f}"},
        }

    def _refund(self, number):
        lines = [
            {"quantity": -line.returned, "meta_data": [{"key": "_refunded_item_id", "value": str(line.id)}]}
            for line in self.shop.orders[number - 1].lines
            if line.returned
        ]
        return {"id": number, "line_items": lines}

    def _batch(self, request, parent):
        updates = json.loads(request.body)["update"]
        if len(updates) > 100:
            return error(413, "woocommerce_rest_request_entity_too_large", "Unable to accept more than 100 items.")
        return Answer(200, {"update": [self._update(each, parent) for each in updates]})

    def _update(self, update, parent):
        variant = self.shop.variants.get(update["id"])
        if not variant or variant.product != (parent or variant.id) or variant.id in self.refuses:
            return {"id": update["id"], "error": error(400, "woocommerce_rest_product_invalid_id", "Invalid ID.").body}
        names = {"regular_price": "price", "sale_price": "sale_price"}
        days = {"date_on_sale_from": "sale_from", "date_on_sale_to": "sale_until"}
        assert set(update) <= {"id", *names, *days}, update
        changes = {own: as_price(update[name]) for name, own in names.items() if name in update}
        changes |= {
            own: dt.date.fromisoformat(update[name][:10]) if update[name] else None
            for name, own in days.items()
            if name in update
        }
        new = vars(variant) | changes
        if new["sale_price"] and new["sale_price"] >= (new["price"] or 0):  # even a sale that is yet to begin
            changes |= dict.fromkeys(("sale_price", *days.values()))
        self.shop.write(variant, **changes)
        return self._variant(variant)
