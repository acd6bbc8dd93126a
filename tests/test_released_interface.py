from pathlib import Path

import pytest

from tests.interface import public_interface

RELEASED = Path(__file__).parent / "released"


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_nothing_that_was_released_is_gone(release):
    released = (RELEASED / f"interface-{release}.txt").read_text().splitlines()
    assert {line.split()[0] for line in released} == {"name", "command", "flow", "setting", "column"}
    assert sorted(set(released) - set(public_interface())) == []
