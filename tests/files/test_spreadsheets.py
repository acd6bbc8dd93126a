"""xlsx, xls and ods, and the cells in them that hold an error."""

import datetime as dt
import io
import zipfile

import pytest
import xlsxwriter
import xlwt

from tests.files.tables import sold


def xlsx(rows):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "default_date_format": "dd/mm/yyyy"}) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                is_error = str(cell).startswith("#")
                sheet.write_formula(row, column, "=1/0", None, cell) if is_error else sheet.write(row, column, cell)
    return file.getvalue()


def xls(rows):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if str(cell).startswith("#"):
                sheet.row(row).set_cell_error(column, cell if cell != "#N/A" else "#N/A!")
            else:
                sheet.write(
                    row, column, cell, xlwt.easyxf(num_format_str="D/M/YY" if isinstance(cell, dt.date) else "0")
                )
    book.save(file)
    return file.getvalue()


def ods(rows, repeats=1):
    def cell(value):
        if isinstance(value, dt.date):
            kind = f'office:value-type="date" office:date-value="{value}"'
        elif not isinstance(value, str):
            kind = f'office:value-type="float" office:value="{value}"'
        else:
            kind = 'office:value-type="string"' + ' office:string-value="" calcext:value-type="error"' * (
                value[0] == "#"
            )
        return f"<table:table-cell {kind}><text:p>{value}</text:p></table:table-cell>"

    body = "".join(
        f'<table:table-row table:number-rows-repeated="{repeats}">{"".join(map(cell, row))}</table:table-row>'
        for row in rows
    )
    body += '<table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row>'
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        table = f'<table:table table:name="Data">{body}</table:table>'
        archive.writestr("content.xml", f"<office:document-content>{table}</office:document-content>")
    return file.getvalue()


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_typed_cells_are_taken_as_they_are(read, save):
    table = read(save([["date", "sku", "price", "qty"], [dt.date(2025, 3, 4), 7, 1.125, 2]]))
    assert sold(table) == [2, 2.25] and table.frame["item_id"][0] == "7" and table.frame["date"][0].month == 3


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_an_error_is_no_blank(read, save):
    rows = [["sku", "price", "cost"], ["a", 2, 1], ["b", 2, "#REF!"], ["c", 2, "#N/A"], ["#DIV/0!", 2, 1]]
    table = read(save(rows), max_rejected_share=1)
    assert table.frame["item_id"].tolist() == ["a"] and table.rejected["line"].tolist() == [3, 4, 5]
    assert "#REF!" in table.rejected["reason"][0]


@pytest.mark.parametrize("save", [xls, ods])
def test_a_cut_file(refusal, save):
    content = save([["sku", "price"], ["a", 2]])
    assert "truncated" in refusal(content[: len(content) // 3])


def test_a_small_ods_file_cannot_ask_for_much_memory(refusal):
    assert "cells in its sheets" in refusal(ods([["sku", "price"]], repeats=10**9))


def test_the_sheets_of_an_xls_file_count_together(refusal):
    book, saved = xlwt.Workbook(), io.BytesIO()
    for name in "abc":
        book.add_sheet(name).write(65535, 255, 1)
    book.save(saved)
    assert "cells in its sheets" in refusal(saved.getvalue())
