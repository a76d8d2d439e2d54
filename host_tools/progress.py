"""Progress on stderr, for work that turns out to be long."""

import sys
from typing import Any


def bar(total: int, title: str, unit: str) -> Any:
    from tqdm import tqdm

    live = sys.stderr.isatty()
    return tqdm(
        total=total,
        desc=title,
        unit=unit,
        unit_scale=True,
        leave=False,
        delay=1 if live else 5,
        mininterval=0.2 if live else 5,
        maxinterval=30,
    )
