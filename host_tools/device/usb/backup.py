"""A board's site file and data, in one zip file. docs/formats.md describes it."""

import contextlib
import io
import json
import re
import tempfile
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path

from mpremote.transport_serial import SerialTransport

from firmware.storage import notes, records
from firmware.storage.files import FOLDER
from firmware.storage.log import PER_FILE, Stream
from firmware.storage.records import STREAMS
from host_tools.common import progress, text
from host_tools.common.errors import UserError
from host_tools.device.image import site_copy
from host_tools.device.usb import port
from host_tools.device.usb.repl import Repl

VERSION = 1
_MANIFEST = "pvpump-backup.json"
_MOST_BYTES = 8_000_000
_DATA = re.compile(rf"(state|notes)\.[01]|({'|'.join(STREAMS)})(-extra)?/\d{{1,10}}")


@dataclass
class Backup:
    site: str  # the site file's text
    ca: bytes | None
    parts: dict[str, str]  # the user's own files, by the name in the site file
    data: dict[str, bytes]  # by path under data/
    status: port.Reply


def fetch(transport: SerialTransport) -> Backup:
    """The state comes first, so that its totals can catch up from the log."""
    site, ca, parts = site_copy.fetch(transport)
    top = port.ask(transport, "folder .")["names"]
    status = port.ask(transport, "status")
    names = sorted(filter(_DATA.fullmatch, top))
    for folder in (name for name in top if _DATA.fullmatch(f"{name}/0")):
        names += [f"{folder}/{name}" for name in port.ask(transport, f"folder {folder}")["names"]]
    data = {}
    with progress.bar(len(names), "Fetching", "file") as bar:
        for name in filter(_DATA.fullmatch, names):
            try:
                data[name] = port.fetch_file(transport, name)
            except port.Refused:  # the log has just dropped its oldest file
                continue
            bar.update(1)
    if newest_copy(data) is None:
        raise UserError(
            "The board's state could not be read completely. Run `pvpump backup` again."
        )
    return Backup(site, ca, parts, data, status)


def usual_path(backup: Backup) -> Path:
    return text.dated_name(backup.status["site"], "backup", ".zip")


def write(path: Path, backup: Backup) -> None:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        manifest = {"version": VERSION, "status": backup.status, "parts": backup.parts}
        archive.writestr(_MANIFEST, json.dumps(manifest, indent=1))
        archive.writestr("site.toml", backup.site)
        if backup.ca:
            archive.writestr("ca", backup.ca)
        for name, content in backup.data.items():
            archive.writestr(f"data/{name}", content)
    with text.replacing(path, private=True) as file:
        file.buffer.write(buffer.getvalue())


def read(path: Path) -> Backup:
    try:
        with zipfile.ZipFile(io.BytesIO(text.read_bytes(path, _MOST_BYTES))) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > _MOST_BYTES:
                raise ValueError("it unpacks to more than the limit of 8 MB")
            manifest, names = json.loads(archive.read(_MANIFEST)), archive.namelist()
            if manifest["version"] > VERSION:
                raise UserError(f"A newer pvpump wrote {path}. Upgrade pvpump.")
            data = {
                n[5:]: archive.read(n) for n in names if n[:5] == "data/" and _DATA.fullmatch(n[5:])
            }
            if newest_copy(data) is None:
                raise ValueError("it has no valid state file")
            ca = archive.read("ca") if "ca" in names else None
            return Backup(
                archive.read("site.toml").decode(),
                ca,
                dict(manifest["parts"]),
                data,
                manifest["status"],
            )
    except (
        zipfile.BadZipFile,
        zlib.error,
        KeyError,
        TypeError,
        ValueError,
        RuntimeError,
        EOFError,
    ) as error:
        raise UserError(
            f"{path} is not a complete backup ({error}). Give a file that `pvpump backup` wrote."
        ) from None


def is_one(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return _MANIFEST in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def log_id(backup: Backup) -> str | None:
    return (newest_copy(backup.data) or {}).get("content", {}).get("log_id")


def records_of(backup: Backup, stream: str) -> list[port.Reply]:
    """Return a stream's records, as the board's own code reads them from these files."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, content in backup.data.items():
            Path(FOLDER, name).parent.mkdir(parents=True, exist_ok=True)
            Path(FOLDER, name).write_bytes(content)
        held = Stream(stream, 0)
        numbers = sorted(int(path.name) for path in Path(FOLDER, stream).iterdir())
        seqs = (
            seq for n in numbers for seq in range(n * PER_FILE, min((n + 1) * PER_FILE, held.next))
        )
        return [records.readable(seq, held.get(seq)) for seq in seqs]


def for_a_new_board(backup: Backup, room: dict[str, int]) -> dict[str, bytes]:
    """Return the data, less the oldest files that do not fit in each stream's `room`.

    The log gets a new id, because the old board may have used its next numbers since the backup.
    """
    state = newest_copy(backup.data)
    assert state
    state["content"].pop("log_id", None)
    state["content"].get("totals", {}).pop("boots", None)
    body = json.dumps(state).encode()
    files = {name: content for name, content in backup.data.items() if name in notes.FILES}
    files |= {f"state.{state['serial'] % 2}": b"%08x\n%s" % (zlib.crc32(body), body)}
    for stream in STREAMS:
        first_seqs = {
            name: int(name.split("/")[1]) * (1 if "-extra" in name else PER_FILE)
            for name in backup.data
            if name.startswith(stream)
        }
        for name in sorted(first_seqs, key=first_seqs.__getitem__)[-room[stream] :]:
            files[name] = backup.data[name]
    return files


def put(repl: Repl, files: dict[str, bytes], force: bool) -> None:
    """Copy under another name, and then rename, so that a cut leaves no half of it in use."""
    repl.prepare(watchdog=True)
    if "data" in repl.names() and not force:
        raise UserError(
            "This board already has a log, and a restore would replace it. Back it up, and then "
            "add --force. Nothing was changed."
        )
    repl.remove("restoring", "data")
    repl.run("os.mkdir('restoring')")
    for folder in {name.split("/")[0] for name in files if "/" in name}:
        repl.run(f"os.mkdir('restoring/{folder}')")
    with progress.bar(sum(map(len, files.values())), "Restoring", "B") as bar:
        for name, content in files.items():
            repl.write(f"restoring/{name}", content, bar.update)
    repl.run("os.rename('restoring', 'data')")


def newest_copy(data: dict[str, bytes], name: str = "state") -> port.Reply | None:
    """Return the newer of a document's two valid copies."""
    copies = [data.get(f"{name}.{slot}", b"") for slot in (0, 1)]
    valid = [json.loads(c[9:]) for c in copies if c[:9] == b"%08x\n" % zlib.crc32(c[9:]) and c[9:]]
    return max(valid, key=lambda state: state["serial"], default=None)
