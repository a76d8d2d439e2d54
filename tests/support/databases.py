"""Fleet databases for tests. PostgreSQL is a server of their own, on loopback, with a password."""

import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import pg8000.native
import pytest

from host_tools.fleet.store import migrations
from tests.support import network
from tests.support.unix_board import wait_for

_DEBIAN = os.pathsep.join(map(str, sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)))
_INITDB = shutil.which("initdb", path=os.environ["PATH"] + os.pathsep + _DEBIAN)
PASSWORD = "battery-staple"


class Server:
    def __init__(self, folder):
        self.port = network.free_port()
        self._as = {"user": "nobody"} if os.getuid() == 0 else {}  # it refuses to run as root
        self._as |= {"cwd": folder, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        (folder / "password").write_text(PASSWORD)
        if "user" in self._as:
            shutil.chown(folder, "nobody")
        flags = "-D data -U office --pwfile password -A scram-sha-256 -E UTF8 --no-locale --no-sync"
        subprocess.run([_INITDB, *flags.split()], check=True, **self._as)

    def start(self):
        program = Path(_INITDB).resolve().with_name("postgres")
        flags = ["-D", "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", "", "-F"]
        self._process = subprocess.Popen([program, *flags], **self._as)
        wait_for(self._answers)

    def _answers(self):
        assert self._process.poll() is None, "PostgreSQL did not start"
        try:
            return self._run("SELECT 1")
        except (pg8000.native.Error, OSError):
            return False

    def _run(self, sql):
        with pg8000.native.Connection("office", "127.0.0.1", "postgres", self.port, PASSWORD) as to:
            return to.run(sql)

    def stop(self):
        self._process.send_signal(signal.SIGINT)  # which cuts its clients off
        self._process.wait()

    def new_database(self):
        """Return the URL of its one database, emptied. That is quicker than making another."""
        self._run("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
        return f"postgresql://office:{PASSWORD}@127.0.0.1:{self.port}/postgres"


@pytest.fixture(scope="session")
def postgresql():
    if not _INITDB:
        pytest.skip("PostgreSQL is not installed: its initdb is not on PATH")
    with tempfile.TemporaryDirectory() as folder:  # pytest's own is closed to other users
        server = Server(Path(folder))
        server.start()
        yield server
        server.stop()


@pytest.fixture(params=["sqlite", "postgresql"])
def either(request, tmp_path):
    """An open database of each kind. `url` is its --db."""
    shared = request.param == "postgresql"
    url = request.getfixturevalue("postgresql").new_database() if shared else tmp_path / "fleet.db"
    with migrations.opened(url, create=True) as database:
        database.url = url
        yield database


@pytest.fixture
def database(tmp_path):
    """The default database of the `pvpump` fixture, open."""
    with migrations.opened(tmp_path / "fleet.db", create=True) as opened:
        yield opened
