import pytest

from tests.slips import UntidyShop


@pytest.mark.parametrize("seed", range(6))
def test_no_slip_publishes_a_price_far_from_the_true_shelf(tmp_path, seed):
    shop = UntidyShop(tmp_path / "shop", seed)
    moved = published = 0
    for day in range(15):
        if (prices := shop.morning(day)) is not None:
            assert shop.unexcused(prices).empty, shop.story
            published += 1
            moved += (prices["price"] != prices["previous_price"]).sum()
        shop.trade(day, prices)
    # To hold everything for ever would be safe too.
    assert published >= 7 and moved >= 16
