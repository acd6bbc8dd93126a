import getpass
import os
import shutil
import subprocess
import tempfile
import uuid
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from unittest import mock

import pytest
import sqlalchemy as sa
from hypothesis import settings

from tests.listeners import free_port, wait_for, web_server

# Before Prefect is imported: no test may touch the user's own server, profile, database or alert channels.
for name in [name for name in os.environ if name.startswith(("PREFECT_", "MAXREV_"))]:
    del os.environ[name]
_home = tempfile.TemporaryDirectory(prefix="maxrev-prefect-", ignore_cleanup_errors=True)
os.environ["PREFECT_HOME"] = _home.name
os.environ.setdefault("OMP_NUM_THREADS", "1")  # the tests run in parallel already

import tasks  # noqa: E402, F401  (telemetry off)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_environment():
    """A command that is run in this process may set variables, which no later test is to inherit."""
    with mock.patch.dict(os.environ):
        yield


@pytest.fixture(scope="session")
def prefect_server():
    from prefect.settings import PREFECT_API_URL
    from prefect.testing.utilities import prefect_test_harness

    with prefect_test_harness(server_startup_timeout=180):
        yield PREFECT_API_URL.value()


@pytest.fixture(scope="session")
def real_data():
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real data sets are not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def postgres():
    """The URL of a PostgreSQL server of the tests' own."""
    found = [*Path("/usr/lib/postgresql").glob("*/bin/initdb"), *filter(None, [shutil.which("initdb")])]
    if not found:
        pytest.skip("PostgreSQL is not installed")
    programs, user = Path(found[0]).parent, "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
    port = free_port()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "password").write_text("s3cret-word")
        if user:
            shutil.chown(folder, user)

        def run(program, *words):
            subprocess.run(
                [programs / program, "-D", "data", *words], cwd=folder, user=user, check=True, capture_output=True
            )

        run("initdb", "-U", "shop", "--pwfile", "password", "-A", "scram-sha-256", "-E", "UTF8", "--no-sync")
        run("pg_ctl", "-w", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k {folder} -F", "start")
        yield f"postgresql+psycopg://shop:s3cret-word@127.0.0.1:{port}/postgres"
        run("pg_ctl", "-m", "immediate", "stop")


@pytest.fixture(scope="session")
def mariadb_server():
    """The URL of a MariaDB server of the tests' own."""
    places = f"{os.environ['PATH']}{os.pathsep}/usr/sbin"
    installer, server = (shutil.which(name, path=places) for name in ("mariadb-install-db", "mariadbd"))
    if not installer or not server:
        pytest.skip("MariaDB is not installed")
    port = free_port()
    with tempfile.TemporaryDirectory() as folder:
        own = ["--no-defaults", f"--datadir={folder}/data", f"--user={getpass.getuser()}", "--innodb-log-file-size=4M"]
        subprocess.run([installer, *own, "--skip-test-db", "--skip-name-resolve"], check=True, capture_output=True)
        Path(folder, "user.sql").write_text("GRANT ALL ON *.* TO 'shop'@'127.0.0.1' IDENTIFIED BY 's3cret-word';")
        words = [
            f"--port={port}",
            "--bind-address=127.0.0.1",
            f"--socket={folder}/socket",
            f"--init-file={folder}/user.sql",
        ]
        with subprocess.Popen([server, *own, *words, "--skip-name-resolve"], stderr=subprocess.DEVNULL) as process:
            url = f"mysql+pymysql://shop:s3cret-word@127.0.0.1:{port}/mysql"

            def answers():
                with suppress(sa.exc.OperationalError), sa.create_engine(url, poolclass=sa.NullPool).connect():
                    return True

            try:
                wait_for(answers, 120)
                yield url
            finally:
                process.kill()


@pytest.fixture
def page():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])
        yield browser.new_page(viewport={"width": 1280, "height": 900})
        browser.close()


@pytest.fixture
def maxrev(monkeypatch, capsys):
    """Run the command in this process. Returns its exit code and all that it printed."""
    from maxrev.cli import main

    def run(*words):
        capsys.readouterr()
        monkeypatch.setattr("sys.argv", ["maxrev", *map(str, words)])
        with pytest.raises(SystemExit) as end:
            main()
        printed, code = capsys.readouterr(), end.value.code
        return (1, printed.out + code) if isinstance(code, str) else (code or 0, printed.out + printed.err)

    return run


@pytest.fixture
def webhook():
    """The address of a local listener, and the messages it has received."""
    messages = []
    with web_server(lambda request: messages.append(request.body) or (200, {})) as (address, _):
        yield f"{address}/secret-path", messages


@pytest.fixture
def database(postgres, monkeypatch):
    return _new_database(postgres, monkeypatch)


@pytest.fixture
def mariadb(mariadb_server, monkeypatch):
    return _new_database(mariadb_server, monkeypatch)


def _new_database(server, monkeypatch):
    """An empty one, named by the usual variable."""
    name = f"shop_{uuid.uuid4().hex}"
    with sa.create_engine(server, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool).connect() as connection:
        connection.execute(sa.text(f"CREATE DATABASE {name}"))
    monkeypatch.setenv("MAXREV_DATABASE_URL", url := f"{server.rpartition('/')[0]}/{name}")
    return sa.create_engine(url, poolclass=sa.NullPool)


@pytest.fixture
def honest_history(monkeypatch):
    """For shops that drew their prices at random. A real one's changes are trusted less than our own."""
    from dp_core.elasticity.joint.priors import Priors

    usual = Priors.from_settings
    monkeypatch.setattr(
        Priors, "from_settings", lambda *given, **named: replace(usual(*given, **named), history_bias_sd=0.0)
    )
