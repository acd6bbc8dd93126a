import csv
import gzip
import io
from datetime import UTC, date, datetime, time, timedelta, timezone
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from dp_core.config.files import FileSettings
from dp_core.errors import DataError
from dp_core.files import limits
from dp_core.files.folders import files_in
from dp_core.files.reader import read_frame

HEADER = ["date", "item_id", "price", "units"]
SALES = [HEADER, [date(2025, 3, 4), "007", 1.999, 2]]
CATALOG = [["item_id", "price"], ["007", 2.5]]


def xlsx(corner=(0, 0), **sheets):
    file = io.BytesIO()
    options = {"in_memory": True, "default_date_format": "dd/mm/yyyy hh:mm", "strings_to_formulas": False}
    with xlsxwriter.Workbook(file, options) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(corner[0] + index, corner[1], row)
    return file.getvalue()


def frame_of(rows, **options):
    return pd.DataFrame(rows[1:], columns=rows[0], **options)


def text_of(rows, separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


def typed(frame, zone="UTC", **settings):
    return read_frame(frame, "the query", FileSettings(**settings), zone)


def test_a_query_result():
    rows = [
        ["Order Date", "SKU", "Unit Price", "Qty", "On sale", "Cost"],
        [date(2025, 3, 4), 4006381333931, Decimal("1.999"), 2, True, None],
        [date(2025, 4, 3), None, Decimal("2.500"), 1, None, None],
        [date(2025, 4, 5), 7, Decimal("1E+1"), 1.125, False, None],
    ]
    table = typed(frame_of(rows), decimal=",", date_order="dmy")
    assert table.frame.drop(columns="cost").to_dict("list") == {
        "date": [pd.Timestamp("2025-03-04"), pd.Timestamp("2025-04-05")],
        "item_id": ["4006381333931", "7"],
        "price": [1.999, 10],
        "units": [2, 1.125],
        "promo": [True, False],
    }
    assert table.rejected.to_dict("records") == [{"line": 2, "reason": "SKU is blank"}]


@pytest.mark.parametrize("dtype", [object, "datetime64[ns, UTC]", "datetime64[us, Asia/Tokyo]"])
def test_zoned_timestamps_are_cut_in_the_shops_zone(dtype):
    stamps = [datetime(2025, 1, 2, 3, 30, tzinfo=UTC), datetime(2025, 1, 2, 9, tzinfo=timezone(timedelta(hours=2)))]
    frame = pd.DataFrame({"date": pd.Series(stamps, dtype=dtype), "item_id": "a", "price": 2, "units": 1})
    times = typed(frame, "America/New_York").frame["time"]
    assert times.tolist() == [pd.Timestamp("2025-01-01 22:30"), pd.Timestamp("2025-01-02 02:00")]


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (frame_of([HEADER]), "no rows"),
        (frame_of([["item_id", "price"], ["a", "1.999"]]), "could be"),
        (frame_of([["item_id", "price"], ["a", np.inf]]), "not a number"),
        (frame_of([["item_id", "price", "price"], ["a", 1, 2]]), "could each be price"),
    ],
)
def test_a_typed_table_is_refused_as_a_file_is(frame, cause):
    with pytest.raises(DataError, match=f"(?s)^the query: .*{cause}"):
        typed(frame)


def test_parquet_types(read):
    columns = {
        "item_id": pd.Categorical(["007", "b"]),
        "price": np.array([19.99, np.nan], np.float32),
        "cost": [Decimal("1.250"), None],
        "competitor_date": [None, date(2025, 3, 4)],
        "tags": [["x"], []],
    }
    frame = read(pd.DataFrame(columns).set_index("item_id").to_parquet()).frame
    assert frame.iloc[0, :3].tolist() == ["007", 19.99, 1.25]
    assert frame.iloc[1, 1:3].isna().all()
    assert frame["competitor_date"].tolist() == [pd.NaT, pd.Timestamp("2025-03-04")]


@pytest.mark.parametrize("corner", [(0, 0), (3, 2)])
def test_a_sheet_with_titles_and_mixed_cells_keeps_its_row_numbers(read, corner):
    rows = [
        ["Sales report"],
        [],
        [*HEADER, "time"],
        [date(2025, 3, 4), 123, 1.999, 2, time(9, 30)],
        ["31/01/2025", "00123", "1.299,50 €", "3", "10:15"],
        [],
        [date(2025, 3, 5), "b", "ask", 1],
        ["Total", None, None, 6],
    ]
    table = read(xlsx(corner, Report=rows))
    assert table.frame["item_id"].tolist() == ["123", "00123"]
    assert table.frame["price"].tolist() == [1.999, 1299.5]
    assert table.frame["time"].tolist() == [pd.Timestamp("2025-03-04 09:30"), pd.Timestamp("2025-01-31 10:15")]
    assert table.rejected["line"].tolist() == [7 + corner[0], 8 + corner[0]]


def test_choosing_a_sheet(read, refusal):
    book = xlsx(Cover=[["Made by", "accounts"]], Empty=[], Sales=SALES, Items=CATALOG)
    assert 'files.sheet="Sales"' in refusal(book)
    assert read(book, sheet="items").kind == "catalog"
    assert "Read sheet 'Sales'" in read(book, kind="sales").notes[0]
    assert "no sheet holds" in refusal(book, sheet="Cover")
    assert "empty" in refusal(xlsx(Empty=[]))
    assert "no rows" in refusal(xlsx(Sales=[HEADER]))


