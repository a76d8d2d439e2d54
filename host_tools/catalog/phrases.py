"""What a caretaker reads, from the gettext files in languages/. A phrase's key is its context."""

import functools
from pathlib import Path

import polib

FOLDER = Path(__file__).with_name("languages")
LANGUAGES = ("en", *sorted(path.stem for path in FOLDER.glob("*.po")))
RIGHT_TO_LEFT = ("ar", "fa", "he", "ur")


@functools.cache
def in_language(code: str) -> dict[str, str]:
    """A phrase that is not translated, or whose English has changed since, stays in English."""
    english = {entry.msgctxt: entry.msgid for entry in polib.pofile(str(FOLDER / "pvpump.pot"))}
    entries = [] if code == "en" else polib.pofile(str(FOLDER / f"{code}.po")).translated_entries()
    return english | {e.msgctxt: e.msgstr for e in entries if english.get(e.msgctxt) == e.msgid}
