"""One item: why it has its price, its past, its demand, and the terms that can be set for it."""

from fastapi import APIRouter, Response

from dp_core.errors import PricingError
from dp_core.operations.given import EDIT_DAYS
from maxrev.app.access import Notice
from maxrev.app.fields import ITEM
from maxrev.app.forms import Form
from maxrev.app.rendering import link
from maxrev.app.sheet import sheet_of
from maxrev.app.visit import Visit, Visitor

router = APIRouter()
# The headings of `Shop.explain`, in an owner's words. The page shows the others in its own way.
HEADINGS = {
    "Promotion": "Promotion",
    "Clearance": "Clearance",
    "Shelf price": "On the shelf",
    "Stock": "Stock",
    "Forecast": "Expected sales",
    "Elasticity": "How sales answer",
    "Substitutes": "Similar items",
    "Exploration": "Is it a test?",
    "Without rules": "Without rules",
}
CHARTED = ("previous_price", "price", "forecast", "elasticity", "elasticity_sd")


@router.get("/item")
def item(visit: Visit) -> Response:
    return _page(visit, None)


def _page(visit: Visitor, form: Form | None) -> Response:
    shop, item_id, store = visit.shop, visit.request.query_params.get("id", ""), visit.text("store") or None
    run = shop.find_run()
    sheet = sheet_of(visit, run)
    everywhere = sheet.table[sheet.table["item_id"] == item_id]
    rows = everywhere[everywhere["store"] == store] if store and sheet.stores else everywhere
    if rows.empty:
        raise PricingError(f"Item '{item_id}' is not among the prices of {run.date}.")
    (row,) = sheet.records(rows["forecast"].nlargest(1).index.to_numpy())
    record = shop.item(item_id, store=row.get("store"))
    sales = record["sales"].astype(object).where(record["sales"].notna(), None)
    history = {
        "days": list(map(str, sales["date"])),
        "prices": sales["price"].tolist(),
        "units": sales["units"].tolist(),
        "planned": {str(date): price for date, price in record["planned"].items()},
    }
    return visit.page(
        "item.html",
        422 if form else 200,
        run=run,
        row=row,
        here=link("/item", id=item_id, store=store),
        stores=sheet.records(everywhere.index.to_numpy()) if len(everywhere) > 1 else [],
        said=shop.explain(item_id, store=row.get("store")),
        headings=HEADINGS,
        charts={"history": history, "item": {name: row[name] for name in CHARTED}, "period": visit.settings.period},
        sold=sum(history["units"]),
        fields=ITEM,
        form=form or Form.showing(ITEM, record["own"]),
        listed=Form.showing(ITEM, record["listed"]).typed,
        decimals=run.outcome.run.settings["currency_decimals"],
        edit_days=EDIT_DAYS,
        outdated=shop.status()["outdated"],
    )


@router.post("/item")
def set_terms(visit: Visit) -> Response:
    form = Form.posted(ITEM, visit.form)
    if form.errors:
        return _page(visit, form)
    if not form.changes:
        return visit.back(Notice("Nothing has changed.", "plain"))
    with visit.site.changing():
        visit.shop.set_columns(visit.request.query_params.get("id", ""), form.changes, by=visit.name)
    return visit.back("Saved. It counts from the next run.")
