"""Prints the lowest versions that pyproject.toml allows, as constraints for pip."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
for requirement in project["dependencies"]:
    name, bounded, versions = requirement.partition(">=")
    if bounded:
        print(f"{name}=={versions.partition(',')[0]}")
