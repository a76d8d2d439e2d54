"""pvpump backup"""

from argparse import Namespace

from host_tools.common import text
from host_tools.common.outcome import Outcome
from host_tools.device.usb import backup, port


def run(args: Namespace) -> Outcome:
    text.check_output(args.out)
    with port.connect(args.port) as transport:
        saved = backup.fetch(transport)
    name, litres = saved.status["site"], saved.status["litres"]
    path = args.out or backup.usual_path(saved)
    backup.write(path, saved)
    verdict = [
        f"The backup of {name} has the site file, the learned values, the logs and the water "
        f"total ({litres or 0:,} L). It has no passwords."
    ]
    data = {"path": str(path), "site": name, "files": len(saved.data), "litres": litres}
    return Outcome("Backup", verdict, data, written=[path])
