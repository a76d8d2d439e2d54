"""pvpump commission"""

import dataclasses
import datetime
import math
from argparse import Namespace

from host_tools.common import asking, text
from host_tools.common.errors import UserError, suggestion
from host_tools.common.outcome import Outcome, Table, counted
from host_tools.device.commissioning.checklist import FAILED, NOT_DONE, Checklist
from host_tools.device.usb import port

_COLUMNS = {"step": ("step", ""), "result": ("result", ""), "found": ("found", "")}


def run(args: Namespace) -> Outcome:
    text.check_output(args.report)
    references = dict(map(_reading, args.reading))
    with port.connect(args.port) as transport:
        checklist = Checklist(transport, _no_prompt if args.no_prompts else _prompt, references)
        for name in references.keys() - checklist.sensors.keys():
            raise UserError(f"The board has no {name}. {suggestion(name, checklist.sensors)}")
        steps = [dataclasses.asdict(step) for step in checklist.steps()]
    status, now = checklist.status, datetime.datetime.now().astimezone()
    args.report = args.report or text.dated_name(status["site"], "commissioning", ".html")
    failed, left = (sum(step["result"] == kind for step in steps) for kind in (FAILED, NOT_DONE))
    verdict = [f"{counted(failed, 'step')} failed." if failed else "No step failed."]
    if left:
        verdict.append(f"{counted(left, 'step')} could not be done.")
    notes = [
        f"{status['site']}, {status['board']}, build {status['build']}, {now:%Y-%m-%d %H:%M %z}."
    ]
    notes += [f"Commissioned by {args.by}."] if args.by else []
    data = {"site": status["site"], "build": status["build"], "ok": not failed, "steps": steps}
    table = Table("Checklist", _COLUMNS, steps)
    return Outcome(
        f"Commissioning of {status['site']}", verdict, data, [table], notes, ok=not failed
    )


def _reading(pair: str) -> tuple[str, float]:
    name, _, number = pair.partition("=")
    try:
        value = float(number)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise UserError(f"--reading {pair} needs a quantity and a number, as in temp_air=31.5.")
    return name.strip().lower(), value


def _no_prompt(line: str) -> None:
    return None


def _prompt(line: str) -> str:
    return asking.line(line, "In a script, add --no-prompts.")
