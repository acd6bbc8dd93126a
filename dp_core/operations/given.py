"""The ways in which a caller can give sales, a catalog or prices."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

URL_ENV = "MAXREV_DATABASE_URL"
EDIT_DAYS = 14  # that a typed price stands


@dataclass(frozen=True)
class Query:
    """Rows of a SQL database, wherever `Shop` takes a table or a path.

    Args:
        sql: The query. `:since` in it stands for a week before the newest sales known.
        url_env: The environment variable that holds the database's SQLAlchemy URL.

    Example:
        >>> lines = maxrev.Query("SELECT * FROM order_lines WHERE date >= :since")
        >>> lines.url_env
        'MAXREV_DATABASE_URL'
    """

    sql: str
    url_env: str = URL_ENV


type One = pd.DataFrame | str | os.PathLike[str] | Query
type Given = One | Sequence[One]
