"""Makes the one file of the page, with this site's readings and steps in every language."""

import gzip
import json
import re
from pathlib import Path

from firmware.storage import notes
from host_tools.catalog import phrases, troubles
from host_tools.catalog.quantities import QUANTITIES, measured
from host_tools.catalog.types import Site

_FOLDER = Path(__file__).parent


def packed(site: Site) -> bytes:
    parts = {name: (_FOLDER / f"page.{name}").read_text("utf-8") for name in ("css", "js")}
    # With no < in it, no title or contact can end the script.
    parts["site"] = json.dumps(_about(site), ensure_ascii=False).replace("<", "\\u003c")
    html = (_FOLDER / "page.html").read_text("utf-8")
    html = re.sub(r"/\*(css|js|site)\*/", lambda found: parts[found[1]], html)
    return gzip.compress(html.encode(), mtime=0)


def _about(site: Site) -> dict:
    known = phrases.in_language("en")
    readings = [
        [name, QUANTITIES[name].unit, QUANTITIES[name].decimals[1]]
        for name in dict.fromkeys(["poa_global", *measured(site["sensors"])])
        if f"reading.{name}" in known
    ]
    has_float = site["tank"] and site["tank"]["pin"] is not None
    return {
        "title": site["title"] or site["name"],
        "contact": site["contact"],
        "language": site["language"],
        "rightToLeft": phrases.RIGHT_TO_LEFT,
        "phrases": {
            code: {
                key: words
                for key, words in phrases.in_language(code).items()
                if not key.startswith(("sms.", "card."))
            }
            for code in phrases.LANGUAGES
        },
        "troubles": troubles.TROUBLES,
        "steps": troubles.first_checks(site),
        "readings": readings + [["tank_full", "", 0]] * bool(has_float),
        "hasMeter": "flow" in site["sensors"],
        "hasFan": site["fan"]["pin"] is not None,
        "intervalMinutes": site["log"]["interval"],
        "noteKinds": notes.KINDS,
        "longestNote": notes.LONGEST,
    }
