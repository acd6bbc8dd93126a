"""The examples, as a user would run them: copied out of the checkout, beside a maxrev that came from a wheel."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_one_part_of_each_kind_works_on_an_installed_wheel(tmp_path, prefect_server):
    site, parts = tmp_path / "site", shutil.copytree(ROOT / "examples" / "own_parts", tmp_path / "parts")

    def python(*words):
        environment = os.environ | {"PYTHONPATH": f"{site}{os.pathsep}{parts}", "PREFECT_API_URL": prefect_server}
        ended = subprocess.run([sys.executable, *words], cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert ended.returncode == 0, ended.stderr
        return ended.stdout

    python("-m", "pip", "wheel", "--no-deps", "--no-build-isolation", "--no-index", ROOT)
    python("-m", "pip", "install", "--no-deps", "--no-index", "--target", site, *tmp_path.glob("*.whl"))
    homes = python("-c", "import maxrev, dp_core; print(maxrev.__file__); print(dp_core.__file__)").splitlines()
    assert all(Path(home).is_relative_to(site) for home in homes)

    printed = python(parts / "price_a_day.py")
    assert "sencha: 8.25. Cut to meet your rule MaxMarkup" in printed and "through 2025-03-02" in printed
    assert "sencha\t8.25\n" in (tmp_path / "labels.txt").read_text()

    command = (site / "bin" / "maxrev",)
    assert "byte for byte" in python(*command, "run", "-w", "tea-shop", "--date", "2025-03-03")
    sections = json.loads(python(*command, "status", "-w", "tea-shop", "--json"))["run"]["sections"]
    members = next(section for section in sections if section["key"] == "forecast")["tables"]["Ensemble"]
    assert members[-1]["member"] == "RecentMedian" and members[-1]["mean weight"] > 0.01
