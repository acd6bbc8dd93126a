import gzip
import json

import pandas as pd
import pytest

from tests.files.tables import sold

LINES = [
    {"date": "2025-06-02", "sku": "007", "price": 1.125, "quantity": 2},
    {"date": "2025-06-03", "sku": "007", "quantity": 3, "price": 2, "tags": ["new"]},
]
ORDERS = [
    {
        "id": 90 + number,
        "date": line["date"],
        "payments": [{"id": 1, "method": "card"}],
        "lines": [{"product": {"sku": line["sku"]}, "price": line["price"], "quantity": line["quantity"]}] * 2,
    }
    for number, line in enumerate(LINES)
]
AS_LINES = "".join(f"{json.dumps(line)}\n" for line in LINES)


@pytest.mark.parametrize(
    "content",
    [
        AS_LINES,
        gzip.compress(AS_LINES.encode("utf-16")),
        json.dumps(LINES, indent=2),
        json.dumps({"page": 1, "data": {"sales": LINES}}),
        pd.DataFrame(LINES).to_json(),
    ],
    ids=["lines", "gzip", "list", "envelope", "columns"],
)
def test_the_ways_to_write_a_table(read, content):
    table = read(content)
    assert sold(table) == [5, 8.25] and set(table.frame["item_id"]) == {"007"}


def test_each_line_of_an_order_is_a_row(read):
    table = read(json.dumps({"orders": ORDERS}))
    assert sold(table) == [10, 16.5] and set(table.frame["item_id"]) == {"007"}


def test_a_broken_line_is_rejected_and_a_cut_file_refused(read, refusal):
    assert read(AS_LINES + "\n{oops\n").rejected["line"].tolist() == [4]
    assert "truncated" in refusal(AS_LINES[:-5]) and "truncated" in refusal(json.dumps(LINES)[:-5])
    assert "no records" in refusal("[]")
