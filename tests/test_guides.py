"""The example and the recipes of CONTRIBUTING.md, run as they are written."""

import ast
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def test_the_example_finds_which_way_to_move(capsys):
    prices = runpy.run_path(str(ROOT / "examples" / "price_a_week.py"))["prices"]["price"]
    assert prices["assam"] > 6 and prices["sencha"] < 9
    assert "rooibos" in capsys.readouterr().out


def with_recipe(folder, file, register, after, line, script):
    """Add the guide's `file` and one `line` to a copy of the package; return what `script` prints there."""
    guide = (ROOT / "CONTRIBUTING.md").read_text()
    shutil.copytree(ROOT / "dp_core", folder / "dp_core")
    (folder / file).write_text(re.search(rf"`{file}`:\n\n```python\n(.*?)```", guide, re.S)[1])
    source = (folder / register).read_text()
    assert f"`{line}`" in guide and source.count(after) == 1
    (folder / register).write_text(source.replace(after, f"{after}\n    {line}"))
    setup = f"import sys; sys.path[:0] = {[str(folder), str(ROOT)]}\n"
    setup += "from tests.shops import *; sales, catalog = small_shop()\n"
    ended = subprocess.run([sys.executable, "-c", setup + script], cwd=folder, capture_output=True, text=True)
    assert not ended.returncode, ended.stderr
    return ended.stdout


def test_a_rule_takes_one_file_and_one_line(tmp_path):
    printed = with_recipe(
        tmp_path,
        "dp_core/rules/kinds/max_markup.py",
        "dp_core/config/rules.py",
        after="ladder: ClassVar[None]",
        line="max_markup: Positive | None = None",
        script="rules = {'max_markup': 1.4, 'priority': ['max_markup']}\n"
        "print(*priced(sales, catalog, rules=rules, objective='profit', safety={'large_move': 1})"
        ".loc['i00', ['price', 'reason']])",
    )
    assert printed.startswith("5.6 ") and "the highest markup" in printed  # its cost is 4.00


def test_a_forecaster_takes_one_file_and_one_line(tmp_path):
    printed = with_recipe(
        tmp_path,
        "dp_core/forecast/members/last_day.py",
        "dp_core/forecast/members/__init__.py",
        after='"state_space",',
        line='"last_day",',
        script="zigzag = series('zigzag', [40, 60] * 25)\n"
        "from dp_core.evaluation.backtest import backtest; from dp_core.data.in_memory import MemoryHistory\n"
        "history = MemoryHistory(); history.add_sales(as_delivery(zigzag, 'UTC'))\n"
        "print({row['forecaster']: row['RMSSE'] for row in backtest(history, parse_settings({}), 3).rows()})",
    )
    scores = ast.literal_eval(printed)
    assert scores["last_day"] == pytest.approx(scores["yesterday"], rel=0.1)
    assert scores["blend"] < 0.7 * scores["last_day"]
