"""Reading and writing users' files, whatever program saved them."""

import codecs
import contextlib
import datetime
import io
import itertools
import os
import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, TextIO

from host_tools.common.errors import UserError

MOST_NESTING = 32
_MOST_PIPED = 200_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("windows", _as_windows)


def opened(path: Path, most: int) -> BinaryIO:
    """Return the open file, refusing at once one of more than `most` bytes."""
    try:
        file = path.open("rb")
        if not path.is_file():  # a pipe has no size, and can be read only once
            with file:
                file = io.BytesIO(file.read(min(most, _MOST_PIPED) + 1))  # type: ignore[assignment]
            most = min(most, _MOST_PIPED)
        size = file.seek(0, os.SEEK_END)
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if size > most:
        file.close()
        raise UserError(f"{path} is larger than the limit of {most / 1e6:,g} MB. Split it.")
    file.seek(0)
    return file


def read_bytes(path: Path, most: int) -> bytes:
    with opened(path, most) as file:
        return file.read()


def reader(raw: BinaryIO) -> TextIO:
    """Return a stream of the text, with plain newlines. What is not Unicode is Windows-1252."""
    start = raw.read(400)
    raw.seek(0)
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and start.rstrip(b"\0").count(0) > len(start.rstrip(b"\0")) / 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return io.TextIOWrapper(raw, encoding, "windows" if encoding == "utf-8-sig" else "replace")


def without_padding(content: str, path: Path, first_line: int = 1) -> str:
    """Drop the zeros that a logger leaves when it loses power, and the DOS end-of-file mark."""
    content = content.rstrip("\x1a")
    if "\0" in content:
        content = re.sub(r"(?m)^\0+|(?<!\0)\0++$", "", content)
    if "\0" in content:
        line = content.count("\n", 0, content.index("\0")) + first_line
        raise UserError(f"{path}, line {line}: this is binary data, not text. Export it as text.")
    return content


def decode(data: bytes, path: Path) -> str:
    return without_padding(reader(io.BytesIO(data.replace(b"\r\r\n", b"\n"))).read(), path)


def check_nesting(content: str, path: Path) -> None:
    """Refuse JSON or TOML whose brackets or dotted keys would exhaust its parser."""
    bare = re.sub(r'"(?:[^"\\\n]|\\.)*+"?|\'[^\'\n]*+\'?|#.*', "x", content)
    brackets = re.sub(r"[^\[\]{}]+", "", bare)
    depths = itertools.accumulate(1 if bracket in "[{" else -1 for bracket in brackets)
    dotted = re.search(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{MOST_NESTING}}}", bare)
    if dotted or any(depth > MOST_NESTING for depth in depths):
        raise UserError(
            f"{path} is nested deeper than the limit of {MOST_NESTING} levels. "
            "Check that it is the right file."
        )


def check_output(path: Path | None, *inputs: Path | str | None) -> None:
    """Refuse, before any long work, an output that cannot be written or that is an input."""
    if path is None:
        return
    if path.is_dir() or not path.parent.is_dir():
        raise UserError(f"Cannot write {path}. Give a file's name in a folder that exists.")
    if any(other and _same(Path(other), path) for other in inputs):
        raise UserError(f"Writing {path} would destroy another of this command's files. Rename it.")
    if path.is_file() and not os.access(path, os.W_OK):
        raise UserError(f"{path} is read-only. Give another name.")


def _same(one: Path, other: Path) -> bool:
    """A link, or another letter case on Windows, is a second name for one file."""
    both = one.exists() and other.exists()
    return one.samefile(other) if both else one.resolve() == other.resolve()


def make_private(path: Path) -> None:
    """Create the file if need be, and close it to other users. Its group keeps its rights."""
    with contextlib.suppress(OSError):  # opening it will say why; and FAT has no permissions
        if not path.exists():
            path.touch(0o600)
        if path.is_file():
            path.chmod(path.stat().st_mode & 0o770)


def dated_name(site: str, kind: str, suffix: str) -> Path:
    """Return a new file's name, for what cannot be made again."""
    stem = f"{site}-{kind}-{datetime.datetime.now():%Y-%m-%d-%H%M%S}"
    names = (Path(stem + (f"-{n}" if n > 1 else "") + suffix) for n in itertools.count(1))
    return next(name for name in names if not name.exists())


@contextlib.contextmanager
def replacing(path: Path, private: bool = False) -> Iterator[TextIO]:
    """Write a file so that a failure leaves what was there before."""
    special = path.exists() and not path.is_file()  # such as /dev/stdout
    target = path if special else path.resolve()
    partial = target if special else target.with_name(f".{target.name}.{os.getpid()}")
    try:
        if private and not special:
            make_private(partial)
        with partial.open("w", encoding="utf-8", newline="") as file:
            yield file
            if not special:
                file.flush()
                os.fsync(file.fileno())  # or a power cut could leave the new name on no data
        if not special:
            if target.exists() and not private:
                shutil.copymode(target, partial)
            partial.replace(target)
    except OSError as error:
        raise UserError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
    finally:
        if not special:
            with contextlib.suppress(OSError):
                partial.unlink()
