"""Whatever goes wrong on the way, a shop ends with the sales and the prices that it would have had."""

import datetime as dt
import itertools
import random
import shutil
from copy import deepcopy

import httpx
import pytest

from dp_core import PricingError, Shop
from tests.connected import START, connect, shelf, stored_sales, units_agree
from tests.standins.web_shop import Answer, WebShop

CAREFUL = {"safety": {"publication": "always-approve"}, "policy": "paper-ts"}  # whose prices move often


class Killed(BaseException):
    """No handler of maxrev's sees it, and nothing more is sent after it."""


class Line:
    """Between maxrev and the stand-in. `mishap` says what becomes of each request."""

    def __init__(self, monkeypatch):
        self.mishap = lambda: None
        self.is_dead = False
        send = httpx.Client.send

        def sent(client, request, **options):
            mishap = self.mishap()
            self.is_dead |= mishap == "killed before"
            if not self.is_dead:
                response = send(client, request, **options)
            self.is_dead |= mishap == "killed after"
            if self.is_dead:
                raise Killed
            if mishap == "answer lost":
                response.close()
                raise httpx.ReadTimeout("timed out")
            return response

        monkeypatch.setattr(httpx.Client, "send", sent)

    def until_done(self, attempt):
        """As a scheduler, or a person, would try again."""
        for _ in range(60):
            self.is_dead = False
            try:
                return attempt()
            except (Killed, PricingError) as error:
                last = error
        pytest.fail(f"it never got through: {last!r}")


def approve_or_push(shop):
    return shop.approve() if shop.status()["waiting"] else shop.push()


def play_a_month(folder, stand_in, line):
    """Returns each day's shelf. The owner changes a price between the run and its approval, on every third day."""
    stand_in.shop = web_shop = WebShop.with_history(START)
    days = {"start": START + dt.timedelta(20), "end": START + dt.timedelta(23)}
    promotion = {"name": "Spring", "where": {"item_id": ["SKU-7"]}, "off": 0.1, **days}
    shop = line.until_done(lambda: connect(folder, stand_in, push=False, promotions=[promotion], **CAREFUL))
    line.until_done(shop.allow_push)
    owner, shelves = random.Random(1), []
    for day in range(30):
        line.until_done(lambda: shop.run(web_shop.date))
        edited = web_shop.variants[owner.randint(1, 6)] if day % 3 == 0 else None
        if edited:
            theirs = edited.price = round(edited.price * owner.choice([0.93, 1.07]) + 0.013, 2)
        line.until_done(lambda: approve_or_push(shop))
        assert not edited or edited.price == theirs
        shelves.append(shelf(web_shop))
        web_shop.trade()
        if (order := owner.choice(web_shop.orders)).lines:
            order.lines[0].returned = 1
            web_shop.amend(order, state=owner.choice(["paid", "paid", "cancelled"]))
    line.until_done(lambda: shop.run(web_shop.date))
    assert units_agree(shop, web_shop)
    return shelves, stored_sales(shop), sorted(map(repr, web_shop.writes))


def test_a_month_of_faults_ends_as_a_month_without(tmp_path, stand_in, monkeypatch):
    line = Line(monkeypatch)
    smooth = play_a_month(tmp_path / "smooth", stand_in, line)

    chance, met = random.Random(2), []

    def now_and_then(*kinds):
        kind = chance.choice(kinds) if chance.random() < 0.07 else None
        met.append(kind)
        return kind

    line.mishap = lambda: now_and_then("killed before", "killed after", "answer lost")
    answers = {"throttled": stand_in.throttled, "fault": stand_in.fault, "down": Answer(502, b"<html>")}
    stand_in.meddle = lambda request: answers.get(now_and_then(*answers))
    assert play_a_month(tmp_path / "rough", stand_in, line) == smooth
    assert len(smooth[2]) > 30 and min(map(met.count, set(met))) >= 5 and len(set(met)) == 7


def test_a_day_that_is_killed_at_any_request_is_finished_by_the_next_try(
    shop, stand_in, web_shop, tmp_path, monkeypatch
):
    web_shop.trade()
    line = Line(monkeypatch)

    def outcome(name):
        stand_in.shop = own = deepcopy(web_shop)
        copy = Shop.open(shutil.copytree(shop.folder, tmp_path / name))
        line.until_done(lambda: copy.run(own.date))
        return shelf(own), stored_sales(copy), sorted(map(repr, own.writes))

    stand_in.requests.clear()
    smooth = outcome("smooth")
    for request in range(len(stand_in.requests)):
        count = itertools.count()
        line.mishap = lambda count=count, request=request: "killed after" if next(count) == request else None
        assert outcome(str(request)) == smooth, request
    assert request > 10 and len(smooth[2]) == 8
