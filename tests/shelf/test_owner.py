import pytest

from tests.owner import Owner


@pytest.mark.parametrize("seed", range(4))
def test_no_file_overwrites_a_price_that_we_were_shown_and_restore_gets_back(tmp_path, seed):
    owner = Owner(tmp_path, seed)
    for _ in range(10):
        owner.day()
    not_back, named = owner.leave()
    assert not_back <= named and len(not_back) <= 2, owner.story
    assert not not_back or not owner.wait_and_restore_again()[0], owner.story
    assert owner.writes >= 4  # to write nothing would be safe too
