"""The common settings, rule sets and promotions. A change is tried on the coming day before it can be saved."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from fastapi import APIRouter, HTTPException, Response

from dp_core.config.changes import with_changes
from dp_core.errors import ConfigError, PricingError
from dp_core.reporting.rules import conflict_sentence, cost_sentence
from maxrev.app.access import Notice
from maxrev.app.fields import PROMOTION, RULE_SET, SETTINGS, Field
from maxrev.app.forms import Form
from maxrev.app.sheet import sheet_of
from maxrev.app.visit import Visit, Visitor

router = APIRouter()
FIELDS = [field for group in SETTINGS.values() for field in group]
SAVED = "Saved. It counts from the next run."
Where = dict[str, list[str]]


class Kind(NamedTuple):
    table: str  # in maxrev.toml
    noun: str
    fields: tuple[Field, ...]
    required: tuple[str, ...]


KINDS = {
    "sets": Kind("rule_sets", "rule set", RULE_SET, ("name",)),
    "promotions": Kind("promotions", "promotion", PROMOTION, ("name", "start", "end", "off")),
}


@router.get("/rules")
def rules(visit: Visit) -> Response:
    return _rules(visit, Form.showing(FIELDS, visit.settings.model_dump()), {})


def _rules(visit: Visitor, form: Form, trial: Mapping[str, Any]) -> Response:
    settings = visit.settings
    return visit.page(
        "rules.html",
        422 if form.errors or trial.get("refusal") else 200,
        groups=SETTINGS,
        form=form,
        trial=trial,
        rule_sets=[(each, _rules_of(each.model_dump(exclude_unset=True))) for each in settings.rule_sets],
        promotions=settings.promotions,
        baskets=list(settings.baskets),
        period=settings.period,
    )


def _rules_of(entry: Mapping[str, Any]) -> list[str]:
    shown = {each.key: each for each in RULE_SET}
    said = []
    for key in [key for key in entry if key not in ("name", "where", "start", "end")]:
        field = shown.get(key)
        if not field:
            said.append(key)
        elif text := field.text_in(entry):
            said.append(field.label if field.widget == "checkbox" else f"{field.label}: {text}{field.unit}")
    return said


@router.post("/rules")
def change_settings(visit: Visit) -> Response:
    form = Form.posted(FIELDS, visit.form)
    if form.errors:
        return _rules(visit, form, {})
    if not form.changes:
        return visit.go("/rules", Notice("Nothing has changed.", "plain"))
    if trial := _save_or_try(visit, form.changes, note=""):
        changed = [each for each in FIELDS if form.typed[each.key] != form.was[each.key]]
        return _rules(visit, form, trial | {"changed": changed})
    return visit.go("/rules", SAVED)


def _save_or_try(visit: Visitor, changes: Mapping[str, Any], note: str) -> dict[str, Any]:
    """What the page is to show of the trial. Empty once the changes are saved."""
    try:
        visit.shop.settings(changes)
    except ConfigError as error:
        return {"refusal": str(error)}
    try:
        if visit.text("do") == "save":
            with visit.site.changing():
                visit.shop.configure(changes, by=visit.name, note=note)
            return {}
        visit.site.require_idle()
        tried = visit.shop.what_if(changes)
    except PricingError as error:
        return {"failure": str(error)}
    # A note that speaks of a rule set or a promotion may say that it finds no item, which must not be overlooked.
    titles = [each.title.lower() for each in visit.shop.settings(changes).selections]
    warnings = [note for note in tried["notes"] if any(title in note.lower() for title in titles)]
    others = [note for note in tried["notes"] if note not in warnings]
    return {
        "tried": tried,
        "warnings": warnings,
        "remarks": [*map(conflict_sentence, tried["conflicts"]), *map(cost_sentence, tried["rule_costs"]), *others],
    }


def _kind(name: str) -> Kind:
    if name not in KINDS:
        raise HTTPException(404)
    return KINDS[name]


def _entries(visit: Visitor, kind: Kind) -> tuple[list[dict[str, Any]], int]:
    """As they are written, and the place of the one that the address names. A new one's is at the end."""
    visit.shop.settings()  # to refuse a file whose entries are not sound
    entries = list(visit.shop.workspace.config().get(kind.table, []))
    names = [each["name"] for each in entries]
    if not (name := visit.request.query_params.get("name")):
        return entries, len(entries)
    if name not in names:
        raise PricingError(f"There is no {kind.noun} '{name}' any more.")
    return entries, names.index(name)


def _as_texts(where: Mapping[str, Any]) -> Where:
    return {column: list(map(str, each if isinstance(each, list) else [each])) for column, each in where.items()}


def _posted_where(visit: Visitor) -> Where:
    where: Where = {}
    for column, text in zip(visit.form.getlist("column"), visit.form.getlist("values"), strict=False):
        if values := [line.strip() for line in str(text).splitlines() if line.strip()]:
            where.setdefault(str(column).strip(), []).extend(values)
    return where


@router.get("/rules/{kind_name}")
def entry(visit: Visit, kind_name: str) -> Response:
    kind = _kind(kind_name)
    entries, place = _entries(visit, kind)
    old = entries[place] if place < len(entries) else {}
    return _entry(visit, kind, Form.showing(kind.fields, old), _as_texts(old.get("where", {})), {})


def _entry(visit: Visitor, kind: Kind, form: Form, where: Where, trial: Mapping[str, Any]) -> Response:
    shop = visit.shop
    return visit.page(
        "entry.html",
        422 if form.errors or trial.get("refusal") else 200,
        kind=kind,
        old_name=visit.request.query_params.get("name", ""),
        form=form,
        where=where,
        categories=sheet_of(visit, shop.find_run()).categories if shop.status()["run"] else [],
        trial=trial,
        period=visit.settings.period,
    )


@router.post("/rules/{kind_name}")
def change_entry(visit: Visit, kind_name: str) -> Response:
    kind = _kind(kind_name)
    entries, place = _entries(visit, kind)
    if visit.text("do") == "remove" and place < len(entries):
        name = entries.pop(place)["name"]
        with visit.site.changing():
            visit.shop.configure({kind.table: entries}, by=visit.name, note=f"removed the {kind.noun} '{name}'")
        return visit.go("/rules", f"Removed '{name}'. That counts from the next run.")
    form, where = Form.posted(kind.fields, visit.form), _posted_where(visit)
    form.errors |= {key: "This is needed." for key in kind.required if not form.typed[key]}
    if form.errors:
        return _entry(visit, kind, form, where, {})
    new = with_changes(entries[place] if place < len(entries) else {}, form.changes)
    if "where" not in new or where != _as_texts(new["where"]):
        new["where"] = where
    entries[place : place + 1] = [new]
    if trial := _save_or_try(visit, {kind.table: entries}, note=f"the {kind.noun} '{form.typed['name']}'"):
        return _entry(visit, kind, form, where, trial)
    return visit.go("/rules", SAVED)
