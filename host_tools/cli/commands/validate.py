"""pvpump validate"""

from argparse import Namespace
from collections import Counter

from host_tools.common.outcome import Outcome, Table
from host_tools.validation import against_pvlib, claims, parity, published, tables

_COLUMNS = {
    "check": ("check", ""),
    "source": ("source", ""),
    "values": ("values", "d"),
    "expected": ("expected", ".6g"),
    "result": ("result", ".6g"),
    "difference": ("difference", ".1e"),
    "tolerance": ("tolerance", ".2g"),
    "unit": ("unit", ""),
    "status": ("", ""),
}


def run(args: Namespace) -> Outcome:
    count = 10 if args.runtime == "pico" else 200  # the emulator is slow
    wanted = [
        *published.claims(),
        *tables.claims(count),
        *against_pvlib.claims(count),
        *parity.claims(count),
    ]
    rows = claims.judge(wanted, args.runtime)
    tally = Counter(row["status"] for row in rows)
    verdict = [
        f"{row['source']}, {row['check']}, {row['status']}: {row['note']}"
        for row in rows
        if row["note"]
    ]
    verdict.append(
        f"On {args.runtime}: {tally['ok']} checks pass and {tally['MISS']} fail. "
        f"{tally['calibration']} more are calibrations, and {tally['not reproduced']} published "
        "figures are not reproduced."
    )
    table = Table("Each check shows its worst value, relative to the tolerance", _COLUMNS, rows)
    data = {"runtime": args.runtime, "ok": not tally["MISS"], "checks": rows}
    return Outcome("Validation", verdict, data, [table], ok=not tally["MISS"])
