import datetime as dt

import holidays
import pytest

from dp_core import ConfigError
from dp_core.config import parse_settings
from dp_core.data.days import date_of, day_of
from dp_core.data.holidays import CHRISTMAS, holidays_in
from dp_core.data.occasions import Occasions

COUNTRIES = holidays.list_supported_countries(include_aliases=False)
YEARS = range(2024, 2029)


def on(country, date):
    return Occasions.of(parse_settings({"country": country})).on(day_of(date))


def test_every_country_and_region_is_accepted_in_any_case():
    for country, regions in COUNTRIES.items():
        for code in (country, *(f"{country}-{region}" for region in regions)):
            assert parse_settings({"country": code.lower()}).country == code
            assert all(date_of(day).year == 2026 for day in holidays_in(code, 2026))
    with pytest.raises(ConfigError, match="DE has BB, BE"):
        parse_settings({"country": "DE-Atlantis"})


def test_no_feast_changes_its_identity_when_its_date_is_an_estimate():
    """The library's names, less their remark, say independently which feast a day is."""
    compared = 0
    for country in COUNTRIES:
        identities = {}
        calendar = holidays.country_holidays(country, years=YEARS, language="en_US", observed=False)
        for date, name in calendar.items():
            found = holidays_in(country, date.year).get(day_of(date))
            feast = name.removesuffix(" (estimated)")
            if found and found.name == feast:
                identities.setdefault(feast, set()).add(found.identity)
                compared += name != feast
            assert not found or "estimated" not in found.name
        assert all(len(each) == 1 for each in identities.values()), country
    assert compared > 500


@pytest.mark.parametrize(
    ("country", "then", "now"),
    [
        ("EG", "2025-06-06", "2026-05-27"),  # Eid al-Adha, once known and once estimated
        ("CN", "2025-02-03", "2024-02-15"),  # days off for a worked weekend
        ("NZ", "2022-06-06", "2023-06-05"),  # the Queen's birthday, and the King's
        ("CO", "2025-01-06", "2026-01-12"),  # Epiphany, on its day and moved to a Monday
        ("GB", "2025-04-21", "2026-04-06"),  # Easter Monday, which Scotland lacks
        ("DE-Augsburg", "2025-08-08", "2026-08-08"),
    ],
)
def test_a_holiday_is_matched_from_year_to_year(country, then, now):
    assert on(country, then).key == on(country, now).key and on(country, now).offset == 0


def test_the_25th_of_december_is_christmas_only_where_it_is():
    is_christmas = {each: on(each, dt.date(2026, 12, 25)).identity == CHRISTMAS for each in ("US", "FR", "UY", "PK")}
    assert is_christmas == {"US": True, "FR": True, "UY": True, "PK": False}
