"""Finds what answers on the board's buses, for `pvpump scan`."""

import binascii

from micropython import const

from firmware.board import buses

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from firmware.parts import Parts

_REPLY_MS = const(150)


class BusScan:
    def __init__(self, parts: "Parts") -> None:
        self._parts = parts

    def scan(self) -> "dict[str, Any]":
        parts = self._parts
        site, probes = parts.site, {}
        for channel in parts.station.channels if parts.station else ():
            driver: Any = channel.driver
            for rom, temperature in driver.scan().items() if hasattr(driver, "scan") else ():
                probes[rom] = {"pin": driver.pin, "rom": rom, "temperature": temperature}
        return {
            "i2c": buses.i2c(site["i2c"]).scan() if site["i2c"] else None,
            "one_wire": [probes[rom] for rom in sorted(probes)],
            "rs485": bool(site["rs485"]),
        }

    def ask(self, words: "tuple[str, ...]") -> "dict[str, Any]":
        """Start a read, given its baud, parity, stop bits, address, function, register and count.

        With no words, return how the last one ended; that is neither data nor cause while it waits.
        """
        bus = self._parts.station.bus if self._parts.station else None
        if not bus:
            raise ValueError("its site file has no [rs485]")
        if words:
            baud, stop_bits, address, function, first, count = map(int, words[:1] + words[2:])
            if not (
                1200 <= baud <= 115_200
                and words[1] in ("none", "even", "odd")
                and 0 < stop_bits < 3
            ):
                raise ValueError("no UART has these settings")
            line: Any = {"baud": baud, "parity": words[1], "stop_bits": stop_bits}
            bus.ask_once(line, address, function, first, count, _REPLY_MS)
        last = bus.by_hand
        data = last and last.data
        return {"data": data and binascii.hexlify(data).decode(), "cause": last and last.cause}
