"""pvpump scan"""

import struct
import time
from argparse import Namespace

from mpremote.transport_serial import SerialTransport

from host_tools.common import progress
from host_tools.common.errors import UserError
from host_tools.common.outcome import Outcome, Row, Table, counted
from host_tools.components.modbus_input.description import FORMATS
from host_tools.components.registry import COMPONENTS, SENSOR_TYPES
from host_tools.device.usb import port

# A receiver that expects one stop bit takes two as well.
_USUAL_LINES = ((9600, "none", 2), (19200, "even", 1), (4800, "none", 2), (9600, "even", 1))
_FOUND = {"bus": ("bus", ""), "address": ("address", ""), "found": ("", "")}
_CAUSES = {
    "no_reply": "Nothing answers. Check the address, --baud and --parity. Try swapping A and B.",
    "bad_crc": "The reply has a wrong checksum. Check --baud and --parity. "
    "Two instruments may have the same address.",
    "exception_1": "The instrument has no such function. Try the other --function.",
    "exception_2": "The instrument has no such register. 40001 in a manual is register 0 here.",
}
Line = tuple[int, str, int]


def run(args: Namespace) -> Outcome:
    lines: list[Line] = list(_USUAL_LINES)
    if args.baud or args.parity:
        lines = [
            (args.baud or 9600, args.parity or "none", 2 if args.parity in (None, "none") else 1)
        ]
    if (args.register is None) != (args.address is None):
        raise UserError(
            "To read registers, give both --address and --register: pvpump scan --address 1 "
            "--register 0"
        )
    with port.connect(args.port) as transport:
        if args.address:
            return _read_registers(transport, lines[0], args)
        found = port.ask(transport, "scan")
        rows = [*map(_chip, found["i2c"] or ()), *map(_probe, found["one_wire"])]
        if found["rs485"]:
            rows += _parts(transport, lines, args.last)
    verdict = [f"Found {counted(len(rows), 'device')}."]
    if found["rs485"]:
        verdict.append(
            f"RS-485 was scanned up to address {args.last}. Use --last 247 to scan all addresses."
        )
    return Outcome("Scan", verdict, {"found": rows}, [Table("Devices", _FOUND, rows)])


def _chip(address: int) -> Row:
    chips = [
        name
        for described in (SENSOR_TYPES, COMPONENTS)
        for each in described.values()
        for name, addresses in each.i2c_chips.items()
        if address in addresses
    ]
    guess = "probably " + " or ".join(dict.fromkeys(chips)) if chips else "unknown"
    return {"bus": "I²C", "address": f"0x{address:02X}", "found": guess}


def _probe(probe: Row) -> Row:
    reading = "no reading" if probe["temperature"] is None else f"{probe['temperature']:.1f} °C"
    return {"bus": f"1-Wire on GPIO {probe['pin']}", "address": probe["rom"], "found": reading}


def _parts(transport: SerialTransport, lines: list[Line], last: int) -> list[Row]:
    """An exception is an answer too."""
    rows = []
    with progress.bar(last, "Scanning", "address") as bar:
        for address in range(1, last + 1):
            for line in lines:
                cause = _read(transport, line, address, 3, 0, 1)["cause"] or ""
                if cause != "no_reply":
                    found = (
                        "a reply with a wrong checksum at " * (cause == "bad_crc")
                        + f"{line[0]} baud, parity {line[1]}"
                    )
                    rows.append({"bus": "RS-485", "address": str(address), "found": found})
                    if cause != "bad_crc":
                        break
            bar.update(1)
    return rows


def _read(transport: SerialTransport, line: Line, *request: int) -> port.Reply:
    reply = port.ask(transport, " ".join(map(str, ("registers", *line, *request))))
    deadline = time.monotonic() + 60
    while not (reply["data"] or reply["cause"]):
        if time.monotonic() > deadline:
            raise UserError("The board is not reading its RS-485 bus. Run `pvpump status`.")
        time.sleep(0.03)
        reply = port.ask(transport, "registers")
    return reply


def _read_registers(transport: SerialTransport, line: Line, args: Namespace) -> Outcome:
    reply = _read(transport, line, args.address, args.function, args.register, args.count)
    if reply["cause"]:
        raise UserError(
            _CAUSES.get(reply["cause"], f"The instrument answers with {reply['cause']}.")
        )
    data, rows = bytes.fromhex(reply["data"]), []
    for index in range(args.count):
        pair = data[2 * index : 2 * index + 4]
        row: Row = {"register": args.register + index}
        for name, letter in FORMATS.items():
            code = f">{letter}"
            if struct.calcsize(code) <= len(pair):
                row[name] = struct.unpack_from(code, pair)[0]
            if struct.calcsize(code) == len(pair) == 4:
                row[f"{name}_low_first"] = struct.unpack(code, pair[2:] + pair[:2])[0]
        rows.append(row)
    columns = {key: (key.replace("_", " ", 1), ".7g" if "float" in key else "d") for key in rows[0]}
    table = Table(f"Address {args.address}, read in each format", columns, rows)
    return Outcome("Registers", [], {"registers": rows}, [table])