def test_a_cut_file(refusal):
    assert "truncated" in refusal(xlsx(Sales=SALES)[:-40])
    assert "truncated" in refusal(frame_of(SALES).to_parquet()[:-40])


SAVE = {
    "csv": text_of,
    "gzip": lambda rows: gzip.compress(text_of(rows, "\t").encode("utf-16")),
    "xlsx": lambda rows: xlsx(Data=rows),
    "parquet": lambda rows: frame_of(rows).to_parquet(),
}
TEXTS = st.text('abXé茶019 ,;"=-.', min_size=1, max_size=8).map(lambda text: f"a{text}z")
ROWS = st.tuples(
    st.dates(date(2000, 1, 1), date(2040, 1, 1)),
    st.sampled_from(["00123", "NA", "1E5", "123.00", "=1+1"]) | TEXTS,
    st.integers(1, 10**8).map(lambda thousandths: thousandths / 1000),
    st.integers(-5, 5000) | st.just(0.125),
    st.none() | st.booleans(),
    st.none() | TEXTS,
)


def test_a_table_survives_every_format(read):
    @hypothesis_settings(max_examples=25, deadline=None, derandomize=True, database=None)
    @given(st.lists(ROWS, min_size=1, max_size=8))
    def round_trip(body):
        rows = [[*HEADER, "promo", "name"], *body]
        types = ["datetime64[us]", "str", float, float, "boolean", "str"]
        expected = frame_of(rows).astype(dict(zip(rows[0], types, strict=True)))
        tables = [read(save(rows), decimal=".") for save in SAVE.values()]
        for table in [*tables, typed(expected), typed(frame_of(rows, dtype=object))]:
            pd.testing.assert_frame_equal(table.frame, expected, check_exact=True)

    round_trip()


@pytest.mark.parametrize(
    ("limit", "value", "formats", "cause"),
    [
        ("FILE_BYTES", 50, "csv gzip xlsx parquet", "50 bytes"),
        ("FILE_BYTES", 6000, "gzip parquet", "when decompressed"),
        ("WORKBOOK_BYTES", 3000, "xlsx", "when decompressed"),
        ("EXPANSION", 2, "gzip xlsx parquet", "2 times its size"),
        ("COLUMNS", 3, "csv gzip xlsx parquet", "3 columns"),
        ("ROWS", 499, "csv gzip parquet", "499 rows"),
        ("SHEET_CELLS", 2000, "xlsx", "cells in its sheets"),
        ("LINE_CHARACTERS", 10, "csv gzip", "characters in a line"),
    ],
)
def test_limits(monkeypatch, refusal, limit, value, formats, cause):
    monkeypatch.setattr(limits, "EXPANSION_FREE_BYTES", 0)
    monkeypatch.setattr(limits, limit, value)
    for name in formats.split():
        assert cause in refusal(SAVE[name](SALES + SALES[1:] * 499))


@pytest.mark.parametrize(
    ("tail", "cause"),
    [("a" * 200 + ",1\n", "in a line"), ("x\n" * 11, "do not fit"), ("\n" * 200, "empty lines")],
    ids=["long line", "ragged rows", "empty lines"],
)
def test_limits_hold_past_the_first_lines(monkeypatch, refusal, tail, cause):
    for limit, value in {"LINE_CHARACTERS": 100, "MALFORMED_ROWS": 10, "SHEET_CELLS": 300}.items():
        monkeypatch.setattr(limits, limit, value)
    assert cause in refusal("item_id,price\n" + "a,1\n" * 100 + tail)


def test_a_small_workbook_cannot_ask_for_much_memory(monkeypatch, refusal):
    assert "cells in its sheets" in refusal(xlsx((1_000_000, 1000), Far=CATALOG))
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 1 << 20)
    assert "when decompressed" in refusal(xlsx(Repeats=[["item_id", "price"]] + [["a" * 30_000, 1]] * 100))


def test_a_repeated_long_text_counts_in_full_in_parquet(monkeypatch, refusal):
    monkeypatch.setattr(limits, "FILE_BYTES", 1 << 20)
    assert "when decompressed" in refusal(SAVE["parquet"]([["item_id", "price"]] + [["a" * 30_000, 1]] * 100))


def test_the_files_of_a_folder(tmp_path):
    skipped = [".a.csv", "~$b.xlsx", "c.csv.part", "c.csv", "d.tmp.csv", "_SUCCESS", "README.txt", "maxrev.toml"]
    for name in skipped:
        (tmp_path / name).write_text("x")
    (tmp_path / "old.csv").mkdir()
    with pytest.raises(DataError, match="no data files"):
        files_in(tmp_path)
    data = [tmp_path / name for name in ("1.CSV", "2.csv.gz", "3.xlsx", "4.parquet")]
    for path in reversed(data):
        path.write_text("x")
    assert files_in(tmp_path) == data
    assert files_in(tmp_path / ".a.csv") == [tmp_path / ".a.csv"]
    with pytest.raises(DataError, match="no such file"):
        files_in(tmp_path / "absent")
