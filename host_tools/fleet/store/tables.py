"""The fleet's tables, the same in SQLite and PostgreSQL. docs/fleet.md describes them."""

from collections.abc import Iterable

import sqlalchemy as sa
from sqlalchemy import BigInteger, Boolean, Column, Double, Integer, Table, Text

from firmware.storage.records import LAYOUTS
from host_tools.catalog.quantities import QUANTITIES

VERSION = 4
EFFICIENCIES = ("array_efficiency", "pump_efficiency", "system_efficiency")
# Each gets its column when a site first sends it, because even an empty column takes room.
OPTIONAL: dict[str, Iterable[str]] = {"intervals": QUANTITIES, "days": EFFICIENCIES, "events": ()}
_WHOLE = ("seconds", "tank_full", "litres", "litres_expected", "boots", "interval")

METADATA = sa.MetaData()

# The `version`, the collectors' `group` at the broker, when the last `digest` was made,
# and whether the fleet is `simulated`.
facts = Table(
    "facts", METADATA, Column("name", Text, primary_key=True), Column("value", BigInteger)
)
collectors = Table(
    "collectors",
    METADATA,
    Column("slot", Integer, primary_key=True, autoincrement=False),
    Column("client_id", Text, nullable=False),
    Column("listened", BigInteger),  # the last time at which the broker held nothing older for it
)
sites = Table(
    "sites",
    METADATA,
    Column("site", Text, primary_key=True),
    Column("title", Text),
    Column("latitude", Double),
    Column("longitude", Double),
    Column("utc_offset_s", Integer),
    Column("state_seconds", Integer),
    Column("retired", BigInteger),
    Column("online", Boolean),
    Column("last_contact", BigInteger),
    Column("usual_gap_s", Double),
    Column("silent_at", BigInteger),
    Column("clock_lag_s", BigInteger),
    Column("alarms", Text),
    Column("state", Text),
    Column("state_at", BigInteger),
    Column("boards", Text),
    Column("daily_design", Double),
    Column("daily_demand", Double),
)
logs = Table(
    "logs",
    METADATA,
    Column("id", Integer, primary_key=True),
    Column("site", Text, nullable=False),
    Column("log", Text, nullable=False),
    Column("stream", Text, nullable=False),
    Column("complete_below", BigInteger, nullable=False, server_default="0"),
    sa.UniqueConstraint("site", "stream", "log"),
)
rejected = Table(
    "rejected",
    METADATA,
    Column("id", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
    Column("received", BigInteger, nullable=False),
    Column("topic", Text, nullable=False),
    Column("payload", sa.LargeBinary, nullable=False),
    Column("reason", Text, nullable=False),
    sqlite_autoincrement=True,
)
alerts = Table(
    "alerts",
    METADATA,
    Column("site", Text, primary_key=True),
    Column("problem", Text, primary_key=True),
    Column("raised", BigInteger, nullable=False),
    Column("cleared", BigInteger),
    Column("times", Integer, nullable=False),
    Column("told", Text),  # what people last heard: see alerts.py
    Column("told_at", BigInteger),
)
# Each run of records that an import added, for `--undo-import`.
imports = Table(
    "imports",
    METADATA,
    Column("log", Integer, primary_key=True, autoincrement=False),
    Column("first_seq", BigInteger, primary_key=True, autoincrement=False),
    Column("last_seq", BigInteger, nullable=False),
    Column("stream", Text, nullable=False),
    Column("site", Text, nullable=False),
    Column("number", Integer, nullable=False),
    Column("made", BigInteger, nullable=False),
)
# When each imported file says that it was saved, which helps to date a log with no clock.
visits = Table(
    "visits",
    METADATA,
    Column("log", Integer, primary_key=True, autoincrement=False),
    Column("next_seq", BigInteger, primary_key=True, autoincrement=False),
    Column("time", BigInteger, nullable=False),
    Column("made", BigInteger, nullable=False),
    Column("number", Integer, nullable=False),  # of its import
)
descriptions = Table(
    "descriptions",
    METADATA,
    Column("site", Text, primary_key=True),
    Column("name", Text, primary_key=True),  # a column of `sites`
    Column("time", BigInteger, primary_key=True, autoincrement=False),
    Column("source", Text, primary_key=True),  # board or office
    Column("value", Text, nullable=False),  # as JSON
    Column("number", Integer),  # of its import
)
notes = Table(
    "office_notes",
    METADATA,
    Column("id", Integer, primary_key=True),
    Column("site", Text, nullable=False),
    Column("time", BigInteger, nullable=False),
    Column("text", Text, nullable=False),
)
notices = Table(
    "notices",
    METADATA,
    Column("id", Integer, primary_key=True),
    Column("made", BigInteger, nullable=False),
    Column("kind", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("body", Text, nullable=False),
    Column("reached", Text, nullable=False, server_default=""),
    Column("sent", BigInteger),
)


def of_stream(stream: str, more: Iterable[str] = ()) -> Table:
    """Return a stream's table, with the `more` columns that it has gained."""
    base = LAYOUTS[stream][1][2:]
    kinds = dict.fromkeys(_WHOLE, BigInteger) | {"event": Text}
    table = Table(
        stream,
        sa.MetaData(),
        Column("log", Integer, primary_key=True, autoincrement=False),
        Column("seq", BigInteger, primary_key=True, autoincrement=False),
        Column("time", BigInteger),
        Column("received", BigInteger, nullable=False),
        Column("alarms", Text),  # NULL in a damaged record
        *(Column(name, kinds.get(name, Double)) for name in base),
        Column("extra", Text),  # as JSON, each field that has no column
        Column("estimate", BigInteger),  # an import's, in place of an unset or wrong `time`
        Column("imported", Boolean),  # true until the broker delivers it too
        sqlite_with_rowid=False,
    )
    for name in more:
        if name not in table.c:
            table.append_column(Column(name, Double))
    if stream == "intervals":
        alarmed = sa.text("alarms <> ''")
        columns = (table.c.log, table.c.seq, table.c.alarms)
        sa.Index("alarmed", *columns, sqlite_where=alarmed, postgresql_where=alarmed)
    return table
