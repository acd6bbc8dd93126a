"""The settings that a page may change, and how each is typed. No path, query, import or address is among them."""

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from dp_core.errors import DataError


def parse_number(text: str) -> float:
    """With a point or a comma. "1,250" could mean two things, so it is refused."""
    if not re.fullmatch(r"-?(?:\d+\.?\d*|\.\d+|\d+,(?:\d{1,2}|\d{4,}))", text := text.strip(), re.ASCII):
        raise DataError(f"“{text}” is not a plain number. Type it as in 1250.50, with no sign for thousands or money.")
    return float(text.replace(",", "."))


def _shown(number: float) -> str:
    return f"{number:.6f}".rstrip("0").rstrip(".")


@dataclass(frozen=True)
class Field:
    """Of plain text. A blank takes the setting out."""

    key: str
    label: str
    hint: str = ""
    widget: ClassVar[str] = "text"
    unit: ClassVar[str] = ""

    @property
    def path(self) -> list[str]:
        return self.key.split(".")

    def text_in(self, config: Mapping[str, Any]) -> str:
        value: Any = config
        for name in self.path:
            value = value.get(name) if isinstance(value, Mapping) else None
        return "" if value is None else self.show(value)

    def show(self, value: Any) -> str:
        return str(value)

    def parse(self, text: str) -> Any:
        return text


class Amount(Field):
    widget = "number"

    def show(self, value: float) -> str:
        return _shown(value)

    def parse(self, text: str) -> float:
        return parse_number(text)


class Whole(Field):
    widget = "number"

    def parse(self, text: str) -> int:
        if not text.isdecimal():
            raise DataError("Type a whole number.")
        return int(text)


class Percent(Field):
    widget = "number"
    unit = "%"

    def show(self, value: float) -> str:
        return _shown(100 * value)

    def parse(self, text: str) -> float:
        if (percent := parse_number(text.removesuffix("%"))) >= 100:
            raise DataError("Type a percentage under 100.")
        return round(percent / 100, 8)


class PercentRange(Field):
    unit = "%"

    def show(self, value: tuple[float, float]) -> str:
        return " to ".join(_shown(100 * each) for each in value)

    def parse(self, text: str) -> list[float]:
        if len(ends := re.split(r"\s*(?:to|-)\s*", text.replace("%", ""))) != 2:
            raise DataError("Type two percentages, as in 80 to 105.")
        return [round(parse_number(each) / 100, 8) for each in ends]


class Amounts(Field):
    def show(self, value: tuple[float, ...]) -> str:
        return " ".join(map(_shown, value))

    def parse(self, text: str) -> list[float]:
        return [parse_number(each) for each in re.split(r"[,;]?\s+|;", text) if each]


class Date(Field):
    widget = "date"

    def parse(self, text: str) -> dt.date:
        try:
            return dt.date.fromisoformat(text)
        except ValueError:
            raise DataError("Give a date such as 2025-03-31.") from None


class Flag(Field):
    widget = "checkbox"

    def show(self, value: bool) -> str:
        return "on" if value else ""

    def parse(self, text: str) -> bool:
        return True


@dataclass(frozen=True)
class Choice(Field):
    options: tuple[tuple[str, str], ...] = ()  # each value, with its label
    widget = "select"

    def parse(self, text: str) -> str:
        if text not in dict(self.options):
            raise DataError("Choose one from the list.")
        return text


APPROVAL_FIRST = {"safety": {"publication": "always-approve"}}  # for a shop that is made in the app
TIMEZONE = Field("timezone", "Time zone", "Where your day begins and ends, such as Europe/Berlin.")
TAX = Percent("tax_rate", "Tax in your prices", "Margins leave it out. Type 0 if tax is added at the till.")
ASSUMED_MARGIN = Percent("assumed_margin", "Margin where no cost is known", "If it sells for 10 and costs 6, type 40.")
_AIMS = (("profit", "Profit"), ("revenue", "Revenue"), ("units", "Units sold"))
_PUBLICATION = (
    ("always-approve", "Only when I approve them"),
    ("approve-on-trip", "By themselves, unless something looks wrong"),
    ("automatic", "By themselves; a run that looks wrong is dropped"),
)
_STRUCK = (("regular", "The regular price"), ("lowest", "The lowest of 30 days, as EU law asks"))
SETTINGS: dict[str, tuple[Field, ...]] = {
    "Aim and approval": (
        Choice("objective", "Aim at", options=_AIMS),
        Choice("safety.publication", "New prices go out", options=_PUBLICATION),
        Percent("safety.large_move", "A move needs your approval from", "Even when the other prices go out."),
    ),
    "How far prices may move": (
        Percent("rules.max_change", "Largest change at a time"),
        Percent("rules.min_change", "Smallest change worth a new label"),
        Whole("rules.min_days_between_changes", "Days that a new price stays"),
        Percent("rules.anchor_band", "Furthest from your own price", "For items with no lowest or highest price."),
        PercentRange("rules.price_index", "Overall price level", "Of your own prices, as in 80 to 105."),
        Whole("rules.max_changes", "Most changes in one run", "Blank for no limit."),
    ),
    "Margins": (
        Percent("rules.min_item_margin", "Lowest margin of an item", "0 means never under cost."),
        Percent("rules.min_basket_margin", "Lowest margin overall", "Blank for no floor."),
        ASSUMED_MARGIN,
        TAX,
        Percent("selling_fee.share", "Fee on each sale", "What a marketplace or a card takes of the price."),
        Amount("selling_fee.per_unit", "Fee for each unit"),
    ),
    "How prices look": (
        Amounts("rules.endings", "Prices end in", "Such as 0.49 0.99. Blank for any."),
        Amount("rules.price_step", "Or are multiples of", "Such as 0.05. It counts only without endings."),
        Choice("strike_through", "A promotion strikes through", options=_STRUCK),
        Flag("link_variants", "Sizes and colours that share a price go on sharing one"),
    ),
    "Tests and proof": (
        Amount("sampling.exploration", "Boldness of price tests", "0 for no tests. 0.25 is usual."),
        Amount("forecast_threshold", "Test only items that sell", "At least this many a day; or a week, if weekly."),
        Percent("holdout.share", "Share kept at your own prices", "In turns, to measure the gain. 20 is usual."),
    ),
    "Place": (TIMEZONE, Field("country", "Country", "For its holidays, such as US, GB-ENG or DE-BY.")),
}
_NAME = Field("name", "Name")
RULE_SET: tuple[Field, ...] = (
    _NAME,
    Date("start", "First day", "Blank for from now on."),
    Date("end", "Last day", "Blank for no end."),
    Percent("min_item_margin", "Lowest margin"),
    Percent("max_change", "Largest change at a time"),
    Amount("min_price", "Lowest price"),
    Amount("max_price", "Highest price"),
    Amounts("endings", "Prices end in", "Such as 0.49 0.99."),
    Date("no_rise_over", "No rise over the price of"),
    ASSUMED_MARGIN,
    Flag("fixed", "Never change these prices"),
)
PROMOTION: tuple[Field, ...] = (
    _NAME,
    Date("start", "First day"),
    Date("end", "Last day"),
    Percent("off", "Off the regular price"),
)
ITEM: tuple[Field, ...] = (
    Amount("cost", "Cost"),
    Amount("min_price", "Lowest price"),
    Amount("max_price", "Highest price"),
    Field("family", "Family"),
)
