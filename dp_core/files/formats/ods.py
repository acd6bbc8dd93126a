"""Look through an ods file as a stream. In it, a few bytes can repeat a cell a billion times."""

import re
import zipfile
from dataclasses import dataclass
from xml.parsers import expat

from dp_core.errors import DataError
from dp_core.files import limits
from dp_core.files.text import ERROR_MARK

_CONTENT = "content.xml"
_CELLS = ("table:table-cell", "table:covered-table-cell")
_ERROR_CELL = re.compile(rb"""<table:table-cell\s[^<>]*calcext:value-type="error"[^<>]*>(?:\s*<text:p>([^<]*))?""")


@dataclass
class _Extent:
    """Of the sheets so far. Empty cells count only if a filled one follows: a sheet ends in a million empty rows."""

    earlier_cells: int = 0
    width: int = 0
    height: int = 0
    column: int = 0
    rows_through: int = 0
    row_repeats: int = 1
    copies: int = 0  # of the cell that is open
    copied: int = 0
    has_errors: bool = False

    def open(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.earlier_cells += self.width * self.height
            self.width = self.height = self.rows_through = 0
        elif tag == "table:table-row":
            self.row_repeats = abs(int(attributes.get("table:number-rows-repeated", 1)))
            self.rows_through += self.row_repeats
            self.column = 0
        elif tag in _CELLS:
            repeats = abs(int(attributes.get("table:number-columns-repeated", 1)))
            self.column += repeats
            self.copies = repeats * self.row_repeats
            self.has_errors |= attributes.get("calcext:value-type") == "error"
            if any(name.startswith("office:") for name in attributes):
                self.width = max(self.width, self.column)
                self.height = self.rows_through
                self.text(attributes.get("office:string-value", ""))
                limits.require_at_most(self.width, limits.COLUMNS, "columns")
                limits.require_few_cells(self.earlier_cells + self.width * self.height)
        elif tag == "text:s":
            self.copied += self.copies * abs(int(attributes.get("text:c", 1)))

    def text(self, text: str) -> None:
        self.copied += self.copies * len(text.strip())


def measure(archive: zipfile.ZipFile) -> tuple[int, set[str]]:
    """Bytes of text once each repeated cell has its copy, and the parts in which a cell holds an error."""
    extent = _Extent()
    parser = expat.ParserCreate()
    parser.StartElementHandler = extent.open
    parser.CharacterDataHandler = extent.text
    try:
        with archive.open(_CONTENT) as content:
            parser.ParseFile(content)
    except expat.ExpatError, ValueError, KeyError:
        raise DataError("the spreadsheet is damaged or encrypted. Save it again.") from None
    return extent.copied, {_CONTENT} if extent.has_errors else set()


def errors_as_text(content: bytes) -> bytes:
    def as_text(cell: re.Match[bytes]) -> bytes:
        tag, _, rest = cell[0].partition(b">")
        kept = b"".join(re.findall(rb'\stable:number-[\w-]+="\d+"', tag))
        error = (cell[1] or b"#").replace(b'"', b"") + ERROR_MARK.encode()
        closed = b"/" if tag.endswith(b"/") else b""
        return b'<table:table-cell%s office:value-type="string" office:string-value="%s"%s>%s' % (
            kept,
            error,
            closed,
            rest,
        )

    return _ERROR_CELL.sub(as_text, content)
