import pandas as pd
import pytest

from dp_core import DataError
from dp_core.data.ids import restore_ids
from dp_core.store.workspace import Workspace
from tests.shops import DAY, priced, read_prices, run_without_prefect, small_shop

SALES, CATALOG = small_shop()


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_folder_of_overlapping_exports_equals_one_file(tmp_path, maxrev):
    (tmp_path / "parts").mkdir()
    SALES.to_csv("whole.csv", index=False)
    SALES.iloc[:300].to_csv("parts/1.csv.gz", index=False)
    SALES.iloc[200:].to_parquet("parts/2.parquet")
    whole, parts = (maxrev("check", path)[1].splitlines()[: len(SALES) + 1] for path in ("whole.csv", "parts"))
    assert whole == parts


def test_weekly_totals_never_pass_for_days(maxrev):
    weekly = SALES[SALES["date"].dt.day_of_week == 0]
    weekly.to_csv("weekly.csv", index=False)
    assert "look like weekly" in maxrev("init", "shop", "--sales", "weekly.csv", "--set", "period=day")[1]
    with pytest.raises(DataError, match="look like weekly"):
        priced([rows for _, rows in weekly.groupby("date")])
    assert maxrev("init", "shop", "--sales", "weekly.csv", "--set", "trades_weekly=true")[0] == 0
    assert Workspace.open("shop").settings().trades_weekly


def test_check_says_whether_the_data_can_support_pricing(tmp_path, maxrev):
    sales = SALES[SALES["date"] != "2025-02-10"].assign(
        price=lambda rows: rows["price"].where(rows["item_id"] < "i03", 10)
    )
    sales.to_csv("sales.csv", index=False)
    with (tmp_path / "sales.csv").open("a") as file:
        file.write("2025-02-11,i00,ten,1\n")
    CATALOG.iloc[1:].assign(cost=[None] * 4 + [5] * 7).to_csv("catalog.csv", index=False)
    printed = maxrev("check", "sales.csv", "--catalog", "catalog.csv")[1]
    for finding in (
        "Days covered: 39",
        "Gaps: 1 day(s) with no rows, taken as closed (2025-02-10)",
        "promotions: 3 of 12",
        "Missing costs: 4 of 11",
        "not priced: 1 item(s), such as 'i00'",
        f"sales.csv, line {len(sales) + 2}:",
    ):
        assert finding in printed


@pytest.mark.parametrize(
    ("given", "known", "restored", "remark"),
    [
        (["123", "456.0", "1.00E+05"], ["00123", "456", "1E5"], ["00123", "456", "1E5"], "were matched"),
        (["123"], ["0123", "00123"], ["123"], "kept apart"),
        (["00123"], ["123"], ["00123"], "kept apart"),
        (["123", "00123"], ["00123"], ["123", "00123"], ""),
    ],
)
def test_mangled_ids_are_matched_or_reported(given, known, restored, remark):
    ids, notes = restore_ids(pd.Series(given), pd.Index(known))
    assert ids.tolist() == restored and (remark in notes[0] if remark else not notes)


def test_sales_that_lost_their_zeros_still_teach_their_items(maxrev):
    SALES.assign(item_id=SALES["item_id"].str[1:].astype(int) + 1).to_csv("sales.csv", index=False)
    CATALOG.assign(item_id=[f"{number:05d}" for number in range(1, 13)]).to_csv("catalog.csv", index=False)
    assert "were matched" in maxrev("init", "shop", "--sales", "sales.csv", "--catalog", "catalog.csv")[1]
    assert read_prices(run_without_prefect(Workspace.open("shop"), DAY).file).loc["00012", "forecast"] > 10


@pytest.mark.parametrize(
    ("file", "date"),
    [("online_retail/raw_invoice_lines.csv", "2011-12-10"), ("complete_journey/raw_receipt_lines.csv", "2017-03-27")],
)
def test_raw_exports_price_a_day_unedited(real_data, maxrev, file, date):
    assert maxrev("init", "shop", "--sales", real_data / file)[0] == 0
    outcome = run_without_prefect(Workspace.open("shop"), pd.Timestamp(date).date())
    prices = read_prices(outcome.file)
    assert outcome.action == "publish" and len(prices) > 30 and (prices["price"] > 0).all()
    assert not {"POST", "AMAZONFEE", "BANK CHARGES"} & set(prices.index)


def test_the_cancelled_order_nets_to_zero(real_data, maxrev):
    assert "\n2011-12-09,23843,2.08,0," in maxrev("check", real_data / "online_retail" / "raw_invoice_lines.csv")[1]
