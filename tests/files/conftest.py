import pytest

from dp_core.config.files import FileSettings
from dp_core.errors import DataError
from dp_core.files.reader import read_table


@pytest.fixture
def read(tmp_path):
    """Save text or bytes as a file and read it; keywords are file settings."""

    def read(content, *, kind=None, timezone="UTC", **settings):
        path = tmp_path / "export.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, FileSettings(**settings), timezone, kind)

    return read


@pytest.fixture
def refusal(read):
    """The one-line message with which a file is refused."""

    def refusal(content, **options):
        with pytest.raises(DataError, match=r"export\.csv: ") as caught:
            read(content, **options)
        assert "\n" not in str(caught.value)
        return str(caught.value)

    return refusal
