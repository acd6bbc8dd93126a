"""A shop's SQL database. Its URL comes from the environment, and never shows in a message or a log."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from math import ceil

import pandas as pd
import sqlalchemy as sa

from dp_core.config.settings import TIMEOUT_SECONDS
from dp_core.errors import ConfigError, DataError
from dp_core.outside import StillWanted, within

ROWS_AT_ONCE = 100_000
MOST_ROWS = 50_000_000
CONNECT_SECONDS = 15
LOCK_SECONDS = 10
_CONNECT_TIMEOUTS = {
    **dict.fromkeys(("psycopg", "psycopg2", "pymysql", "mysqldb"), "connect_timeout"),
    **dict.fromkeys(("pysqlite", "pyodbc"), "timeout"),
}
# PostgreSQL's "lock not available", "query canceled", "deadlock" and "serialization failure".
_PASSING_STATES = ("55P03", "57014", "40P01", "40001")
# MariaDB's and MySQL's "max_statement_time exceeded".
_PASSING_NUMBERS = (1969, 3024)
_PLAIN_TEXT = r"""'[^']*'|"[^"]*\""""
_ESCAPED_TEXT = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
# What else each dialect takes for text or for a comment.
_NOT_CODE = {
    "mysql": r"`[^`]*`|(?:#|--\s)[^\n]*",
    "postgresql": r"(?P<dollars>\$\w*\$).*?(?P=dollars)|\b[Ee]'(?:[^'\\]|\\.|'')*'|--[^\n]*",
    "other": r"`[^`]*`|\[[^]]*\]|--[^\n]*",
}
_COLON_OF_A_PARAMETER = re.compile(r"(?<![:\w$\\]):(?=[\w$]+(?![:\w$]))")


@contextmanager
def connect(url_env: str, seconds: float) -> Iterator[sa.Connection]:
    """In a transaction, which only the caller commits. Where it can, the server ends a statement after `seconds`."""
    if not re.fullmatch(r"[A-Za-z_]\w*", url_env):
        raise ConfigError("Give the name of the environment variable that holds the database's URL, not the URL.")
    if not (address := os.environ.get(url_env)):
        raise ConfigError(f"Set {url_env} to the database's URL, such as postgresql+psycopg://user:password@host/shop.")
    try:
        url = sa.make_url(address)
        option = _CONNECT_TIMEOUTS.get(url.get_driver_name())
        limits = {option: CONNECT_SECONDS} if option and option not in url.query else {}
        engine = sa.create_engine(url, hide_parameters=True, poolclass=sa.NullPool, connect_args=limits)
    except ImportError as error:
        raise ConfigError(f"The database in {url_env} needs the driver {error.name}. Install it with pip.") from None
    except sa.exc.ArgumentError, ValueError:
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
            _limit_waits(connection, seconds)
            yield connection
    except sa.exc.SQLAlchemyError as error:
        raise (ConnectionError if _may_pass(error) else DataError)(
            f"The database in {url_env} said: {cause(error)}"
        ) from None


def _limit_waits(connection: sa.Connection, seconds: float) -> None:
    """So that work which is given up does not stay behind on the server, and hold locks there."""
    lock = min(LOCK_SECONDS, seconds / 2)
    statements = {
        "postgresql": [
            f"SET LOCAL lock_timeout = {ceil(1000 * lock)}",
            f"SET LOCAL statement_timeout = {ceil(1000 * seconds)}",
        ],
        "mysql": [f"SET innodb_lock_wait_timeout = {ceil(lock)}, lock_wait_timeout = {ceil(lock)}"],
        "mssql": [f"SET LOCK_TIMEOUT {ceil(1000 * lock)}"],
    }
    if getattr(connection.dialect, "is_mariadb", False):
        statements["mysql"].append(f"SET max_statement_time = {seconds:f}")
    else:
        statements["mysql"].append(f"SET max_execution_time = {ceil(1000 * seconds)}")
    for statement in statements.get(_family(connection), ()):
        connection.exec_driver_sql(statement)


def _may_pass(error: sa.exc.SQLAlchemyError) -> bool:
    original = getattr(error, "orig", None)
    state = getattr(original, "sqlstate", None) or getattr(original, "pgcode", None)
    timed_out = next(iter(getattr(original, "args", ())), None) in _PASSING_NUMBERS
    waited = re.search(r"\blocked\b|deadlock|lock (wait|request) time", str(original).partition("\n")[0], re.IGNORECASE)
    return bool(getattr(error, "connection_invalidated", False) or state in _PASSING_STATES or timed_out or waited)


def _family(connection: sa.Connection) -> str:
    return connection.dialect.name.replace("mariadb", "mysql")


def _statement(query: str, connection: sa.Connection) -> sa.TextClause:
    """`:since` is the one parameter. SQLAlchemy would take other colons for more, and miss it in `:since::date`."""
    family = _family(connection)
    escapes = family == "mysql" and "NO_BACKSLASH" not in str(connection.exec_driver_sql("SELECT @@sql_mode").scalar())
    # Text and comments are matched first, so that `:since` inside them stays as it is.
    skipped = f"{_NOT_CODE.get(family, _NOT_CODE['other'])}|{_ESCAPED_TEXT if escapes else _PLAIN_TEXT}|/\\*.*?\\*/"
    tokens = re.compile(rf"{skipped}|(?P<since>(?<![:\w\\]):since\b)", re.DOTALL)
    marked = tokens.sub(lambda found: "\0" if found["since"] else found[0], query)
    return sa.text(_COLON_OF_A_PARAMETER.sub(r"\\:", marked).replace("\0", ":since "))


def read_query(
    url_env: str, query: str, parameters: Mapping[str, object], seconds: float = TIMEOUT_SECONDS
) -> pd.DataFrame:
    def read(still_wanted: StillWanted) -> pd.DataFrame:
        with connect(url_env, seconds) as connection:
            statement = _statement(query, connection)
            result = connection.execution_options(stream_results=True).execute(statement, dict(parameters))
            names = list(result.keys())
            parts = []
            for rows in result.partitions(ROWS_AT_ONCE):
                still_wanted()
                parts.append(pd.DataFrame(rows, columns=names, dtype=object).convert_dtypes())
                if len(parts) * ROWS_AT_ONCE > MOST_ROWS:
                    raise DataError(f"The query gives over {MOST_ROWS:,} rows. Load the history in parts.")
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=names)

    return within(seconds, f"The query on {url_env}", read)
