"""Read JSON and JSON Lines into cells. An order with a list of lines gives one row for each line."""

import json
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any, TextIO

import numpy as np
import pandas as pd

from dp_core.config.files import FileSettings
from dp_core.errors import DataError
from dp_core.files import limits
from dp_core.files.cells import Cells, Column, Kind, quote
from dp_core.files.formats.in_memory import numbered
from dp_core.files.head import SAMPLE_ROWS, Head
from dp_core.files.meaning.header_row import known_headers, names_an_amount
from dp_core.files.meaning.layout import Layout, resolve_layout
from dp_core.files.typed import from_spellings, spell

Record = dict[str, Any]
Numbered = tuple[int, Record]


def is_json(text: TextIO) -> bool:
    start = "".join(text.read(4096).split())
    text.seek(0)
    return start.startswith(("{", "[{", "[]"))


def read_json(text: TextIO, settings: FileSettings, kind: Kind | None, notes: list[str]) -> tuple[Layout, Cells]:
    faults: list[tuple[int, str, bool]] = []
    try:
        count, found = _records(text, faults)
        records = ((line, _flat(record)) for line, record in found)
        first = list(islice(records, SAMPLE_ROWS))
        if inner := _list_of_lines([record for _, record in first], settings):
            notes.append(f"Each entry of {inner[-1]!r} is a row.")
        columns, lines = _columns(_rows(chain(first, records), inner), count)
    except RecursionError:
        raise DataError("its records are nested too deeply. Export a flat table.") from None
    if not len(lines):
        raise DataError("the JSON holds no records. Check the export's dates and filters.")
    head = Head([column.header for column in columns], lambda at: columns[at].select(slice(SAMPLE_ROWS)))
    layout = resolve_layout(head, settings, kind, notes)
    cells = numbered(layout, lambda at: replace(columns[at], header=layout.headers[at]), lines)
    malformed = pd.DataFrame(faults, columns=cells.malformed.columns)
    return layout, replace(cells, malformed=pd.concat([cells.malformed, malformed]))


def _records(text: TextIO, faults: list[tuple[int, str, bool]]) -> tuple[int, Iterable[Numbered]]:
    """About how many there are, and each by its line in JSON Lines, or by its place in a document."""
    lines = iter(lambda: text.readline(limits.LINE_CHARACTERS + 1), "")
    opening = list(islice(filter(str.strip, lines), 2))
    text.seek(0)
    if len(opening) == 2 and isinstance(_parsed(opening[0]), dict):
        count = sum(block.count("}\n") for block in iter(lambda: text.read(limits.LINE_CHARACTERS), ""))
        text.seek(0)
        return count, _line_records(text, faults)
    content = text.read(limits.JSON_CHARACTERS + 1)
    limits.require_at_most(len(content), limits.JSON_CHARACTERS, "characters in one JSON document")
    try:
        table = _table_in(json.loads(content))
    except ValueError as error:
        raise DataError(f"the JSON is truncated or damaged ({error}). Export or copy the file again.") from None
    return len(table), enumerate(table, start=1)


def _parsed(line: str) -> object:
    try:
        return json.loads(line.rstrip().removesuffix(","))
    except ValueError:
        return None


def _line_records(text: TextIO, faults: list[tuple[int, str, bool]]) -> Iterator[Numbered]:
    for number, line in enumerate(iter(lambda: text.readline(limits.LINE_CHARACTERS + 1), ""), start=1):
        limits.require_at_most(len(line), limits.LINE_CHARACTERS, "characters in a line")
        if isinstance(record := _parsed(line), dict):
            yield number, record
        elif line.strip():
            if not line.endswith("\n"):
                raise DataError(f"the file is truncated: it ends in the middle of line {number}. Export it again.")
            faults.append((number, f"not a JSON record: {quote(line.strip())}", True))
            limits.require_at_most(len(faults), limits.MALFORMED_ROWS, "lines that are not JSON")


def _are_records(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(each, dict) for each in value)


def _table_in(document: Any) -> list[Record]:
    """A list of records. A single record, or an envelope such as {"orders": [...]}, is a list of one."""
    if isinstance(document, dict):
        columns = list(document.values())
        if columns and all(isinstance(each, dict) and "".join(each).isdigit() for each in columns):  # as pandas writes
            return [{name: cells.get(row) for name, cells in document.items()} for row in columns[0]]
        return [document]
    if document and not _are_records(document):
        raise DataError("the JSON is not a list of records. Export one object for each row.")
    return list(document)


def _flat(record: Record, prefix: str = "") -> Record:
    """{"product": {"sku": 1}} gives the column product.sku."""
    flat: Record = {}
    for name, value in record.items():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{name}.")
        else:
            flat[prefix + name] = value
    return flat


def _list_of_lines(records: list[Record], settings: FileSettings) -> tuple[str, ...]:
    """The lists, one inside the other, whose entries are the table's rows: those that add most known columns."""
    entries: dict[str, list[Record]] = {}
    for record in records:
        for name, value in record.items():
            if _are_records(value) and len(entries.setdefault(name, [])) < SAMPLE_ROWS:
                entries[name] += map(_flat, value[:SAMPLE_ROWS])
    paths = [(name, *_list_of_lines(inner, settings)) for name, inner in entries.items()]

    def merit(path: tuple[str, ...]) -> int:
        rows = islice(_rows(enumerate(records), path), SAMPLE_ROWS)
        names = {name for _, row in rows for name, value in row.items() if not isinstance(value, list)}
        return known_headers(sorted(names), settings)

    # A product's images or reviews add an id or a date, but no price and no quantity.
    priced = [path for path in paths if path[1:] or names_an_amount(entries[path[0]][0], settings)]
    return max(priced, key=merit, default=())


def _rows(records: Iterable[Numbered], path: tuple[str, ...]) -> Iterator[Numbered]:
    for line, record in records:
        if not path:
            yield line, record
            continue
        entries = record.get(path[0])
        outer = {name: value for name, value in record.items() if name != path[0]}
        inner = [_flat(entry) for entry in entries] if entries and _are_records(entries) else [{}]
        # An order's own id and name must not pass for those of its lines.
        shadowed = {"id", *chain.from_iterable(inner)}
        outer = {f"parent.{name}" if name in shadowed else name: value for name, value in outer.items()}
        yield from _rows(((line, outer | entry) for entry in inner), path[1:])


def _columns(rows: Iterable[Numbered], least_rows: int) -> tuple[list[Column], np.ndarray]:
    """A record that lacks a field is blank there."""
    spellings: dict[str, dict[tuple[str, bool], int]] = {}
    codes: dict[str, array[int]] = {}
    lines = array("q")
    for line, row in rows:
        for name in filter(lambda name: name not in codes, row) if not row.keys() <= codes.keys() else ():
            limits.require_at_most(len(codes) + 1, limits.COLUMNS, "columns")
            limits.require_at_most(max(least_rows, len(lines)) * (len(codes) + 1), limits.JSON_CELLS, "cells")
            spellings[name] = {("", False): 0}
            codes[name] = array("i", bytes(4 * len(lines)))
        for name, seen in spellings.items():
            codes[name].append(seen.setdefault(spell(row.get(name)), len(seen)))
        lines.append(line)
        limits.require_at_most(len(lines) * len(codes), limits.JSON_CELLS, "cells")
    columns = [from_spellings(name, spellings[name], np.asarray(codes[name])).select(slice(None)) for name in codes]
    return columns, np.asarray(lines)
