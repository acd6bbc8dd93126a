import csv
import gzip
import io
import random
import re
import unicodedata

import pandas as pd
import pyarrow as pa
import pytest

from dp_core.config.files import FileSettings
from dp_core.errors import DataError
from dp_core.files.cells import MANY_VALUES, matches
from dp_core.files.formats import records
from dp_core.files.reader import read_table
from dp_core.files.text import ERROR, TOTAL

HEADER = "date,item_id,price,units,category\n"
ROWS = "2025-01-01,007,2.5,3,Café\n2025-01-02,NA,1299.5,1,Thé vert\n"
CLEAN = HEADER + ROWS
SAVED_AS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "gzip": gzip.compress(CLEAN.encode("utf-16"), mtime=0),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", " | "),
    "declared separator": "sep=~\n" + CLEAN.replace(",", "~"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "titles": 'Sales, "by day\nDate,2025-01-03\n\n' + CLEAN,
    "blank rows": HEADER + "\n  \n,,,,\n,,\n" + ROWS + "\n\n",
    "rows end in a separator": HEADER + ROWS.replace("\n", ",\n"),
    "header ends in a separator": HEADER.replace("\n", ",\n") + ROWS,
    "measures": HEADER + ",,$,pcs,\n" + ROWS,
    "total": CLEAN + "Total,,1302.0,4,\n",
    "header again": HEADER + CLEAN,
    "fenced": f"```csv\n{CLEAN}```",
    "padding": CLEAN.replace("Café", "Café\0\0").replace(" ", "\u00a0").replace("007", '="007"'),
    "synonyms": "Order Date,SKU,Unit Price (€),QTY,Product-Category\n" + ROWS,
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_the_way_of_saving_changes_nothing(read, way):
    pd.testing.assert_frame_equal(read(SAVED_AS[way]).frame, read(CLEAN).frame)


def test_a_quote_after_a_space(read):
    table = read('item_id, name, price\na, "Mug, large", 2\nb, "Cup", 3\n')
    assert table.frame["name"].tolist() == ["Mug, large", "Cup"]


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "Молоко"), ("gbk", "绿茶"), ("cp1250", "Masło")])
def test_a_code_page_is_read_right_or_asked_for(read, encoding, name):
    content = f"item_id,price,name\na,2,{name}\n".encode(encoding)
    assert read(content, encoding=encoding).frame["name"][0] == name
    try:
        outcome = read(content).frame["name"][0]
    except DataError as error:
        outcome = str(error)
    assert outcome == name or f'it reads "{name}"' in outcome


def test_the_encoding_setting_leaves_unicode_alone(read):
    assert read(CLEAN, encoding="cp1251").frame["category"][0] == "Café"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (HEADER, "no rows"),
        (HEADER + "\n,,,,\n", "no rows"),
        (b"PK\x03\x04\x14\0", "spreadsheet"),
        (random.Random(0).randbytes(2000), "binary"),
        ("<table><tr><td>a</td></tr></table>", "not a table"),
        ("item_id~price\na~2\n", "set separator"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "truncated"),
        (CLEAN.encode("utf-16")[:-1], "truncated"),
        (CLEAN + "2025-01-03,a,2", "middle of line 4"),
        (CLEAN + '2025-01-03,a,2,1,"Te', "line 4 is not closed"),
        (HEADER + '2025-01-03,a,2,1,"Tea\n' + ROWS + '2025-01-03,b,2,1,"Tea"\n', "line 2 is not closed"),
        (CLEAN.encode() + b"2025-01-03,a,2,1,Caf\xe9\n", "line 4 has a byte"),
        (CLEAN + "2025-01-03,a,x,1,\n" * 2, "2 of 4 rows cannot be read (line 4"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isprintable() else "file",
)
def test_an_unusable_file_names_the_cause(refusal, content, cause):
    assert cause in refusal(content)


@pytest.mark.parametrize(("name", "cause"), [("absent.csv", "no such file"), ("", "folder")])
def test_a_wrong_path(tmp_path, name, cause):
    with pytest.raises(DataError, match=cause):
        read_table(tmp_path / name, FileSettings(), "UTC")


def test_an_unquoted_decimal_comma_does_not_shift_a_row(read):
    table = read("item_id,price,cost\na,2,1\nb,4,99,\nc,3,\n")
    assert table.frame["item_id"].tolist() == ["a", "c"]
    assert table.rejected["line"].tolist() == [3]


@pytest.mark.parametrize("block", [64, 301, 1 << 20])
def test_every_row_is_kept_or_rejected_with_its_true_line(read, monkeypatch, block):
    monkeypatch.setattr(records, "BLOCK_CHARACTERS", block)
    rng, text = random.Random(block), io.StringIO()
    text.write("A title\n\nitem_id,remark,price\n")
    kept, rejected = [], []
    for row in range(300):
        remark = rng.choice(["", "plain", "a,b", 'say "hi"', "two\nlines", 'x\n\n"y",\nend\n'])
        cells = rng.choice([[row, remark, 2]] * 3 + [[row, remark, "?"], [row, remark], [row, remark, 2, 3], []])
        if cells[2:] == [2]:
            kept.append(str(row))
        elif cells:
            rejected.append(text.getvalue().count("\n") + 1)
        csv.writer(text).writerow(cells)
    table = read(text.getvalue(), max_rejected_share=1)
    assert table.frame["item_id"].tolist() == kept
    assert table.rejected["line"].tolist() == rejected


def test_chinese_text_is_not_taken_for_damaged_utf8(read):
    content = "item_id,price,name\na,2,毛巾\nb,3,酱油\nc,4,牛奶\n".encode("gbk")
    with pytest.raises(DataError, match='it reads "毛巾 酱油 牛奶"'):
        read(content)


@pytest.mark.parametrize("pattern", ["", TOTAL, ERROR, r"[^S]*", r"a\nb"])
@pytest.mark.parametrize("odd", ["", "Total:", "#REF!", "a\nb", "total\nS", "S"])
def test_one_odd_value_is_found_among_very_many(pattern, odd):
    many = [f"S{number}" for number in range(MANY_VALUES)]
    for texts in ([odd, *many], [*many, odd]):
        expected = [bool(re.fullmatch(pattern, text, re.IGNORECASE)) for text in texts]
        assert matches(pa.array(texts), pattern).tolist() == expected
