import sys
from pathlib import Path

# `python -m` looks in the current folder first, where a shop's own tasks.py would stand in for ours.
if Path(sys.path[0]) == Path.cwd() != Path(__file__).parents[1]:
    del sys.path[0]

from maxrev.cli import main

if __name__ == "__main__":
    main()
