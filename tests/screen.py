"""A person at the app, without a browser: they read pages, and send the forms that those hold."""

import html
import re
from contextlib import contextmanager
from html.parser import HTMLParser

import httpx

from maxrev import Shop
from maxrev.app.server import serving_app
from tests.listeners import wait_for
from tests.shops import DAY, UNHURRIED, small_shop

CAREFUL = UNHURRIED | {"safety": {"publication": "always-approve"}}


def waiting_shop(folder, change=lambda catalog: catalog, **settings):
    sales, catalog = small_shop()
    catalog = catalog.assign(name=[f"Thing {number}" for number in range(12)], category=["Tea", "Jam", "Oil"] * 4)
    shop = Shop.create(folder, sales, change(catalog), CAREFUL | {"files": {"keep": ["*"]}} | settings)
    shop.run(DAY)
    return shop


class Forms(HTMLParser):
    """Each form of a page, with its address and the values that a browser would send."""

    def __init__(self, text):
        super().__init__()
        self.found = []
        self.select = None
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "form":
            self.found.append((given.get("action", ""), {}))
        elif tag == "select":
            self.select = given["name"]
        elif tag == "option" and "selected" in given:
            self.found[-1][1][self.select] = given["value"]
        elif tag == "input" and given.get("type") in ("checkbox", "radio"):
            self.found[-1][1].update({given["name"]: "on"} if "checked" in given else {})
        elif tag == "input" and given.get("type") != "file":
            self.found[-1][1][given["name"]] = given.get("value", "")


def words(response):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


class Person:
    def __init__(self, served):
        self.site, self.address = served.site, served.access.address
        self.client = httpx.Client(
            base_url=self.address, headers={"Origin": self.address}, follow_redirects=True, timeout=120, trust_env=False
        )
        self.client.get(served.access.link)

    def open(self, path="/"):
        return self.client.get(path)

    def reads(self, path="/"):
        return words(self.open(path))

    def send(self, page, action, files=None, having=None, **typed):
        """The first form of the `page` for that `action`, with those values among its own."""
        page = self.open(page) if isinstance(page, str) else page
        place, values = next(
            (place, values)
            for place, values in Forms(page.text).found
            if place.partition("?")[0] == action and (having or {}).items() <= values.items()
        )
        answer = self.client.post(place, data=values | typed, files=files)
        if answer.url.path == "/working":
            wait_for(lambda: self.open("/progress").json()["done"])
            answer = self.open("/working")
        return answer

    def decide(self, row, do, page="/?view=all", **typed):
        return words(self.send(page, "/decide", having={"row": str(row)}, do=do, **typed))


@contextmanager
def person_at(folder):
    with serving_app(folder, lambda link: None, port=0) as served:
        person = Person(served)
        try:
            yield person
        finally:
            person.client.close()
