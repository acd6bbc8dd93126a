"""The one way into a workspace.

Each method imports what it needs, so that those which only read the ledger answer before pandas could load.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from dp_core.config import Settings, parse_settings
from dp_core.data.days import date_of, day_of, today
from dp_core.errors import ConfigError, PricingError
from dp_core.operations.given import EDIT_DAYS, URL_ENV, Given
from dp_core.shop.executor import Executor
from dp_core.store import events
from dp_core.store.workspace import Workspace

if TYPE_CHECKING:
    import pandas as pd

    from dp_core.export.pushing import Pushed
    from dp_core.export.targets import Exported
    from dp_core.operations.receipts import Undone
    from dp_core.reporting.doctor import Finding
    from dp_core.shop.results import Checked, Delivered, PricingRun, Setup

Date = dt.date | str
Changes = Mapping[str, Any]
Answers = Sequence[int | Sequence[int]]
Kind = Literal["sales", "catalog"]
Format = Literal["csv", "xlsx", "parquet", "json", "shopify", "woocommerce"]


class Shop:
    """A shop's workspace: its sales, settings and prices. Get one from `Shop.create` or `Shop.open`.

    It does what the commands and the flows do, on the same folder, and needs no Prefect. It keeps nothing in memory,
    so every call sees the latest files and settings. A call that writes waits for any other, in any process.

    A date is a `datetime.date` or text such as "2025-03-31". Data are a pandas DataFrame, the path of a file or a
    folder, a `Query`, or a list of those. Every error that you can mend is a `PricingError`.

    Attributes:
        setup: After `Shop.create`, what it found: the tables `delivered`, the settings `detected`, the
            `margin_floors` written, whether it `has_costs`, the `assumed_margin`, any `fee_shown` by the sales, and
            a `trial_date` if the sales are too old to price today. Otherwise None.

    Example:
        >>> shop = maxrev.Shop.create("tea-shop", sales="orders.csv", catalog="products.csv")
        >>> run = shop.run("2025-03-03")
        >>> run = shop.edit(run.id, {"A1": 9.99})
        >>> shop.approve(run.id, by="buyer").status
        'published'
    """

    def __init__(self, workspace: Workspace, executor: Executor | None = None) -> None:
        self.workspace = workspace
        self._executor = executor or Executor()
        self.setup: Setup | None = None

    def __repr__(self) -> str:
        return f"Shop.open({str(self.folder)!r})"

    @classmethod
    def create(
        cls,
        folder: Path | str,
        sales: Given,
        catalog: Given | None = None,
        settings: Changes | None = None,
        *,
        answers: Answers | None = None,
    ) -> Self:
        """Make a workspace and load its first data, as `maxrev init` does.

        Args:
            folder: Where to make it.
            sales: The shop's past sales.
            catalog: What is on the shelf now.
            settings: Any settings, shaped like maxrev.toml. They are written there, over what `init` would write.
            answers: To the questions of an `UnsureError`: a number, from 1, for each, or a list where several may hold.

        Raises:
            DataError: The data cannot be read. No workspace is made.
            UnsureError: They can be read in several ways.
            WorkspaceError: The folder has one already.

        Example:
            >>> careful = {"objective": "profit", "safety": {"publication": "always-approve"}}
            >>> shop = maxrev.Shop.create("new-shop", pd.read_csv("orders.csv"), "products.csv", careful)
            >>> shop.run("2025-03-03").status
            'waiting'
        """
        from dp_core.shop.loading import create

        workspace, setup = create(Path(folder).expanduser(), sales, catalog, settings, answers)
        shop = cls(workspace)
        shop.setup = setup
        return shop

    @classmethod
    def connect(
        cls,
        folder: Path | str,
        connection: Changes,
        *,
        keys: Mapping[str, str] | None = None,
        sales: Given | None = None,
        settings: Changes | None = None,
        answers: Answers | None = None,
    ) -> Self:
        """Make a workspace from a shop's own system, or connect one that exists. Every run then pulls from there.

        Args:
            folder: The workspace, or where to make it.
            connection: The `[connection]` table: a `vendor` and its `url`, or a class of your own to `use`.
            keys: Secrets by the names of their environment variables, to be kept in a file that only you can read.
                By default they are taken from the environment each time.
            sales: For a new workspace, sales from before those that the system has. No day counts twice.
            settings: For a new workspace, as in `Shop.create`.
            answers: To the questions of an `UnsureError` about those sales.

        Raises:
            PricingError: The key or the address is wrong, or the shop cannot be reached. Nothing is made.

        Example:
            >>> try:
            ...     maxrev.Shop.connect("web-shop", {"vendor": "shopify", "url": "tea.myshopify.com"})
            ... except maxrev.PricingError as error:
            ...     print(error)
            The shop's key is missing. Set MAXREV_SHOPIFY_CLIENT_ID and MAXREV_SHOPIFY_CLIENT_SECRET, or give it ...
        """
        from dp_core.shop.connecting import connect, create_connected

        folder = Path(folder).expanduser()
        if Workspace(folder).store.exists():
            if sales is not None or settings:
                raise ConfigError(f"{folder} is a workspace already, so connect it with no sales and no settings.")
            connect((shop := cls.open(folder)).workspace, connection, keys)
            return shop
        workspace, setup = create_connected(folder, connection, keys, sales, settings, answers)
        shop = cls(workspace)
        shop.setup = setup
        return shop

    @classmethod
    def open(cls, folder: Path | str) -> Self:
        """Open a workspace that exists.

        Args:
            folder: The one that holds maxrev.toml.

        Raises:
            WorkspaceError: It is no workspace, or one of a newer format.

        Example:
            >>> maxrev.Shop.open("shop").folder.name
            'shop'
        """
        return cls(Workspace.open(folder))

    @property
    def folder(self) -> Path:
        """The workspace's absolute path."""
        return self.workspace.root

    def settings(self, changes: Changes | None = None) -> Settings:
        """Read maxrev.toml, with a default for each setting that it leaves out.

        Args:
            changes: Settings to lay over it. Nothing is written.

        Raises:
            ConfigError: A setting is unknown or out of range.

        Example:
            >>> shop.settings().rules.max_change
            0.1
        """
        return self.workspace.settings_with(changes)

    def configure(self, changes: Changes, *, by: str = "", note: str = "") -> None:
        """Write settings into maxrev.toml, which keeps its comments. They count from the next run.

        Args:
            changes: Settings, shaped like maxrev.toml. None takes one out, and a list takes the place of the old list.
            by: Your name, for the ledger; your login by default.
            note: For the ledger; the names of the settings by default.

        Raises:
            ConfigError: A setting is unknown or out of range. Nothing is written.

        Example:
            >>> shop.configure({"rules": {"max_change": 0.05}})
            >>> shop.settings().rules.max_change
            0.05
        """
        from dp_core.shop.configuring import configure

        configure(self.workspace, changes, by, note)

    def set_columns(self, item_id: str, columns: Mapping[str, float | str | None], *, by: str = "") -> None:
        """Give an item a cost, bounds or a family in columns.csv, which overrules every catalog from the next run.

        Args:
            item_id: The item, in all its stores.
            columns: Any of `cost`, `min_price`, `max_price` and `family`. None goes back to the catalog's.
            by: Your name, for the ledger; your login by default.

        Raises:
            DataError: The item is unknown, a value is unusable, or the columns are kept in a spreadsheet.

        Example:
            >>> shop.set_columns("A1", {"cost": 4.5})
            >>> shop.run("2025-03-03").prices.loc[0, "cost"].item()
            4.5
        """
        from dp_core.shop.configuring import set_columns

        set_columns(self.workspace, str(item_id), columns, by)

    def ingest(
        self,
        data: Given,
        *,
        kind: Kind | None = None,
        confirm: bool = False,
        settings: Changes | None = None,
        answers: Answers | None = None,
    ) -> list[Delivered]:
        """Load sales or a catalog. Sales may be late, repeated or corrected.

        Args:
            data: What to load.
            kind: "sales" or "catalog", whatever it looks like.
            confirm: Load sales even if they look like another shop's, or mis-scaled.
            settings: Settings for this call alone, such as `{"files": {"date_order": "dmy"}}`.
            answers: To the questions of an `UnsureError`: a number, from 1, for each, or a list where several may hold.
                They are remembered in maxrev.toml for tables of that layout.

        Returns:
            For each table its `source`, `kind`, `contents` and `totals`, whether it `is_new`, and `notes` on what was
            assumed.

        Raises:
            DataError: A table cannot be read, and then none is loaded. Or one looks wrong, and only the others are.

        Example:
            >>> sold = pd.DataFrame({"date": ["2025-03-03"], "item_id": "A1", "price": 10.0, "units": 2})
            >>> [each.is_new for each in shop.ingest([sold, "orders.csv"])]
            [True, False]
        """
        from dp_core.shop.loading import ingest

        return ingest(self.workspace, data, settings, kind, confirm, answers)

    def check(
        self,
        data: Given,
        catalog: Given | None = None,
        *,
        kind: Kind | None = None,
        settings: Changes | None = None,
        answers: Answers | None = None,
    ) -> Checked:
        """See data as `ingest` would understand them. Nothing is stored.

        Args:
            data: What to read.
            catalog: A catalog to compare the sales with; the shop's own by default.
            kind: "sales" or "catalog", whatever it looks like.
            settings: Settings for this call alone.
            answers: As for `ingest`, but they are not remembered.

        Returns:
            The tables `read`, the `sales` as daily totals, the `catalog`, the rows `rejected`, and `findings` on
            whether they can support pricing.

        Example:
            >>> list(shop.check("orders.csv").sales.columns)
            ['date', 'item_id', 'price', 'units']
        """
        from dp_core.shop.loading import check

        return check(self.workspace, data, catalog, settings, kind, answers)

    def deliveries(self, most: int | None = None, *, last_intake: bool = False) -> list[dict[str, Any]]:
        """List what was loaded, oldest first.

        Args:
            most: How many of the latest; all by default.
            last_intake: Only those that came with the newest one, with no run in between, and are not undone.

        Returns:
            For each its `id`, when it was `loaded`, its `source`, `kind` and `rows`, and what it `changed`.

        Example:
            >>> [(each["id"], each["source"]) for each in shop.deliveries()]
            [(1, 'orders.csv'), (2, 'products.csv')]
        """
        from dp_core.operations import receipts
        from dp_core.reporting.deliveries import delivery_rows

        if not last_intake:
            return delivery_rows(self.workspace, most)
        return delivery_rows(self.workspace, most, {each.arrival for each in receipts.last_intake(self.workspace)})

    def undo(self, delivery: int | None = None, *, by: str = "", note: str = "") -> Undone:
        """Take a delivery back. Nothing is deleted, and past runs still replay.

        Args:
            delivery: Its id; the last by default.
            by: Your name, for the ledger; your login by default.
            note: Why, for the ledger.

        Returns:
            Its `id`, `kind` and `source`, and the latest day that was `priced` with it, or None.

        Example:
            >>> shop.undo(note="last year's file").source
            'products.csv'
        """
        from dp_core.operations.receipts import undo

        return undo(self.workspace, by, note, delivery)

    def run(self, date: Date | None = None, *, fresh: bool = False) -> PricingRun:
        """Price a day: take in the inbox and the sources, learn, and publish or wait, as the settings say.

        Then it makes the exports that are owed, and alerts the shop's channels if a person is needed. A day already
        priced is replayed, and nothing changes. Unlike the daily flow, it tries no step twice and does not use Dask.

        Args:
            date: The day to price; today by default.
            fresh: Price a day again with today's settings and data, as a new revision.

        Raises:
            PricingError: The day cannot be priced. Or an export failed: the prices are published, and it stays owed.

        Example:
            >>> run = shop.run("2025-03-03")
            >>> run.status, len(run.prices), shop.run("2025-03-03").replayed
            ('published', 12, True)
        """
        from dp_core.shop.day import run_day

        return run_day(self.workspace, self._executor, _as_date(date), fresh)

    def day_to_price(self) -> dt.date:
        """Today or, in a trial on sales that are too old for that, the day after them.

        Example:
            >>> shop.day_to_price()
            datetime.date(2025, 3, 3)
        """
        from dp_core.operations.priceable import trial_date

        settings = self.settings()
        present = today(settings.timezone)
        if settings.connection:  # the run will bring newer sales
            return present
        return trial_date(self.workspace, settings, day_of(present)) or present

    def unpriced(self, first: Date | None = None, last: Date | None = None) -> list[dt.date]:
        """List the days of a range that have no prices yet. To backfill, `run` each in turn.

        Args:
            first: Its first day; today by default.
            last: Its last day; `first` by default.

        Raises:
            PricingError: The range begins or ends on a day that cannot be priced.

        Example:
            >>> [shop.run(date).id for date in shop.unpriced("2025-03-01", "2025-03-03")]
            [1, 2, 3]
        """
        from dp_core.operations.priceable import refuse_unpriceable

        settings = self.settings()
        start = _as_date(first) or today(settings.timezone)
        end = _as_date(last) or start
        if start > end:
            raise PricingError(f"The first day, {start}, is after the last, {end}. Swap them.")
        for date in (start, end):
            refuse_unpriceable(self.workspace, settings, date)
        dates = map(date_of, range(day_of(start), day_of(end) + 1, settings.period_days))
        return [date for date in dates if not events.standing(self.workspace.ledger, date)]

    def find_run(self, run_id: int | None = None) -> PricingRun:
        """Look a run up.

        Args:
            run_id: Its id; by default the latest run, whatever became of it.

        Raises:
            PricingError: There is none.

        Example:
            >>> _ = shop.run("2025-03-03")
            >>> shop.find_run().date
            datetime.date(2025, 3, 3)
        """
        from dp_core.operations.publication import outcome_of
        from dp_core.shop.results import PricingRun

        ledger = self.workspace.ledger
        run = ledger.run() if run_id is None else ledger.run("id = ?", _as_id(run_id))
        if not run:
            raise PricingError("No day has been priced yet." if run_id is None else f"There is no run {run_id}.")
        return PricingRun(self.workspace, outcome_of(self.workspace, run))

    def edit(
        self,
        run_id: int | None,
        prices: Mapping[str, float] | Given,
        *,
        days: int = EDIT_DAYS,
        store: str | None = None,
        by: str = "",
        note: str = "",
    ) -> PricingRun:
        """Type prices of your own over the latest run. That makes a new revision, which waits for `approve`.

        Any price is allowed. Its reason, and the run's `edits`, name the rules that it breaks.

        Args:
            run_id: The run that you looked at. None takes the latest, unseen.
            prices: New prices by item id, or a table or file of `item_id`, `price` and optionally `store`.
            days: How long they stand, counted from the run's day. Until then, later runs keep them.
            store: Only in this store or zone; by default in all.
            by: Your name, for the ledger; your login by default.
            note: Why, for the ledger.

        Raises:
            DataError: An item is unknown or a price is unusable. Nothing is edited.
            PricingError: A newer run exists, or this one was rejected, rolled back or made in a pause.

        Example:
            >>> run = shop.edit(shop.run("2025-03-03").id, {"A1": 12.5}, days=7)
            >>> run.status, run.edits.loc[0, "until"], run.edits.loc[0, "breaks"]
            ('waiting', datetime.date(2025, 3, 9), ['anchor_band', 'max_change', 'min_days_between_changes'])
        """
        from dp_core.shop.deciding import edit

        return edit(self.workspace, _as_id(run_id), prices, store, days, by, note)

    def withdraw(
        self, run_id: int | None, items: str | Sequence[str], *, store: str | None = None, by: str = "", note: str = ""
    ) -> PricingRun:
        """Take edits back, for maxrev's own prices. That makes a new revision, which waits for `approve`.

        If the edit is older than the run, the item stays at its shelf price until the next run.

        Args:
            run_id: The run that you looked at. None takes the latest, unseen.
            items: The ids of the edited items.
            store: Only in this store or zone; by default in all.
            by: Your name, for the ledger; your login by default.
            note: Why, for the ledger.

        Raises:
            DataError: An item's price is not an edited one.
            PricingError: A newer run exists, or this one was rejected, rolled back or made in a pause.

        Example:
            >>> run = shop.edit(shop.run("2025-03-03").id, {"A1": 12.5})
            >>> len(shop.withdraw(run.id, "A1").edits)
            0
        """
        from dp_core.shop.deciding import take_back

        return take_back(self.workspace, _as_id(run_id), _as_ids(items), store, by, note)

    def approve(
        self,
        run_id: int | None = None,
        *,
        by: str = "",
        note: str = "",
        date: Date | None = None,
        items: str | Sequence[str] = (),
        store: str | None = None,
    ) -> PricingRun:
        """Publish the run that waits or, if none does, the large moves that wait. The exports follow.

        Args:
            run_id: The run that you looked at. Nothing happens if a newer one exists.
            by: Your name, for the ledger; your login by default.
            note: Why, for the ledger.
            date: The day that you looked at. Nothing happens if another is waiting.
            items: Only the large moves of these items.
            store: Only the large moves of this store or zone.

        Raises:
            PricingError: Nothing waits, a newer run exists, or pricing is paused. Or an export failed: the prices are
                published, and it stays owed.

        Example:
            >>> run = shop.edit(shop.run("2025-03-03").id, {"A1": 9.99})
            >>> shop.approve(run.id, by="buyer")
            PricingRun(id=2, date=2025-03-03, revision=2, status='published')
        """
        from dp_core.shop.deciding import decide
        from dp_core.shop.steps.decisions import approve

        review = _review(run_id, date, items, store)
        return decide(self.workspace, self._executor, approve, who=by, note=note, **review)

    def reject(
        self,
        run_id: int | None = None,
        *,
        by: str = "",
        note: str = "",
        date: Date | None = None,
        items: str | Sequence[str] = (),
        store: str | None = None,
    ) -> PricingRun:
        """Discard the run that waits, with any edits of it. If none does, discard the large moves that wait.

        Args:
            run_id: The run that you looked at. Nothing happens if a newer one exists.
            by: Your name, for the ledger; your login by default.
            note: Why, for the ledger.
            date: The day that you looked at. Nothing happens if another is waiting.
            items: Only the large moves of these items. The same moves are not proposed again.
            store: Only the large moves of this store or zone.

        Raises:
            PricingError: Nothing waits, or a newer run exists.

        Example:
            >>> run = shop.edit(shop.run("2025-03-03").id, {"A1": 99.9})
            >>> shop.reject(run.id, note="a slip").status
            'rejected'
        """
        from dp_core.shop.deciding import decide
        from dp_core.shop.steps.decisions import reject

        review = _review(run_id, date, items, store)
        return decide(self.workspace, self._executor, reject, who=by, note=note, **review)

    def rollback(self, *, by: str = "", note: str = "") -> PricingRun:
        """Go back to the prices published before the current ones. The exports follow.

        Args:
            by: Your name, for the ledger; your login by default.
            note: Why, for the ledger.

        Returns:
            The run that is current again. If the first one is rolled back it is that, and its `previous_price` holds.

        Example:
            >>> _ = shop.run("2025-03-02"), shop.run("2025-03-03")
            >>> shop.rollback().date
            datetime.date(2025, 3, 2)
        """
        from dp_core.shop.deciding import decide
        from dp_core.shop.steps.decisions import rollback

        return decide(self.workspace, self._executor, rollback, who=by, note=note)

    def restore(self, *, by: str = "", note: str = "") -> PricingRun:
        """Pause, and give back the shop's own price for every item that has one of maxrev's. The exports follow.

        Args:
            by: Your name, for the ledger; your login by default.
            note: Why, for the ledger.

        Returns:
            A new revision of the latest run. Its `left_alone` names the items that keep their price, such as one whose
            cost has overtaken its old price.

        Example:
            >>> _ = shop.run("2025-03-03")
            >>> shop.restore().prices["price"].unique().tolist()
            [10.0]
        """
        from dp_core.shop.deciding import decide
        from dp_core.shop.steps.decisions import restore

        return decide(self.workspace, self._executor, restore, who=by, note=note)

    def pause(self, *, by: str = "", note: str = "") -> None:
        """Freeze all prices. It waits for nothing, so it also stops a run that is under way from publishing.

        Args:
            by: Your name, for the ledger; your login by default.
            note: Why, for the ledger.

        Example:
            >>> shop.pause(note="stocktaking")
            >>> shop.run("2025-03-03").status
            'paused'
        """
        from dp_core.shop.steps.decisions import pause

        self._executor.call(pause, self.workspace, by, note)

    def resume(self, *, by: str = "", note: str = "") -> bool:
        """Let runs publish again.

        Args:
            by: Your name, for the ledger; your login by default.
            note: Why, for the ledger.

        Returns:
            Whether pricing was paused.

        Example:
            >>> shop.pause()
            >>> shop.resume(), shop.resume()
            (True, False)
        """
        from dp_core.shop.steps.decisions import resume

        return self._executor.call(resume, self.workspace, by, note).result

    def export(
        self,
        file: Path | str | None = None,
        *,
        format: Format | None = None,
        changes_only: bool = False,
        date: Date | None = None,
        table: str | None = None,
        url_env: str = URL_ENV,
        store: str | None = None,
    ) -> list[Exported]:
        """Write the published prices. With no arguments, repeat every export of the settings.

        Args:
            file: The file to write.
            format: "csv", "xlsx", "parquet", "json", "shopify" or "woocommerce"; by default what the file's name says.
            changes_only: Leave out the prices that stay.
            date: A past day; the current prices by default.
            table: Write to this SQL table instead of a file.
            url_env: The environment variable that holds that database's URL.
            store: Only this store or zone.

        Returns:
            For each export its `target`, the `date` of its prices, how many `rows` it has, and any `notes`.

        Example:
            >>> _ = shop.run("2025-03-03")
            >>> shop.export("prices.xlsx")[0].rows
            12
        """
        from dp_core.export.table import price_list
        from dp_core.export.targets import export
        from dp_core.shop.exporting import export_to

        if not (file or table or format or changes_only or date or store) and self.settings().exports:
            with self.workspace.locked():
                price_list(self.workspace)  # to say so if there are none
                return export_to(self.workspace, self._executor, self.settings().exports)
        if bool(file) == bool(table):
            raise ConfigError("Name either a FILE or a --table to export to.")
        path = str(Path(file).expanduser().absolute()) if file else None
        wanted = {"path": path, "table": table, "format": format, "changes_only": changes_only, "store": store}
        (target,) = parse_settings({"exports": [wanted | {"url_env": url_env}]}, "this export").exports
        with self.workspace.steady():
            return [export(self.workspace, target, _as_date(date))]

    def push(self, *, dry_run: bool = False) -> Pushed:
        """Write the published changes into the connected shop. With `connection.push` on, every publication does that.

        It skips a price that a person has changed, and goes on where an earlier push was cut off.

        Args:
            dry_run: Only read the shop, and say what would be written. This works while pushing is off.

        Returns:
            Its `items`: `item_id`, the price `before` and `after`, the `outcome` and `why`. An outcome is "written",
            "there" already, "skipped", or in a dry run "would write". Its `notes` name what was left alone.

        Raises:
            PricingError: Pushing is off, the shop cannot be reached, or it refused a price.

        Example:
            >>> try:
            ...     shop.push(dry_run=True)
            ... except maxrev.PricingError as error:
            ...     print(error)
            This shop is not connected. ...
        """
        from dp_core.shop.exporting import push_on_request

        return push_on_request(self.workspace, self._executor, dry_run)

    def allow_push(self, allowed: bool = True, *, by: str = "") -> None:
        """Turn pushing on, once the key has proved that it may write, or off. It pushes nothing itself.

        Args:
            allowed: False turns it off.
            by: Your name, for the ledger; your login by default.

        Example:
            >>> shop.allow_push(False)
            >>> shop.status()["connection"] is None
            True
        """
        from dp_core.shop.connecting import allow_push

        allow_push(self.workspace, allowed, by)

    def pushes(self) -> pd.DataFrame:
        """List what became of each item in the latest push: the columns of `push`, and the time `at` which.

        An `outcome` may also be "failed", or "sending" if the push was cut off.

        Example:
            >>> len(shop.pushes())
            0
        """
        from dp_core.export.pushing import last_push

        return last_push(self.workspace)

    def import_format(self) -> Format | None:
        """The format for `export` that the shop's own system reads, if its newest catalog tells.

        Example:
            >>> shop.import_format() is None  # "shopify" or "woocommerce" if the catalog is their export
            True
        """
        from dp_core.export.table import vendor_of_catalog

        return vendor_of_catalog(self.workspace)

    def status(self, date: Date | None = None) -> dict[str, Any]:
        """See the latest run and what is waiting, as `maxrev status --json` prints it.

        Args:
            date: A day already priced, in place of the latest.

        Example:
            >>> _ = shop.run("2025-03-03")
            >>> shop.status()["current"]
            {'date': '2025-03-03', 'revision': 1}
        """
        from dp_core.reporting.status import workspace_status

        return workspace_status(self.workspace, _as_date(date))

    def history(self, most: int = 50) -> dict[str, list[dict[str, Any]]]:
        """List the runs, and who decided what, newest first.

        Args:
            most: How many of each.

        Returns:
            The `runs` that the engine made, each with its `day`, how many prices it `raised` and `cut`, the `status`
            of its last revision, and Prefect's id of its `flow_run` if it had one. The `events` are as in `status`.

        Example:
            >>> _ = shop.run("2025-03-03")
            >>> [(each["day"], each["status"]) for each in shop.history()["runs"]]
            [('2025-03-03', 'published')]
        """
        from dp_core.reporting.history import event_records, run_records
        from dp_core.shop.results import STATUS_AFTER

        runs = run_records(self.workspace.ledger, most)
        for run in runs:
            run["status"] = STATUS_AFTER[run.pop("action")]
        return {"runs": runs, "events": event_records(self.workspace.ledger, most)}

    def shortfalls(self, date: Date | None = None) -> list[str]:
        """List what keeps the shop from having its prices, as `maxrev status --check` does. Empty if all is well.

        Args:
            date: The day to look at; by default the one that the schedule has made due.

        Example:
            >>> shop.shortfalls("2025-03-03")
            ['The prices of 2025-03-03 are missing.']
        """
        from dp_core.operations.timetable import shortfalls

        return shortfalls(self.workspace, _as_date(date))

    def explain(self, item_id: str, *, date: Date | None = None, store: str | None = None) -> dict[str, str]:
        """Say in plain words how an item got its price.

        Args:
            item_id: The item.
            date: A day already priced; the latest by default.
            store: Its price in this store or zone; by default where it sells most.

        Returns:
            Sentences by heading.

        Example:
            >>> _ = shop.run("2025-03-03")
            >>> shop.explain("A1")["Day"]
            '2025-03-03, revision 1. Published.'
        """
        from dp_core.reporting.explanation import explain

        return explain(self.workspace, str(item_id), _as_date(date), store)

    def item(self, item_id: str, *, store: str | None = None) -> dict[str, Any]:
        """Look up an item of the latest run.

        Args:
            item_id: The item.
            store: In this store or zone; by default where it sells most.

        Returns:
            Its `sales` on the last 90 trading days (`date`, `price` and `units`), any `planned` markdowns by date, and
            its cost, bounds and family: as the catalog has them `listed`, and in your `own` columns.

        Example:
            >>> _ = shop.run("2025-03-03")
            >>> len(shop.item("A1")["sales"]), shop.item("A1")["own"]
            (20, {})
        """
        from dp_core.reporting.item import item_record

        return item_record(self.workspace, str(item_id), store)

    def what_if(
        self,
        settings: Changes | None = None,
        *,
        prices: Given | None = None,
        date: Date | None = None,
        chart: Path | str | None = None,
    ) -> dict[str, Any]:
        """Try other settings, or a price list of your own, on the coming day. Nothing is stored.

        Args:
            settings: Settings to lay over maxrev.toml.
            prices: A price list to compare with the shelf: `item_id` and `price`. No rule applies to it.
            date: The day to try; the one after the newest sales by default.
            chart: An image file in which to draw revenue and profit against the margin floor.

        Returns:
            What `maxrev what-if --json` prints: the expected figures under `current` and `what_if`, and `notes`.
            Without `prices`, also the `conflicts` between rules, the `rule_costs`, and the coming `promotions`.

        Example:
            >>> tried = shop.what_if({"rules": {"min_days_between_changes": 1}})
            >>> tried["what_if"]["raised"] > tried["current"]["raised"]
            True
        """
        from dp_core.shop.trying import try_prices, try_settings

        if prices is None:
            return try_settings(self.workspace, self.settings(settings), _as_date(date), Path(chart) if chart else None)
        if chart:
            raise ConfigError(
                "No margin floor applies to a price list of your own. Give --prices or --chart, not both."
            )
        return try_prices(self.workspace, self.settings(settings), _as_date(date), prices)

    def backtest(self, days: int = 28, *, last: Date | None = None, known_prices: bool = False) -> dict[str, Any]:
        """Replay the shop's history with no look-ahead, and score each forecaster one day ahead.

        Args:
            days: How many of the last trading days to forecast.
            last: The last day to forecast; the newest by default.
            known_prices: Forecast at each day's own price, not at the last one seen.

        Returns:
            The days `from` and `to`, and `scores`, with a row for each forecaster.

        Example:
            >>> [row["forecaster"] for row in shop.backtest(3)["scores"]][-2:]
            ['blend', 'yesterday']
        """
        from dp_core.shop.trying import score_forecasts

        return score_forecasts(self.workspace, days, _as_date(last), known_prices)

    def plan(self, share: float | None = None, date: dt.date | str | None = None) -> dict[str, Any]:
        """Say what a holdout would take and what it could prove, as `maxrev plan --json` prints it. Nothing is stored.

        Args:
            share: Of the shop to hold out at a time; by default that in the settings, or else 0.2.
            date: On which it would begin; by default the coming day.

        Example:
            >>> len(shop.plan()["calendar"])
            8
        """
        from dp_core.reporting.evaluation import plan_for

        return plan_for(self.workspace, share, _as_date(date))

    def evaluate(self, chart: Path | str | None = None) -> dict[str, Any]:
        """Say whether the prices made money, as `maxrev evaluate --json` prints it.

        Args:
            chart: An image file in which to draw the paper's Figures 2 and 3.

        Example:
            >>> _ = shop.run("2025-03-03")
            >>> shop.evaluate()["holdout"]["lifts"]
            {}
        """
        from dp_core.reporting.evaluation import draw_figures
        from dp_core.shop.steps.evaluation import evaluate

        with self.workspace.steady():
            result = self._executor.call(evaluate, self.workspace).result
        if chart:
            draw_figures(result, Path(chart))
        return result

    def report(self, file: Path | str | None = None) -> Path:
        """Write the morning's report as one HTML page that works offline.

        Args:
            file: Where; report.html in the workspace by default.

        Example:
            >>> _ = shop.run("2025-03-03")
            >>> shop.report().name
            'report.html'
        """
        from dp_core.shop.steps.evaluation import write_the_report

        with self.workspace.steady():
            return self._executor.call(write_the_report, self.workspace, Path(file) if file else None).result

    @staticmethod
    def doctor(folder: Path | str, *, send: bool = True) -> list[Finding]:
        """Try the settings, store, parts, sources, exports, rules and alerts. It takes a folder, which may not open.

        Args:
            folder: The workspace.
            send: Send a test message to each alert channel.

        Returns:
            For each `subject` a `verdict`, which is "ok", "warning" or "failed", and a `detail`.

        Example:
            >>> [each.verdict for each in maxrev.Shop.doctor("shop") if each.subject == "store"]
            ['ok']
        """
        from dp_core.reporting.doctor import examine

        workspace = Workspace(Path(folder).expanduser().resolve())
        if not (workspace.store.exists() or workspace.config_file.exists()):
            Workspace.open(folder)  # to say that it is none
        return list(examine(workspace, send=send))


def _as_date(date: Date | None) -> dt.date | None:
    return None if date is None else date_of(day_of(date))


def _as_id(run_id: int | None) -> int | None:
    try:
        return None if run_id is None else int(run_id)
    except TypeError, ValueError:
        raise PricingError(f"{run_id!r} is not the id of a run. Give a number, such as run.id.") from None


def _as_ids(items: str | Sequence[str]) -> list[str]:
    return [items] if isinstance(items, str) else [str(item) for item in items]


def _review(run_id: int | None, date: Date | None, items: str | Sequence[str], store: str | None) -> dict[str, Any]:
    return {"seen": _as_id(run_id), "date": _as_date(date), "items": _as_ids(items), "store": store}
