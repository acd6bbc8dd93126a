import datetime as dt

import numpy as np
import pandas as pd
import pytest

from dp_core import DataError
from dp_core.data.catalog import as_catalog
from dp_core.data.in_memory import MemoryHistory
from dp_core.data.keys import Shard, keys_of, mix, split_into_shards
from dp_core.data.sales import as_delivery


def rows(*values, columns=("item_id", "price", "units"), date="2025-03-01"):
    return pd.DataFrame(values, columns=list(columns)).assign(date=date)


def lines(*values):
    return rows(*values, columns=("order_id", "item_id", "price", "units"))


def known(*deliveries):
    history = MemoryHistory()
    for sales in deliveries:
        history.add_sales(as_delivery(sales, "UTC"))
    return history.totals(0, 10**6, Shard()).to_pandas().set_index("item_id")


def test_keys_and_hashes_never_change():
    assert keys_of(pd.Series(["00123", "é"])).tolist() == [649809367891260228, 16908809132758853863]
    assert mix(0).tolist() == [0xE220A8397B1DCDAF]  # SplitMix64's first output for seed 0


def test_shards_cover_every_key_once():
    keys = np.r_[mix(np.arange(500)), np.array([0, 2**64 - 1], np.uint64)]
    shards = split_into_shards(500, 100)
    assert len(shards) == 8
    assert (sum(shard.holds(keys) for shard in shards) == 1).all()


def test_a_later_total_replaces_only_its_own_item():
    totals = known(rows(("a", 5, 3), ("b", 5, 4)), rows(("a", 5, 7)))
    assert totals["units"].to_dict() == {"a": 7, "b": 4}


def test_a_delivery_sent_again_does_not_undo_its_correction():
    first = rows(("a", 5, 3))
    assert known(first, rows(("a", 5, 7)), first).loc["a", "units"] == 7


def test_overlapping_order_exports_count_each_line_once():
    morning = lines(("o1", "a", 5, 1), ("o2", "a", 5, 2), ("o2", "a", 5, 2))
    evening = lines(("o2", "a", 5, 2), ("o2", "a", 5, 2), ("o3", "a", 5, 10))
    assert known(morning, evening).loc["a", "units"] == known(evening, morning).loc["a", "units"] == 15


def test_a_corrected_line_replaces_itself_and_a_total_replaces_lines():
    orders = [lines(("o1", "a", 5, 1), ("o2", "a", 5, 2)), lines(("o2", "a", 5, 6))]
    assert known(*orders).loc["a", "units"] == 7
    assert known(*orders, rows(("a", 5, 9))).loc["a", "units"] == 9


def test_timestamps_mark_order_lines():
    assert (
        known(rows(("a", 5, 1), date="2025-03-01 09:15"), rows(("a", 5, 1), date="2025-03-01 17:40")).loc["a", "units"]
        == 2
    )


def test_list_price_is_what_small_orders_paid():
    total = known(lines(("o1", "a", 10, 1), ("o2", "a", 8, 9))).loc["a"]
    assert (total["list_price"], total["price"]) == (10, pytest.approx(8.2))


def test_copies_within_a_table_count_once_and_other_repeats_add_up():
    assert known(rows(("a", 5, 3), ("a", 5, 3))).loc["a", "units"] == 3
    assert known(rows(("a", 5, 3), ("a", 5, 1))).loc["a", "units"] == 4


def test_arrow_dates_are_dates():
    sales = rows(("a", 5, 1), date=dt.date(2025, 3, 1)).astype({"date": "date32[pyarrow]"})
    assert as_delivery(sales, "UTC").fingerprint == as_delivery(rows(("a", 5, 1)), "UTC").fingerprint


def test_zoned_times_are_cut_into_the_shops_days():
    delivery = as_delivery(rows(("a", 5, 1), date="2025-03-01T23:30:00Z"), "Europe/Berlin")
    assert delivery.as_frame()["date"].dt.date.tolist() == [dt.date(2025, 3, 2)]


@pytest.mark.parametrize(
    ("sales", "cause"),
    [
        (rows(("a", -5, 1)), "price of the sales is negative"),
        (rows(("a", None, 1)), "price of the sales is empty"),
        (rows(("a", 5, "many")), "units of the sales is not a number"),
        (rows(("a", 5, np.inf)), "infinite"),
        (rows((None, 5, 1)), "item_id of the sales is empty"),
        (rows(("a", 5, 1), date="03/04/2025"), "not a date"),
        (rows(("a", 5, 1)).assign(promo="maybe"), "neither yes nor no"),
        (rows(("a", 5, 1)).drop(columns="units"), "no column units"),
    ],
)
def test_bad_sales_name_their_cause(sales, cause):
    with pytest.raises(DataError, match=cause):
        as_delivery(sales, "UTC")


def test_a_catalog_refuses_contradictions():
    with pytest.raises(DataError, match="'a' more than once"):
        as_catalog(pd.DataFrame({"item_id": ["a", "a"], "price": [1, 2]}))
    with pytest.raises(DataError, match="above max_price"):
        as_catalog(pd.DataFrame({"item_id": ["a"], "price": 1, "min_price": 3, "max_price": 2}))
