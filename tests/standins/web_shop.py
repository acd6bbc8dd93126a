"""A web shop's products and orders, and a server on loopback that speaks for it as some vendor would."""

import datetime as dt
import json
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit
from zoneinfo import ZoneInfo

import numpy as np

ZONE = ZoneInfo("America/Denver")
TAX = 0.2
CUSTOMER = "Customer 4711"


@dataclass
class Variant:
    id: int
    product: int  # its own id, if it is the only variant
    sku: str
    price: float
    cost: float | None
    usual_units: float = 0.0
    first_price: float = 0.0
    compare_at: float | None = None
    sale_price: float | None = None
    sale_from: dt.date | None = None
    sale_until: dt.date | None = None
    is_draft: bool = False

    def charges(self, date):
        on_sale = self.sale_price and (self.sale_from or date) <= date <= (self.sale_until or date)
        return self.sale_price if on_sale else self.price

    @property
    def prices(self):
        return self.price, self.compare_at, self.sale_price, self.sale_from, self.sale_until


@dataclass(slots=True)
class Line:
    id: int
    variant: int
    units: int
    price: float  # on the shelf, with tax
    discount: float = 0.0  # its share of a code for the whole order
    returned: int = 0


@dataclass(slots=True)
class Order:
    id: int
    made: dt.datetime
    changed: dt.datetime
    lines: list
    state: str = "paid"  # or "cancelled", "trash" or "test"


@dataclass
class WebShop:
    date: dt.date  # its today
    variants: dict = field(default_factory=dict)
    orders: list = field(default_factory=list)
    writes: list = field(default_factory=list)  # through the API: the variant's id, and its prices before and after

    @classmethod
    def with_history(cls, date, days=30, items=8):
        """The last four items are the variants of two products."""
        shop = cls(date - dt.timedelta(days))
        for number in range(items):
            product = 900 + number // 2 if number >= items - 4 else number + 1
            price = 10.0 + number % 8
            shop.variants[number + 1] = Variant(number + 1, product, f"SKU-{number}", price, 0.6 * price, 6.0, price)
        for _ in range(days):
            shop.trade()
        return shop

    @property
    def now(self):
        """Late in its day, which in UTC is the next."""
        return dt.datetime.combine(self.date, dt.time(22), ZONE).astimezone(dt.UTC)

    def trade(self):
        """Two orders a day share the day's units."""
        rng = np.random.default_rng(self.date.toordinal())
        for _ in range(2):
            number, lines = len(self.orders) + 1, []
            for each in self.variants.values():
                price = each.charges(self.date)
                units = int(rng.poisson(each.usual_units / 2 * (price / each.first_price) ** -2))
                if units and not each.is_draft:
                    lines.append(Line(1000 * number + each.id, each.id, units, price))
            self.orders.append(Order(number, self.now, self.now, lines))
        self.date += dt.timedelta(1)

    def amend(self, order, **changes):
        for name, value in changes.items():
            setattr(order, name, value)
        order.changed = self.now - dt.timedelta(hours=21)

    def write(self, variant, **changes):
        before = variant.prices
        vars(variant).update(changes)
        self.writes.append((variant.id, before, variant.prices))

    def units_sold(self):
        """By date and variant, net of all that was returned or called off."""
        sold = {}
        for order in self.orders:
            for line in order.lines if order.state == "paid" else ():
                key = order.made.astimezone(ZONE).date(), line.variant
                sold[key] = sold.get(key, 0) + line.units - line.returned
        return {key: units for key, units in sold.items() if units}


class Request(NamedTuple):
    method: str
    url: str
    path: str
    query: dict
    headers: object
    body: bytes


class Answer(NamedTuple):
    status: int
    body: object  # bytes, or what is to be sent as JSON
    headers: dict = {}  # noqa: RUF012


class StandIn:
    def __init__(self, shop):
        self.shop = shop
        self.requests = []
        self.url = ""
        self.meddle = lambda request: None  # may answer in the vendor's place
        self.lock = threading.Lock()

    @contextmanager
    def served(self):
        stand_in = self

        class Handler(BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"
            disable_nagle_algorithm = True

            def handle_any(self):
                parts, body = urlsplit(self.path), self.rfile.read(int(self.headers.get("Content-Length", 0)))
                url, query = stand_in.url + self.path, dict(parse_qsl(parts.query))
                request = Request(self.command, url, parts.path, query, self.headers, body)
                stand_in.requests.append(request)
                if not (answer := stand_in.meddle(request)):
                    with stand_in.lock:
                        answer = stand_in.answer(request)
                content = answer.body if isinstance(answer.body, bytes) else json.dumps(answer.body).encode()
                self.send_response(answer.status)
                for name, value in (answer.headers | {"Content-Length": len(content)}).items():
                    self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(content)

            do_GET = do_POST = handle_any

            def log_message(self, *_):
                pass

        with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
            self.url = f"http://127.0.0.1:{server.server_address[1]}"
            threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
            try:
                yield self
            finally:
                server.shutdown()

    @property
    def connection(self):
        return {"vendor": self.vendor, "url": self.url}
