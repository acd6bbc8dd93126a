import pandas as pd
import pytest

from dp_core.errors import ConfigError


def sales(*dates):
    return "date;item_id;price;units\n" + "".join(f"{date};a;2.5;1\n" for date in dates)


def stamps(table, column="date"):
    return table.frame[column].dt.strftime("%F" if column == "date" else "%F %R").tolist()


@pytest.mark.parametrize(
    "cell",
    [
        *("2025-01-31", "2025/1/31", "20250131", "31/01/2025", "1/31/2025", "31.01.25", "31 Jan 2025"),
        *("31-JAN-25", "Friday, January 31st, 2025", "31. Januar 2025", "2025年1月31日", "45688"),
        *("1738324800", "2025-01-31 00:00:00", "1/31/2025 11:59 PM", "2025-01-31T23:59:59.999"),
    ],
)
def test_spellings(read, cell):
    frame = read(sales(cell), timezone="America/New_York").frame
    assert frame["date"].tolist() == [pd.Timestamp("2025-01-31")]
    assert "time" not in frame


def test_one_clear_date_decides_the_column(read):
    assert stamps(read(sales("03/04/2025", "13/04/2025"))) == ["2025-04-03", "2025-04-13"]
    assert stamps(read(sales("03/04/2025", "03/14/2025"))) == ["2025-03-04", "2025-03-14"]


@pytest.mark.parametrize("cells", [["03/04/2025"], ["13/04/2025", "04/14/2025"], ["25/03/04", "25/03/05"]])
def test_ambiguity_names_column_value_and_setting(refusal, cells):
    message = refusal(sales(*cells))
    assert all(part in message for part in ("'date'", cells[0], "files.date_order="))


@pytest.mark.parametrize(("order", "day"), [("dmy", "2025-04-03"), ("mdy", "2025-03-04"), ("ymd", "2003-04-25")])
def test_the_setting_decides_but_leaves_iso_dates_alone(read, order, day):
    assert stamps(read(sales("03/04/25", "2025-01-02"), date_order=order)) == [day, "2025-01-02"]


@pytest.mark.parametrize("cell", ["", "2025-02-30", "0001-01-01", "2025-01-01 25:00", "2025-01-01 10:00 IST", "12"])
def test_a_bad_date_rejects_its_row(read, cell):
    assert read(sales("2025-01-01", cell)).rejected["line"].tolist() == [3]


def test_zoned_stamps_are_converted_and_naive_ones_are_local(read):
    cells = ("2025-01-02T03:00:00Z", "2025-07-02 06:30:00 +0200", "2025-01-02 12:10 am", "2025-01-02 22:00 PST")
    table = read(sales(*cells), timezone="America/New_York")
    assert stamps(table, "time") == ["2025-01-01 22:00", "2025-07-02 00:30", "2025-01-02 00:10", "2025-01-03 01:00"]
    assert stamps(table) == ["2025-01-01", "2025-07-02", "2025-01-02", "2025-01-03"]


@pytest.mark.parametrize(
    "cells", [("2025-01-02T05:00Z", "2025-07-02T04:00Z"), ("2025-01-02T12:00Z", "2025-07-02T12:00Z")]
)
def test_daily_stamps_are_not_times_across_daylight_saving(read, cells):
    assert "time" not in read(sales(*cells), timezone="America/New_York").frame


def test_midnight_in_another_zone_is_pointed_out(read):
    table = read(sales("2025-01-02T00:00:00Z"), timezone="America/New_York")
    assert stamps(table) == ["2025-01-01"]
    assert "day before" in table.notes[0]


@pytest.mark.parametrize("times", [("9:05", "2:30 PM"), ("2025-01-02 09:05", "2025-01-03 14:30")])
def test_a_separate_time_column(read, times):
    table = read("Date,Time,SKU,Price,Qty\n2025-01-02,{},a,2,1\n2025-01-03,{},a,2,1\n".format(*times))
    assert stamps(table, "time") == ["2025-01-02 09:05", "2025-01-03 14:30"]


def test_unknown_timezone(read):
    with pytest.raises(ConfigError, match="Mars/Base"):
        read(sales("2025-01-01"), timezone="Mars/Base")
