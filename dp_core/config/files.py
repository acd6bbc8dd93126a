"""The `[files]` table of maxrev.toml: what a file cannot say about itself."""

from typing import Annotated, Literal, Self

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
    "variant",
    "cost_units",
]
_UNSHARED_ROLES = ("date", "item_id", "units", "price", "revenue", "cost", "store", "discount")  # no two can share one
RowKind = Literal["sale", "cancelled", "return", "other"]
DiscountForm = Literal["amount", "percent", "fraction", "per_unit", "per_order", "included"]


class Reading(BaseModel):
    """How to read a table. Whatever is left unset is worked out from it."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    encoding: str | None = None
    """Encoding of files that are not Unicode, such as "cp1252"."""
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
    week_ends: bool | None = None
    """Whether weekly totals are dated by their last day."""
    cost_factor: Annotated[float, Field(gt=0, lt=1e9)] | None = None
    """What costs are multiplied by, such as a rate of exchange."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if name is not None:
            try:
                "a".encode(name)
            except LookupError, UnicodeError:
                raise ValueError(f'unknown encoding "{name}"; use a name such as "cp1252"') from None
        return name

    def column_with_two_roles(self) -> str | None:
        headers = [header for name, header in self.columns.items() if header and name in _UNSHARED_ROLES]
        return next((header for header in headers if headers.count(header) > 1), None)

    def under(self, *others: Reading) -> Self:
        """With what the others set laid over it, in their order."""
        merged = self
        for other in others:
            given = {name: value for name in Reading.model_fields if (value := getattr(other, name)) is not None}
            tables = {"columns": merged.columns | other.columns, "statuses": merged.statuses | other.statuses}
            merged = merged.model_copy(update=given | tables)
        return merged


class KnownLayout(Reading):
    """What holds for the tables with these headers, and for no others."""

    headers: tuple[str, ...]
    kind: Literal["sales", "catalog"] | None = None


class FileSettings(Reading):
    """The `[files]` table."""

    separator: str | None = None
    """The character between cells."""
    non_products: tuple[str, ...] = ()
    """Ids or names of further lines to set aside, in any letter case; `*` stands for any text."""
    products: tuple[str, ...] = ()
    """Ids or names to keep although they look like postage, a fee or a gift card."""
    keep: tuple[str, ...] = ()
    """Further columns of a catalog to store, for selections to come. `*` stands for all."""
    max_rejected_share: float = Field(default=0.05, ge=0, le=1)
    """A file with a larger share of unreadable rows is refused whole."""
    layouts: tuple[KnownLayout, ...] = ()
    """The answers that were given about a table, and what its values showed. They overrule the rest."""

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

    def knowing(self, layout: KnownLayout) -> Self:
        """With this layout added, or laid over the one that it is."""
        same = [each for each in self.layouts if (set(each.headers), each.kind) == (set(layout.headers), layout.kind)]
        others = [each for each in self.layouts if each not in same]
        return self.model_copy(update={"layouts": (*others, same[0].under(layout) if same else layout)})
