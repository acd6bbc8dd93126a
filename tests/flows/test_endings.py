"""What a run says of itself when all did not simply go well."""

import pytest

from dp_core.operations import approval
from flows.daily import daily_pricing
from tests.listeners import web_server
from tests.shops import DAY, later, read_prices, run_without_prefect


def ending(shop, date=DAY):
    return daily_pricing(str(shop.root), date, return_state=True)


def test_only_a_run_that_needs_no_person_is_plainly_completed(shop):
    assert [ending(shop).name for _ in range(2)] == ["Completed", "Replayed"]
    (shop.inbox / "bad.csv").write_text("date,item_id,units\n2025-03-03,i00,1\n")
    state = ending(shop, later(1))
    assert state.name == "Files set aside" and "bad.csv" in state.message
    shop.config_file.write_text('safety.publication = "always-approve"')
    assert ending(shop, later(2)).name == "Waiting for approval"
    shop.config_file.write_text("")
    assert ending(shop, later(20)).name == "Prices held"
    approval.pause(shop, "the buyer", "stocktaking")
    state = ending(shop, later(21))
    assert state.name == "Pricing paused" and state.result().action == "freeze"


def test_an_alert_that_cannot_be_sent_is_told_in_the_terminal_and_by_status(shop, maxrev):
    with web_server(lambda request: (400, {})) as (address, received):
        shop.config_file.write_text(f'notify.webhook = "{address}"')
        code, printed = maxrev("run", "-w", shop.root, "--date", later(20))
    assert code == 0 and len(received) == 1 and "could not be sent to the webhook: It answered 400" in printed
    assert "It answered 400" in maxrev("status", "-w", shop.root)[1]


def test_an_export_lost_in_a_crash_is_made_by_the_next_run(shop, maxrev):
    shop.config_file.write_text('[[exports]]\npath = "out/{date}.csv"')
    published = run_without_prefect(shop).file  # commits, and exports nothing
    exported = shop.root / "out" / f"{DAY}.csv"
    assert maxrev("status", "-w", shop.root, "--check", "--date", DAY) == (3, "The export to out/{date}.csv is owed.\n")
    assert maxrev("run", "-w", shop.root, "--date", DAY)[0] == 0
    assert read_prices(exported)["price"].equals(read_prices(published)["price"])
    exported.unlink()  # as the shop's system may, once it has taken the file
    assert maxrev("run", "-w", shop.root, "--date", DAY)[0] == 0 and not exported.exists()
    assert maxrev("status", "-w", shop.root, "--check", "--date", DAY)[0] == 0


@pytest.mark.parametrize("command", [("run", "--date", DAY), ("approve",)], ids=["run", "approve"])
def test_a_failed_export_names_its_cause_and_spares_the_others(shop, maxrev, webhook, command):
    exports = '[[exports]]\ntable = "prices"\n[[exports]]\npath = "out.csv"'
    publication = "always-approve" if command == ("approve",) else "automatic"
    shop.config_file.write_text(f'notify.webhook = "{webhook[0]}"\nsafety.publication = "{publication}"\n{exports}')
    if command == ("approve",):
        run_without_prefect(shop)
    code, printed = maxrev(*command, "-w", shop.root)
    assert code == 1 and (shop.root / "out.csv").exists()
    for told in (printed, webhook[1][0]["text"]):
        assert "The export to the table prices failed: Set MAXREV_DATABASE_URL" in told and "Result" not in told
