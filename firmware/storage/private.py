"""Files with secrets. They lie beside the program, where no backup and no link reads them."""

import json
import os

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

VERSION = const(1)
_KEPT = const("secrets.json")


def load(name: str) -> "Any":
    try:
        with open(name) as file:
            return json.load(file)["content"]
    except (OSError, ValueError):
        return None


def save(name: str, content: "Any") -> None:
    with open("private.tmp", "w") as file:
        file.write(json.dumps({"version": VERSION, "content": content}))
    os.rename("private.tmp", name)


def keep(site: "Any") -> None:
    """Leave the secrets for the remote images that follow."""
    if not site["updates"]["remote"]:
        secrets = site["secrets"]
        save(_KEPT, {name: {key: site[name][key] for key in secrets[name]} for name in secrets})


def restore(site: "Any") -> None:
    for table, secrets in (load(_KEPT) or {}).items():
        if site.get(table):
            site[table].update(secrets)
