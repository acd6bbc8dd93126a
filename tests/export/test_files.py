import json
import zipfile

import pandas as pd
import pytest

from dp_core import PricingError
from dp_core.operations import approval
from dp_core.shop.steps import exports
from dp_core.store.workspace import Workspace
from flows.daily import daily_pricing
from tests.shops import deliver, later, read_prices, run_without_prefect, small_shop, workspace_with

ODD_IDS = {"i00": "00123", "i01": "NA", "i02": "1E5", "i03": "123.00", "i04": 'a,"b"', "i05": "=1+1"}
SALES, CATALOG = (table.replace({"item_id": ODD_IDS}) for table in small_shop())
CATALOG = CATALOG.assign(name='=HYPERLINK("x")', fixed=[False] * 10 + [True] * 2)


@pytest.fixture
def shop(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shop = workspace_with(tmp_path / "shop", SALES, CATALOG)
    run_without_prefect(shop)
    return shop


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_ids_and_prices_survive_the_round_trip(shop, maxrev, suffix):
    assert maxrev("export", f"out.{suffix}", "-w", shop.root)[0] == 0
    assert maxrev("ingest", f"out.{suffix}", "-w", shop.root, "--kind", "catalog")[0] == 0
    first, second = read_prices(shop.latest_prices), read_prices(run_without_prefect(shop, later(1)).file)
    assert second["previous_price"].equals(first["price"]) and len(second) == 12


def test_formulas_stay_text(shop, maxrev, tmp_path):
    for suffix in ("csv", "xlsx", "json"):
        maxrev("export", f"out.{suffix}", "-w", shop.root)
    cells = pd.read_csv("out.csv", dtype=str, keep_default_na=False)
    assert not cells.stack().str.startswith("=").any() and "00123" in set(cells["item_id"])
    assert b"<f>" not in zipfile.ZipFile("out.xlsx").read("xl/worksheets/sheet1.xml")
    assert {row["item_id"] for row in json.loads((tmp_path / "out.json").read_text())} == set(CATALOG["item_id"])


def test_changes_only_after_a_rollback_puts_the_old_prices_back(shop, maxrev):
    def changes():
        assert maxrev("export", "out.csv", "-w", shop.root, "--changes-only")[0] == 0
        return read_prices("out.csv")["price"]

    moved = changes()
    assert 0 < len(moved) <= 10 and (moved != 10).all()
    approval.rollback(shop)
    assert changes().to_dict() == dict.fromkeys(moved.index, 10)


def test_what_cannot_be_exported_is_refused(shop, maxrev):
    deliver(shop, CATALOG.iloc[:2])
    run_without_prefect(shop, later(1))
    for words, cause in (
        (["out.csv", "--date", later(1)], "No prices are published"),
        (["out.doc"], "does not tell its format"),
        (["shop/inbox/out.csv"], "belongs to the workspace"),
        (["out.csv", "--format", "shopify"], "Shopify"),
        ([], "either a FILE or a --table"),
    ):
        code, message = maxrev("export", *words, "-w", shop.root)
        assert code == 1 and cause in message


def test_the_flow_exports_with_retries_and_one_failure_spares_the_rest(shop, prefect_server, monkeypatch):
    shop.config_file.write_text('[[exports]]\npath = "out.doc"\n[[exports]]\npath = "out/{date}.json"')
    export, hiccups = exports.export_current, [OSError("share not mounted")]

    def flaky(workspace, target):
        if hiccups and "json" in target.path:
            raise hiccups.pop()
        return export(workspace, target)

    monkeypatch.setattr(exports, "export_current", flaky)
    with pytest.raises(PricingError, match=r"are published\. The export to out\.doc failed: .* its format"):
        daily_pricing(str(shop.root), later(1))
    assert not hiccups and (shop.root / "out" / f"{later(1)}.json").exists()


def test_a_shopify_catalog_goes_back_as_an_import_with_all_its_variants(tmp_path, monkeypatch, maxrev):
    monkeypatch.chdir(tmp_path)
    small_shop()[0].assign(price=10.0).to_csv("sales.csv", index=False)
    (tmp_path / "products.csv").write_text(
        "Handle,Title,Option1 Name,Option1 Value,Variant SKU,Variant Price,Cost per item,Status\n"
        "tee,Tee,Size,S,i11,10.00,8.50,active\ntee,,,M,new-m,11.35,7.50,\ntee,,,L,new-l,12.62,7.50,\n"
        "cap,Cap,Title,Default Title,new-cap,5.27,2.00,active\nold,Old,Title,Default Title,old,5.13,2.00,archived\n"
    )
    assert (
        maxrev("init", "shop", "--sales", "sales.csv", "--catalog", "products.csv", "--set", "objective=profit")[0] == 0
    )
    run_without_prefect(Workspace.open("shop"))
    assert maxrev("export", "import.csv", "-w", "shop", "--format", "shopify", "--changes-only")[0] == 0
    rows = pd.read_csv("import.csv", dtype=str)[["Handle", "Option1 Value", "Variant Price"]]
    raised = read_prices("shop/prices/latest.csv").loc["i11", "price"]
    assert raised > 10
    assert rows.to_numpy().tolist() == [["tee", "S", f"{raised:.2f}"], ["tee", "M", "11.35"], ["tee", "L", "12.62"]]
    assert "drafts or archived: " in maxrev("export", "import.csv", "-w", "shop", "--format", "shopify")[1]
    assert set(pd.read_csv("import.csv")["Handle"]) == {"tee", "cap"}


def test_a_large_shopify_import_is_split_between_products_and_keeps_its_links(tmp_path, monkeypatch, maxrev):
    monkeypatch.chdir(tmp_path)
    small_shop()[0].to_csv("sales.csv", index=False)
    link = "product.metafields.shopify.size"
    products = [f"p{n},P{n},Size,s,{link},i{2 * n:02d},10,6\np{n},,,m,,i{2 * n + 1:02d},10,6\n" for n in range(6)]
    header = "Handle,Title,Option1 Name,Option1 Value,Option1 Linked To,Variant SKU,Variant Price,Cost per item\n"
    (tmp_path / "products.csv").write_text(header + "".join(products))
    assert maxrev("init", "shop", "--sales", "sales.csv", "--catalog", "products.csv")[0] == 0
    run_without_prefect(Workspace.open("shop"))
    words = ("export", "import.csv", "-w", "shop", "--format", "shopify")
    with monkeypatch.context() as patch:
        patch.setattr("dp_core.files.storefronts.SHOPIFY_FILE_BYTES", 300)
        assert "upload these too: import.part2.csv" in maxrev(*words)[1]
    files = sorted(tmp_path.glob("import*"))
    parts = [pd.read_csv(path, dtype=str, keep_default_na=False) for path in files]
    assert max(path.stat().st_size for path in files) <= 300
    assert all(part["Option1 Linked To"].tolist() == [link, ""] * part["Handle"].nunique() for part in parts)
    assert maxrev(*words)[0] == 0 and list(tmp_path.glob("import*")) == [tmp_path / "import.csv"]
    assert pd.concat(parts, ignore_index=True).equals(pd.read_csv("import.csv", dtype=str, keep_default_na=False))
