"""What a description may say. Each overrides only what applies to its part."""

from firmware.settings import Link
from host_tools.catalog.circuit import Circuit
from host_tools.catalog.findings import SiteFile
from host_tools.catalog.quantities import Quantity
from host_tools.catalog.setting import Setting
from host_tools.catalog.types import Board, Site, Table

SUPPLY_VOLTS = 3.3


class SensorType:
    """A `type` of [sensors.NAME]."""

    name: str
    driver: str  # its module in firmware/sensors, and its folder here
    settings: dict[str, Setting]
    pin_use = "digital"  # or "adc"
    i2c_chips: dict[str, range] = {}  # the addresses at which `scan` may find each
    can_scan = False  # its driver has `scan`, which lists the parts on its pin

    def reads(self, quantity: Quantity) -> bool:
        raise NotImplementedError

    def expand(self, site: SiteFile, quantity: str, given: Table) -> Table | None:
        """Fill in any sensor's table before its type is known. Return None after an error."""
        return given

    def check(self, site: SiteFile, quantity: str, sensor: Table, board: Board) -> None:
        pass

    def check_sizing(
        self, site: SiteFile, quantity: str, sensor: Table, flow: float | None
    ) -> None:
        """Warn if it does not suit a site with no errors, whose pump gives `flow` at best."""

    def i2c_chip(self, sensor: Table) -> str | None:
        """Return the chip at the sensor's `address`, if that is on I²C."""
        return None

    def may_share_a_pin(self, sensor: Table, other: Table) -> bool:
        return False

    def wired_to(self, sensor: Table) -> str:
        chip = self.i2c_chip(sensor)
        return f"{chip} at 0x{sensor['address']:02X}" if chip else f"GPIO {sensor['pin']}"

    def circuit(self, title: str, sensor: Table, board: Board) -> Circuit:
        return Circuit(
            title, [], f"Connect it to {self.wired_to(sensor)}.", [f"{title} sensor, {self.name}"]
        )

    def kinds(self, quantity: str) -> list[str]:
        """Return the names by which `init` offers it."""
        return [self.name]

    def of_kind(self, quantity: str, kind: str) -> Table | None:
        """Return the settings for a name in lower case, if that is one of its own."""
        return {"type": self.name} if kind in map(str.lower, self.kinds(quantity)) else None

    def label_question(self, quantity: str) -> tuple[str, str] | None:
        """Return the one setting that `init` must ask for, and its question."""
        return None

    def with_defaults(self, sensor: Table) -> Table:
        return {key: each.default for key, each in self.settings.items()} | sensor

    def adapted(
        self, quantity: str, sensor: Table, board: Board, flow: float | None
    ) -> Table | None:
        """Return the settings that suit it to its input and the pump, or None if none can."""
        return {}

    def counts(self, sensor: Table) -> bool:
        """Return whether it counts in steps, and so has no range and no zero error."""
        return False

    def step_m3(self, sensor: Table) -> float:
        """Return the water of one such step."""
        return 0.0

    def for_board(self, quantity: str, sensor: Table, board: Board) -> Table:
        """Return what its driver is given. With `start_ms`, the first step waits for it."""
        return sensor


class Component:
    """A bus, a chip or a link, which a table of the site file turns on."""

    table: str
    settings: dict[str, Setting]
    optional = True  # or else a site that leaves the table out has its defaults
    pins: tuple[str, ...] = ()  # the settings that name a GPIO. A `uart` is checked by itself
    link: Link | None = None
    simulated = True  # `simulate` and `replay` keep it
    can_scan = False
    i2c_chips: dict[str, range] = {}
    may_set_clock = False
    blank_secrets: Table = {}  # what only a deployment by USB brings

    def example(self, pins: Table) -> Table:
        """Return settings for `init`, from a board's suggested pins."""
        return {key: pins[key] for key in ("uart", *self.pins) if key in pins}

    def check(self, site: SiteFile, board: Board) -> None:
        pass

    def check_for_a_board(self, site: SiteFile) -> None:
        """Add what stops a deployment, but not a plan or the restore of an old backup."""

    def circuit(self, site: Site) -> Circuit | None:
        return None

    def sets_clock(self, site: Site) -> bool:
        """Return whether a clock that is not set is then a fault."""
        return False

    def needs(self, site: Site) -> set[str]:
        """Return what it uses of a board: "wifi", "ppp" or "tls"."""
        return set()

    def working_bytes(self, site: Site, board: Board) -> int:
        """Return the heap that it takes beside its code."""
        return 0

    def for_board(self, site: Site) -> Table:
        """Return what the board is told. Its `files`, in base64, go into the image by name."""
        return site[self.table]

    def from_files(self, site: Site) -> Table:
        """Return the board's settings that a deployment reads from other files."""
        return {}

    def secrets(self, site: Site) -> Table:
        """Return the values of `blank_secrets`."""
        return {}
