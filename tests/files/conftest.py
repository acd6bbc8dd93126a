import pandas as pd
import pytest

from dp_core.config import Settings
from dp_core.config.files import FileSettings
from dp_core.errors import DataError
from dp_core.files.questions import UnsureError
from dp_core.files.reader import read_table
from dp_core.operations.answering import read_answering


@pytest.fixture
def read(tmp_path):
    """Save text or bytes as a file and read it; keywords are file settings."""

    def read(content, *, kind=None, timezone="UTC", **settings):
        path = tmp_path / "export.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, FileSettings(**settings), timezone, kind)

    return read


@pytest.fixture
def answering(tmp_path):
    """Read a file with the answers that hold one of the claims, or else the likely ones. Also gives the questions."""

    def answering(content, *claims, kind=None):
        path = tmp_path / "export.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        questions = []
        try:
            read_answering([(path, kind)], Settings(), None, [])
        except UnsureError as error:
            questions = error.questions
        assert len(questions) <= 5
        choices = []
        for question in questions:
            fitting = [n for n, each in enumerate(question.answers, 1) if any(claim in each.claim for claim in claims)]
            choices.append((fitting if question.several else fitting[:1]) or 1)
        ((_, table),), settings, asked = read_answering([(path, kind)], Settings(), None, choices)
        assert asked == len(questions)  # no second round
        pd.testing.assert_frame_equal(read_table(path, settings.files, "UTC", kind).frame, table.frame)
        return table, questions

    return answering


@pytest.fixture
def refusal(read):
    """The message with which a file is refused: one line, unless it puts questions."""

    def refusal(content, **options):
        with pytest.raises(DataError, match=r"export\.csv: ") as caught:
            read(content, **options)
        assert isinstance(caught.value, UnsureError) or "\n" not in str(caught.value)
        return str(caught.value)

    return refusal
