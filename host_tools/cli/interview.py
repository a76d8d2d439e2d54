"""`init`'s questions. A flag answers one, and the terminal the rest."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial

from host_tools.catalog.phrases import LANGUAGES
from host_tools.catalog.quantities import QUANTITIES
from host_tools.catalog.types import Table
from host_tools.cli.arguments.install import ANSWERS
from host_tools.common import asking
from host_tools.common.errors import UserError
from host_tools.components.modbus_input import part_files
from host_tools.components.registry import SENSOR_TYPES
from host_tools.site import boards
from host_tools.site.writing import answers

_SKIP = "or press Enter to skip"
_DRIVE = (
    (
        "stops-when-full",
        "stops_when_full",
        "Does a float or pressure switch stop the pump when the tank is full? Type yes",
    ),
    ("hand-switch", "hand_switch", "Does someone switch the pump on and off by hand? Type yes"),
    ("generator", "backup_power", "Can a generator or the grid run the pump? Type yes"),
    ("restart-minutes", "restart_minutes", "Minutes that the drive waits before it starts again"),
)


def has_answers(args: Namespace) -> bool:
    return bool(args.sensor) or any(_flag(args, flag) is not None for flag in ANSWERS)


def hold(args: Namespace) -> Table:
    """Return the settings that the answers give."""
    return _Interview(args).hold()


def _flag(args: Namespace, flag: str) -> str | None:
    return getattr(args, flag.replace("-", "_"))


class _Interview:
    def __init__(self, args: Namespace) -> None:
        self._args, self._site = args, Table()
        self._asks = asking.at_a_terminal()
        self._used: set[str] = set()

    def hold(self) -> Table:
        args, site = self._args, self._site
        args.board = args.board or (None if self._asks else "pico")
        self._ask(
            "board",
            f"Board ({', '.join(boards.all_boards())})",
            lambda a: {"board": answers.board(a)},
        )
        self._ask("name", "Name of the well", answers.name)
        if "name" not in site:
            self._ask("short-name", "A short name for it, in Latin letters", answers.short_name)
        self._ask(
            "location", "Its latitude and longitude, as in 14.7, -17.4", answers.location, True
        )
        self._setting("modules", "Number of PV modules", "array.modules")
        self._setting("module-power", "Power of one module, in W", "array.module_power")
        self._setting("pump-power", "Rated power of the pump, in W", "pump.rated_power")
        self._setting("head", "Metres from the water at rest up to the outlet", "well.static_head")
        self._setting("pipe-length", "Metres of pipe, from the pump", "well.pipe_length", True)
        if site["well"].get("pipe_length"):
            self._setting("pipe-diameter", "Its inside diameter, in mm", "well.pipe_diameter")
        self._drive()
        self._sensors()
        self._what_the_sensors_need(site["sensors"])
        self._setting("fan", "Power of a cooling fan, in W", "fan.power", True)
        self._links()
        question = f"The caretaker's language, if not English ({', '.join(LANGUAGES[1:])})"
        self._ask("language", question, partial(answers.top, "language"), True)
        question = "Whom the caretaker calls: a name and a number"
        self._ask("contact", question, partial(answers.top, "contact"), True)
        for flag in ANSWERS:
            if flag not in self._used and not answers.is_none(_flag(args, flag) or ""):
                raise UserError(
                    f"This site has no use for --{flag}, {ANSWERS[flag][1]}. Leave it out."
                )
        return site

    def _drive(self) -> None:
        for flag, key, question in _DRIVE:
            self._setting(flag, question, f"pump.{key}", True)

    def _links(self) -> None:
        if boards.all_boards()[self._site["board"]]["wifi"]:
            question = "A page for the caretaker's phone? Type yes"
            self._ask("phone", question, partial(answers.fitted, "phone"), True)
            self._setting("wifi", "Wi-Fi network, to report by MQTT", "mqtt.wifi", True)
        if "mqtt" in self._site:
            self._ask("broker", "Host name of the MQTT broker", answers.broker, self._asks)
        if "host" not in self._site.get("mqtt", {}):
            self._site.pop("mqtt", None)
        else:
            question = "File of the broker's CA certificate, or none to send everything unencrypted"
            self._ask("ca-file", question, answers.authority)
            self._setting("broker-user", "This well's user name there", "mqtt.username", True)
        question = "Phone numbers for SMS through a modem, as in +221 70 000 00 00"
        self._ask("sms", question, answers.telephones, True)
        self._setting(
            "modbus", "Modbus address at which a PLC reads the board", "modbus.address", True
        )

    def _what_the_sensors_need(self, sensors: dict[str, Table]) -> None:
        if "ghi" in sensors and "location" not in self._site:
            self._ask(
                "location", "A level pyranometer needs the latitude and longitude", answers.location
            )
        if {"flow", "well_level", "well_dry"} & set(sensors):
            question = "A relay, so that the board can stop a dry pump? Type yes"
            self._ask("pump-relay", question, partial(answers.fitted, "pump_enable"), True)
        if "well_level" in sensors:
            question = "Metres from the level sensor up to the outlet"
            self._setting("probe-depth", question, "well.probe_depth")
        if any(_is_rated_in_volts(sensor) for sensor in sensors.values()):
            keys = ("v_oc", "i_sc", "v_mp", "i_mp", "in_series")
            question = "For the wattmeter: a module's Voc, Isc, Vmp and Imp, and how many in series"
            self._ask("module", question, lambda a: answers.several(a, "module", *keys))

    def _sensors(self) -> None:
        sensors = self._site["sensors"] = {}
        for pair in self._args.sensor:
            name, _, kind = pair.partition("=")
            try:
                quantity = answers.quantity(name)
                if quantity in sensors:
                    raise UserError("It is given twice.")
                sensors[quantity] = (
                    None if kind and answers.is_none(kind) else self._sensor(quantity, kind)
                )
            except UserError as error:
                raise UserError(f"--sensor {pair}: {error}") from None
        asked = False
        if self._asks and not self._args.sensor:
            asking.say("For a voltage or an NTC, type your own sensor's numbers, as in 0.5-4.5V.")
        for quantity in ("poa_global", "temp_air", "flow"):
            answered = quantity in sensors if quantity == "flow" else sensors.get(quantity)
            if not (answered or (quantity == "poa_global" and sensors.get("ghi"))):
                sensors[quantity], asked = self._ask_sensor(quantity, quantity == "flow"), True
        while asked and self._asks and (another := self._another_quantity()):
            sensors[another] = self._ask_sensor(another, True)
        self._site["sensors"] = {name: sensor for name, sensor in sensors.items() if sensor}

    def _another_quantity(self) -> str | None:
        left = [name for name in QUANTITIES if name not in self._site["sensors"]]
        question = f"Another sensor ({', '.join(left)}), {_SKIP}:"
        return asking.until_valid(
            question, lambda a: None if answers.is_none(a) else answers.quantity(a)
        )

    def _ask_sensor(self, quantity: str, optional: bool) -> Table | None:
        kinds = ", ".join(answers.kinds_of(quantity))
        if not self._asks and not optional:
            raise UserError(f"Give --sensor {quantity}=KIND. The kinds are {kinds}.")
        if not self._asks:
            return None
        question = f"{QUANTITIES[quantity].title} sensor ({kinds}){f', {_SKIP}' * optional}:"
        return asking.until_valid(
            question,
            lambda a: None if optional and answers.is_none(a) else self._sensor(quantity, a),
        )

    def _sensor(self, quantity: str, answer: str) -> Table:
        kind, _, value = answer.partition(":")
        sensor = answers.sensor_kind(quantity, kind)
        wanted = answers.label_question(quantity, sensor)
        if not wanted:
            if value:
                raise UserError(f"{kind} takes no number after it.")
            return sensor
        read = partial(answers.label_value, quantity, sensor, wanted[0])
        if value:
            return read(value)
        if not self._asks:
            raise UserError(f"Add a colon and a number: {wanted[1]}.")
        return asking.until_valid(f"  {wanted[1]}:", read)

    def _setting(self, flag: str, question: str, key: str, optional: bool = False) -> None:
        self._ask(flag, question, lambda answer: answers.setting(answer, *key.split(".")), optional)

    def _ask(
        self, flag: str, question: str, read: Callable[[str], Table], optional: bool = False
    ) -> None:
        def settings(answer: str) -> Table:
            if not (answer.strip() or optional):
                raise UserError("This needs an answer.")
            return {} if optional and answers.is_none(answer) else read(answer)

        self._used.add(flag)
        given = _flag(self._args, flag)
        if given is None and self._asks:
            found = asking.until_valid(f"{question}{f', {_SKIP}' * optional}:", settings)
        else:
            try:
                found = settings(given or "")
            except UserError as error:
                raise UserError(f"--{flag} ({question}): {error}") from None
        for key, value in found.items():
            self._site[key] = self._site.get(key, {}) | value if isinstance(value, dict) else value


def _is_rated_in_volts(sensor: Table) -> bool:
    if "part" in sensor:
        return "most_volts" in part_files.shipped_part(sensor["part"])
    return SENSOR_TYPES[sensor["type"]].driver == "ina2xx"
