"""A shop's SQL database. Its URL comes from the environment, and never shows in a message or a log."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import pandas as pd
import sqlalchemy as sa

from dp_core.errors import ConfigError, DataError

ROWS_AT_ONCE = 100_000
MOST_ROWS = 50_000_000


@contextmanager
def connect(url_env: str) -> Iterator[sa.Connection]:
    """Nothing is committed unless the caller does so."""
    if not re.fullmatch(r"[A-Za-z_]\w*", url_env):
        raise ConfigError("Give the name of the environment variable that holds the database's URL, not the URL.")
    if not (address := os.environ.get(url_env)):
        raise ConfigError(f"Set {url_env} to the database's URL, such as postgresql+psycopg://user:password@host/shop.")
    try:
        url = sa.make_url(address)
        engine = sa.create_engine(url, hide_parameters=True, poolclass=sa.NullPool)
    except ImportError as error:
        raise ConfigError(f"The database in {url_env} needs the driver {error.name}. Install it with pip.") from None
    except (sa.exc.ArgumentError, ValueError):
        raise ConfigError(f"{url_env} is not a SQLAlchemy URL, such as postgresql+psycopg://user@host/shop.") from None

    def cause(error: sa.exc.SQLAlchemyError) -> str:
        text = str(getattr(error, "orig", None) or error).strip().partition("\n")[0]
        # A password with a bare @ ends up partly in the host name, so every piece of it is hidden.
        written = re.search(r"://[^:/]*:(.*)@", address)
        secrets = [url.password, url.query.get("password"), *(written[1].split("@") if written else ())]
        for secret in filter(None, secrets):
            text = text.replace(str(secret), "***")
        return text

    try:
        connection = engine.connect()
    except sa.exc.SQLAlchemyError as error:
        raise ConnectionError(f"Cannot reach the database in {url_env}: {cause(error)}") from None
    try:
        with connection:
            yield connection
    except sa.exc.SQLAlchemyError as error:
        passing = getattr(error, "connection_invalidated", False) or re.search(r"locked|deadlock", cause(error), re.I)
        raise (ConnectionError if passing else DataError)(f"The database in {url_env} said: {cause(error)}") from None


def read_query(url_env: str, query: str, parameters: Mapping[str, object]) -> pd.DataFrame:
    with connect(url_env) as connection:
        result = connection.execution_options(stream_results=True).execute(sa.text(query), dict(parameters))
        names = list(result.keys())
        parts = []
        for rows in result.partitions(ROWS_AT_ONCE):
            parts.append(pd.DataFrame(rows, columns=names, dtype=object).convert_dtypes())
            if len(parts) * ROWS_AT_ONCE > MOST_ROWS:
                raise DataError(f"The query gives over {MOST_ROWS:,} rows. Load the history in parts.")
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=names)
