"""Uses the parts of an installed maxrev that pricing a day does not: python .ci/exercise.py WORKSPACE"""

import fcntl
import subprocess
import sys
from pathlib import Path

import httpx

from dp_core.operations.channels import Channel
from dp_core.store.workspace import Workspace
from maxrev.app.server import serving_app

shop = Workspace.open(sys.argv[1])
for words in (
    ["doctor", "--no-send"],
    ["export", "prices.xlsx"],
    ["check", "prices.xlsx", "--kind", "catalog"],
    ["what-if", "--set", "compute.solver=cvxpy", "--set", "country=US", "--chart", "floors.png"],
    ["export", "--table", "prices", "--url-env", "LOWEST_DATABASE"],
):
    subprocess.run(["maxrev", *words, "-w", shop.root], check=True, stdout=subprocess.DEVNULL)
assert Path("floors.png").stat().st_size
assert Channel("discord://123456789012345678/" + "x" * 24).name == "Discord"

with (
    serving_app(shop.root, lambda link: None, port=0) as served,
    httpx.Client(follow_redirects=True, trust_env=False) as browser,
):
    assert "Prices for" in browser.get(served.access.link).text
    for page in ("rules", "history", "static/app.css", "static/charts.js", "static/plotly.js", "results/report"):
        browser.get(f"{served.access.address}/{page}").raise_for_status()
    origin = served.access.address
    upload = {"files": ("empty.csv", b"")}
    browser.post(f"{origin}/files", files=upload, headers={"Origin": origin})
    assert served.site.job, "the upload was not taken"

# A backup's flock holds the file that it opened, so the lock must stay the same file.
with shop.locked():
    backup = (shop.store / "lock").open()
fcntl.flock(backup, fcntl.LOCK_EX | fcntl.LOCK_NB)
assert subprocess.run(["flock", "--nonblock", shop.store / "lock", "true"]).returncode
