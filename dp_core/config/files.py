"""The `[files]` table of maxrev.toml: what a file cannot say about itself."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

ColumnName = Literal[
    "date",
    "time",
    "item_id",
    "price",
    "units",
    "revenue",
    "order_id",
    "name",
    "cost",
    "category",
    "basket",
    "promo",
    "in_stock",
    "min_price",
    "max_price",
    "fixed",
    "published",
    "competitor_price",
    "competitor_date",
    "family",
    "ladder",
    "ladder_rank",
    "substitutes",
    "store",
    "tax_rate",
    "tax_included",
    "stock",
    "sell_by",
    "salvage",
    "sale_price",
    "status",
    "discount",
    "currency",
]
RowKind = Literal["sale", "cancelled", "return", "other"]
DiscountForm = Literal["amount", "percent", "fraction", "per_unit", "per_order", "included"]


class FileSettings(BaseModel):
    """How to read the shop's files. Whatever is left unset is detected from each file."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    encoding: str | None = None
    """Encoding of files that are not Unicode, such as "cp1252"."""
    separator: str | None = None
    """The character between cells."""
    decimal: Literal[".", ","] | None = None
    """Decimal mark of columns whose values do not show it, such as 1.999."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """Order of dates whose values do not show it, such as 03/04/2025."""
    columns: dict[ColumnName, str] = Field(default_factory=dict)
    """Canonical name -> the file's header. An empty header leaves that column unread."""
    statuses: dict[str, RowKind] = Field(default_factory=dict)
    """What the values of a status or type column mean, in any letter case. In a catalog, only "sale" is on sale."""
    discount: DiscountForm | None = None
    """What a discount column holds, where no total shows it."""
    currency: str | None = None
    """The currency of the rows to keep, in files that have several."""
    sheet: str | None = None
    """The sheet to read, in workbooks where several hold a table."""
    non_products: tuple[str, ...] = ()
    """Ids or names of further lines to set aside, in any letter case; `*` stands for any text."""
    products: tuple[str, ...] = ()
    """Ids or names to keep although they look like postage, a fee or a gift card."""
    max_rejected_share: float = Field(default=0.05, ge=0, le=1)
    """A file with a larger share of unreadable rows is refused whole."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if name is not None:
            try:
                "a".encode(name)
            except (LookupError, UnicodeError):
                raise ValueError(f'unknown encoding "{name}"; use a name such as "cp1252"') from None
        return name

    @field_validator("non_products", "products")
    @classmethod
    def _none_blank(cls, entries: tuple[str, ...]) -> tuple[str, ...]:
        if not all(entry.strip() for entry in entries):
            raise ValueError('each entry is an id or a name, such as "WRAP" or "Deposit*"')
        return entries

    @field_validator("separator")
    @classmethod
    def _one_character(cls, mark: str | None) -> str | None:
        if mark is not None and (len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0'):
            raise ValueError('the separator is one character, such as ",", ";" or "\\t"')
        return mark
