"""Shopify's Admin API as it is documented. Every query and its variables are checked against its published schema."""

import datetime as dt
import gzip
import json
import re
import sys
import time
from functools import cache
from pathlib import Path
from urllib.parse import parse_qsl

import graphql
from graphql.execution.values import get_variable_values

from tests.standins.web_shop import TAX, ZONE, Answer, StandIn

SCHEMA_FILE = Path(sys.prefix, "shopify-schema.json.gz")  # `make test` fetches it
VERSION = "2026-10"
CLIENT_ID, CLIENT_SECRET = "client-0123456789", "shpss_9876543210"


@cache
def schema():
    published = json.loads(gzip.decompress(SCHEMA_FILE.read_bytes()))
    return graphql.build_client_schema(published.get("data", published), assume_valid=True)


@cache
def operation_of(query):
    document = graphql.parse(query)
    if errors := graphql.validate(schema(), document):
        raise Refusal(errors[0].message, "undefinedField")
    return document.definitions[0]


class Refusal(Exception):
    pass


def selected(node, source, variables):
    """The fields that the query asks for. A field that is a function takes the arguments."""
    if isinstance(source, list):
        return [selected(node, each, variables) for each in source]
    if source is None or not node.selection_set:
        return source
    result = {}
    for each in node.selection_set.selections:
        if isinstance(each, graphql.InlineFragmentNode):
            result |= selected(each, source, variables)
            continue
        value = source[each.name.value]  # it has none of a customer's
        if callable(value):
            given = {
                one.name.value: graphql.value_from_ast_untyped(one.value, variables) for one in each.arguments or ()
            }
            value = value(**given)
        result[each.name.value] = selected(each, value, variables)
    return result


def gid(kind, number):
    return f"gid://shopify/{kind}/{number}"


def number_of(text):
    return int(text.rpartition("/")[2])


def edges(nodes):
    return {"edges": [{"node": each} for each in nodes]}


def money(amount):
    return {"shopMoney": {"amount": f"{amount:.2f}"}}


