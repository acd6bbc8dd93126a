"""Whether another checkout writes the same price files: python -m benchmarks.same_prices CHECKOUT [SALES_FILE ...]

Each policy prices the demo shop for two weeks, and the last week of each file of daily totals, through the daily flow.
"""

import argparse
import datetime as dt
import os
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).parents[1]
POLICIES = ("thompson", "paper-ts", "passive", "robust")
DEMO_DAYS = 15
REAL_DAYS = 7


def price_everything(folder: Path, files: list[Path]) -> None:
    """With whichever maxrev comes first on the path."""
    import pandas as pd

    from dp_core.simulation.demo import DemoShop
    from flows.daily import daily_pricing
    from maxrev.cli import app

    for policy in POLICIES:
        place = folder / f"demo, {policy}"
        demo = DemoShop(place, "shoppers", DEMO_DAYS, 0, dt.date(2025, 6, 2))
        config = place / "maxrev.toml"
        config.write_text(config.read_text().replace('policy = "thompson"', f'policy = "{policy}"'))
        for day in range(DEMO_DAYS):
            demo.trade(day, daily_pricing(str(place), demo.open(day)).file)
        for file in files:
            place = folder / f"{file.parent.name}, {policy}"
            app(["init", str(place), "--sales", str(file), "--set", f"policy={policy}"], standalone_mode=False)
            for date in pd.date_range(end=pd.read_csv(file)["date"].max(), periods=REAL_DAYS):
                daily_pricing(str(place), date.date())


def price_files_of(checkout: Path, files: list[Path]) -> dict[str, dict[str, bytes]]:
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": str(checkout), "PREFECT_HOME": f"{folder}/.prefect"}
        words = [sys.executable, "-P", __file__, "--price-in", folder, checkout, *files]
        subprocess.run(words, env=environment, check=True, capture_output=True)
        shops = sorted(Path(folder).glob("[!.]*"))
        return {shop.name: {path.name: path.read_bytes() for path in shop.glob("prices/**/*.csv")} for shop in shops}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("files", type=Path, nargs="*")
    parser.add_argument("--price-in", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    files = [file.resolve() for file in arguments.files]
    if arguments.price_in:
        price_everything(arguments.price_in, files)
        return
    ours, theirs = price_files_of(HERE, files), price_files_of(arguments.checkout.resolve(), files)
    for shop, written in theirs.items():
        same = sum(ours[shop].get(name) == text for name, text in written.items())
        print(f"{shop}: {same} of {len(written)} price files are the same")
    sys.exit(int(ours != theirs))


if __name__ == "__main__":
    main()
