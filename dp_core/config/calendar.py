"""The `country` and `[[events]]` of maxrev.toml."""

import datetime as dt
from typing import Annotated, Self

from pydantic import AfterValidator, AliasChoices, Field, model_validator

from dp_core.config.section import Positive, Section

LONGEST_EVENT_DAYS = 62  # nothing is learned of prices while one lasts


def _known_country(code: str) -> str:
    """In the library's own spelling, whatever the letter case."""
    import holidays

    country, _, region = code.partition("-")
    country = country.upper()
    if country not in holidays.list_supported_countries():
        raise ValueError('not a country that the holidays library knows; use a code such as "US", or "DE-BY"')
    if not region:
        return country
    calendar = holidays.country_holidays(country)
    regions = calendar.subdivisions_aliases | {each: each for each in calendar.subdivisions}
    if not (known := next((own for name, own in regions.items() if name.casefold() == region.casefold()), None)):
        raise ValueError(
            f"not a region that the holidays library knows; {country} has {', '.join(calendar.subdivisions) or 'none'}"
        )
    return f"{country}-{known}"


Country = Annotated[str, AfterValidator(_known_country)]


class Event(Section):
    """Events of one name are one event, whose effect is learned from each time before."""

    name: Annotated[str, Field(min_length=1)]
    start: dt.date = Field(validation_alias=AliasChoices("start", "date"))
    end: dt.date | None = None  # its last day; by default the first
    closed: bool = False
    lift: Positive | None = None  # demand over the usual, until the sales have shown it

    @model_validator(mode="after")
    def _is_short(self) -> Self:
        if not 0 <= ((self.end or self.start) - self.start).days < LONGEST_EVENT_DAYS:
            raise ValueError(f"its end must be on its start, or within {LONGEST_EVENT_DAYS} days after it")
        return self