class Shopify(StandIn):
    vendor = "shopify"
    keys = {"MAXREV_SHOPIFY_CLIENT_ID": CLIENT_ID, "MAXREV_SHOPIFY_CLIENT_SECRET": CLIENT_SECRET}  # noqa: RUF012
    throttled = Answer(200, {"errors": [{"message": "Throttled", "extensions": {"code": "THROTTLED"}}]})
    fault = Answer(200, {"errors": [{"message": "Internal error", "extensions": {"code": "INTERNAL_SERVER_ERROR"}}]})

    def __init__(self, shop):
        super().__init__(shop)
        self.scopes = {"read_orders", "read_all_orders", "read_inventory", "write_products"}
        self.tokens = set()
        self.refuses = set()  # the ids of the variants whose write fails inside HTTP 200
        self.points = self.most_points = 1000
        self.points_a_second, self.times_throttled = 100_000, 0
        self._counted_at = time.monotonic()
        self._exports = []

    @property
    def may_write(self):
        return "write_products" in self.scopes

    @may_write.setter
    def may_write(self, allowed):
        self.scopes = self.scopes - {"write_products"} | {"write_products" if allowed else "read_products"}

    def is_write(self, request):
        return b"productVariantsBulkUpdate" in request.body

    def is_for_orders(self, request):
        return b"orders" in request.body or request.path.endswith("-orders")

    def answer(self, request):
        if request.path.startswith("/exports/"):
            assert "X-Shopify-Access-Token" not in request.headers
            return Answer(200, self._exports[int(re.search(r"\d+", request.path)[0])]["lines"])
        if request.path == "/admin/oauth/access_token":
            wanted = {"grant_type": "client_credentials", "client_id": CLIENT_ID, "client_secret": CLIENT_SECRET}
            if dict(parse_qsl(request.body.decode())) != wanted:
                return Answer(400, b"<html>Oauth error invalid_request</html>")
            self.tokens.add(token := f"shpat_{len(self.requests):012d}")
            return Answer(200, {"access_token": token, "expires_in": 86399})
        assert request.path == f"/admin/api/{VERSION}/graphql.json"
        if request.headers["X-Shopify-Access-Token"] not in self.tokens:
            return Answer(401, {"errors": "[API] Invalid API key or access token"})
        return Answer(200, self._graphql(**json.loads(request.body)), {"X-Shopify-API-Version": VERSION})

    def _graphql(self, query, variables):
        cost = 10 if query.startswith("mutation") else 1 + len(variables.get("ids", ()))
        now = time.monotonic()
        self.points = min(self.points + (now - self._counted_at) * self.points_a_second, self.most_points)
        self._counted_at = now
        if cost > self.points:
            self.times_throttled += 1
            answer = self.throttled.body
        else:
            self.points -= cost
            answer = self._executed(query, variables)
        budget = {"currentlyAvailable": int(self.points), "restoreRate": self.points_a_second}
        return answer | {"extensions": {"cost": {"requestedQueryCost": cost, "throttleStatus": budget}}}

    def _executed(self, query, variables):
        root = {
            "shop": {
                "currencyCode": "USD",
                "ianaTimezone": ZONE.key,
                "taxesIncluded": True,
                "shopAddress": {"countryCodeV2": "US"},
            },
            "currentAppInstallation": {"accessScopes": [{"handle": each} for each in self.scopes]},
            "nodes": lambda ids: [self._variant(self.shop.variants.get(number_of(each))) for each in ids],
            "bulkOperationRunQuery": self._start_export,
            "bulkOperation": self._export,
            "productVariantsBulkUpdate": self._update,
        }
        try:
            operation = operation_of(query)
            checked = get_variable_values(schema(), operation.variable_definitions or (), variables)
            if isinstance(checked, list) or any(
                isinstance(each, list) and len(each) > 250 for each in variables.values()
            ):
                raise Refusal(f"Bad variables: {checked}", "INVALID_VARIABLE")
            return {"data": selected(operation, root, variables)}
        except Refusal as refusal:
            return {"errors": [{"message": refusal.args[0], "extensions": {"code": refusal.args[1]}}]}

    def _variant(self, each):
        return each and {
            **{"id": gid("ProductVariant", each.id), "sku": each.sku or None, "price": f"{each.price:.2f}"},
            "title": "Default Title" if each.product == each.id else f"Size {each.id}",
            "compareAtPrice": each.compare_at and f"{each.compare_at:.2f}",
            **{"inventoryQuantity": 0, "inventoryPolicy": "DENY"},
            "inventoryItem": {"tracked": False, "unitCost": each.cost and {"amount": str(each.cost)}},
            "product": {
                **{"id": gid("Product", each.product), "title": f"Tea & cup\u2028{each.product}", "productType": "Tea"},
                **{
                    "vendor": "Acme",
                    "tags": [],
                    "isGiftCard": False,
                    "status": "DRAFT" if each.is_draft else "UNLISTED",
                },
            },
        }

    def _orders(self, query=""):
        """An unknown search field is ignored, and without the scope old orders are silently left out."""
        since = re.search(r"updated_at:>='([^']+)'", query)
        since = dt.datetime.fromisoformat(since[1] if since else "0001-01-02T00:00:00Z")
        oldest = self.shop.now - dt.timedelta(60 if "read_all_orders" not in self.scopes else 100_000)
        return edges(self._order(each) for each in self.shop.orders if each.changed >= since and each.made >= oldest)

    def _order(self, order):
        return {
            **{"id": gid("Order", order.id), "test": order.state == "test", "taxesIncluded": True},
            "cancelledAt": order.changed.isoformat() if order.state in ("cancelled", "trash") else None,
            **{"processedAt": f"{order.made:%Y-%m-%dT%H:%M:%SZ}", "updatedAt": f"{order.changed:%Y-%m-%dT%H:%M:%SZ}"},
            "lineItems": lambda: edges(map(self._line, order.lines)),
        }

    def _line(self, line):
        variant = self.shop.variants.get(line.variant)
        return {
            **{"id": gid("LineItem", line.id), "sku": variant and variant.sku, "isGiftCard": False},
            **{"quantity": line.units, "currentQuantity": line.units - line.returned, "taxLines": [{"rate": TAX}]},
            "variant": variant and {"id": gid("ProductVariant", variant.id)},
            "originalUnitPriceSet": money(line.price),
            "discountAllocations": [{"allocatedAmountSet": money(line.discount)}] * bool(line.discount),
        }

    def _start_export(self, query):
        if query.count("edges") > 2 or "refundLineItems" in query:
            return {"bulkOperation": None, "userErrors": [{"message": "Invalid bulk query"}]}
        root = {
            "orders": self._orders,
            "productVariants": lambda: edges(map(self._variant, self.shop.variants.values())),
        }
        ((kind, found),) = selected(operation_of(query), root, {}).items()
        parents, children = [each["node"] for each in found["edges"]], []
        for parent in parents:
            children += [
                each["node"] | {"__parentId": parent["id"]} for each in parent.pop("lineItems", edges([]))["edges"]
            ]
        rows = [*children, *parents]  # children need not follow their parents
        lines = "".join(f"{json.dumps(each, ensure_ascii=False)}\n" for each in rows).encode()
        self._exports.append({"kind": kind, "lines": lines, "count": len(rows), "polls": 0})
        return {"bulkOperation": {"id": gid("BulkOperation", len(self._exports) - 1)}, "userErrors": []}

    def _export(self, id):
        export = self._exports[number_of(id)]
        export["polls"] += 1
        is_done = export["polls"] > 1
        url = f"{self.url}/exports/{number_of(id)}-{export['kind']}" if is_done and export["count"] else None
        status = "COMPLETED" if is_done else "RUNNING"
        return {"status": status, "errorCode": None, "objectCount": str(export["count"]), "url": url}

    def _update(self, productId, variants):
        """All or nothing."""
        if not self.may_write:
            raise Refusal("Access denied. Required access: `write_products` access scope.", "ACCESS_DENIED")
        names = {"price": "price", "compareAtPrice": "compare_at"}
        own = [self.shop.variants.get(number_of(each["id"])) for each in variants]
        if not all(each and each.product == number_of(productId) and each.id not in self.refuses for each in own):
            return {"userErrors": [{"message": "Product variant does not exist"}]}
        for variant, given in zip(own, variants, strict=True):
            assert set(given) <= {"id", *names}, given
            amounts = {ours: given[name] for name, ours in names.items() if name in given}
            assert all(each is None or re.fullmatch(r"\d+\.\d{2,3}", each) for each in amounts.values()), given
            self.shop.write(variant, **{name: each and float(each) for name, each in amounts.items()})
        return {"userErrors": []}
