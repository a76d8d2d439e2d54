"""What `--db` names: an SQLite file or a PostgreSQL server. Its password is never shown."""

import importlib.util
import logging
import os
import re
import ssl
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from host_tools.common import text
from host_tools.common.errors import UserError
from host_tools.components.mqtt.broker import is_loopback

_FORM = (
    "Give --db as a file's name, or as postgresql://USER@HOST/DATABASE. "
    "Put the password in PVPUMP_DB_PASSWORD."
)
_SSL_MODES = ("disable", "prefer", "require", "verify-ca", "verify-full")


class Address:
    """`path` is None for a server."""

    def __init__(self, given: str | Path | None) -> None:
        given = "fleet.db" if given is None else str(given)
        self.path: Path | None = None
        self._options: dict[str, Any] = {"timeout": 60}
        if re.search(r"^[\w+]{2,}:/|password\s*=", given):
            self._read_url(given)
        else:
            self.path, self._label = Path(given), given
            self._url = sa.URL.create("sqlite", database=str(self.path.absolute()))

    def __str__(self) -> str:
        return self._label

    def engine(self) -> sa.Engine:
        # It would print a traceback when it closes a connection that the server has dropped.
        logging.getLogger("sqlalchemy.pool").setLevel(logging.CRITICAL)
        if self.path:  # SQLite gives its journal the same permissions
            text.make_private(self.path)
        # Transactions are begun by hand, so that the two drivers behave alike.
        return sa.create_engine(
            self._url,
            connect_args=self._options,
            isolation_level="AUTOCOMMIT",
            poolclass=sa.NullPool,
            hide_parameters=True,
        )

    def _read_url(self, given: str) -> None:
        try:
            url = sa.make_url(given)
        except (sa.exc.ArgumentError, ValueError):
            raise UserError(_FORM) from None
        # A password's own @, / or ? would put the rest of it where the host is shown.
        plain = given.count("@") == 1 and url.username and url.host and url.database
        if url.get_backend_name() not in ("postgresql", "postgres") or not plain:
            raise UserError(_FORM)
        if not importlib.util.find_spec("pg8000"):
            raise UserError(
                "PostgreSQL needs a driver. Run `pip install pg8000` where pvpump is installed, "
                "or `pipx inject pvpump pg8000`."
            )
        bare = sa.URL.create("postgresql", url.username, None, url.host, url.port, url.database)
        self._label = bare.render_as_string()
        password = url.password or os.environ.get("PVPUMP_DB_PASSWORD", "")
        self._url = bare.set(drivername="postgresql+pg8000")
        self._options = {"password": password, "timeout": 600, "ssl_context": _tls(url)}


def _tls(url: sa.URL) -> ssl.SSLContext | bool | None:
    """Return pg8000's form of libpq's `sslmode` and `sslrootcert`."""
    query: dict[str, Any] = dict(url.query)
    authority = query.pop("sslrootcert", None)
    local = is_loopback(str(url.host)) and not authority
    mode = query.pop("sslmode", "prefer" if local else "verify-full")
    if query or mode not in _SSL_MODES:
        modes = ", ".join(_SSL_MODES)
        raise UserError(f"After its ?, --db may have only sslrootcert and sslmode ({modes}).")
    if not (mode.startswith("verify") or (mode == "require" and authority)):
        return {"disable": False, "prefer": None, "require": True}[mode]
    try:
        context = ssl.create_default_context(cafile=authority)
    except (OSError, TypeError):
        raise UserError(
            "sslrootcert in --db is not a PEM certificate. Give the server's CA."
        ) from None
    context.check_hostname = mode == "verify-full"
    return context
