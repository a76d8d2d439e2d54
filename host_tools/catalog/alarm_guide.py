"""Each alarm's urgency, cause and remedy. A test holds the manual's table to this one."""

from enum import IntEnum
from typing import NamedTuple


class Urgency(IntEnum):
    NEXT_VISIT = 1
    SOON = 2
    LESS_WATER = 3
    NO_NEWS = 4
    NO_WATER = 5


class Guide(NamedTuple):
    urgency: Urgency
    cause: str
    remedy: str

    @property
    def text(self) -> str:
        return f"{self.cause} {self.remedy}"


_UNKNOWN = Guide(
    Urgency.NEXT_VISIT,
    "This alarm comes from newer firmware.",
    "Upgrade pvpump, to see what it means.",
)
_WIRING = "Check the sensor's cable and power supply. `pvpump status` shows the cause."

GUIDE = {
    "irradiance_sensor": Guide(
        Urgency.NEXT_VISIT,
        "The pyranometer has failed. Or it reads dark, far too low, or never changes, while the "
        "other sensors show that it is day.",
        "Clean the pyranometer. " + _WIRING,
    ),
    "air_sensor": Guide(Urgency.NEXT_VISIT, "The air temperature sensor has failed.", _WIRING),
    "flow_sensor": Guide(
        Urgency.NEXT_VISIT,
        "The flow meter has failed, or it reads zero while the pump works normally. A closed "
        "valve can also cause this.",
        "First check whether water comes out. " + _WIRING,
    ),
    "wind_sensor": Guide(
        Urgency.NEXT_VISIT, "The anemometer has failed, so the board uses `assumed_wind`.", _WIRING
    ),
    "module_sensor": Guide(Urgency.NEXT_VISIT, "The module temperature probe has failed.", _WIRING),
    "glass_sensor": Guide(Urgency.NEXT_VISIT, "The glass temperature probe has failed.", _WIRING),
    "probe_detached": Guide(
        Urgency.NEXT_VISIT,
        "In full sun, the module temperature probe reads far too low. It is probably loose, or "
        "has fallen off.",
        "Attach the probe to the back of the module again.",
    ),
    "probe_stuck": Guide(
        Urgency.NEXT_VISIT,
        "The reading of the module temperature probe does not change while the panel heats or "
        "cools.",
        "Replace the probe.",
    ),
    "dry_run": Guide(
        Urgency.NO_WATER,
        "There is sun, but no water flows. Without a wattmeter, a jammed flow meter or a failed "
        "drive also raises this alarm.",
        "First check whether water comes out. If it does, repair the flow meter. If it does not, "
        "check the water level, the drive and the valves.",
    ),
    "low_flow": Guide(
        Urgency.LESS_WATER,
        "The flow is lower than normal. The pump may be worn, or the water level may have "
        "fallen. Without a wattmeter, dirty panels also raise this alarm.",
        "Clean the panels and the strainer first. Then check the water level, and look for leaks. "
        "After a repair, run `pvpump relearn flow`.",
    ),
    "night_flow": Guide(
        Urgency.SOON,
        "The flow meter shows flow at night. The cause may be a leak, a zero error of the meter, "
        "or a generator that runs the pump.",
        "Look for a leak, and check the non-return valve. Calibrate the meter's zero. If there "
        "is a generator, set `backup_power`.",
    ),
    "fan_ineffective": Guide(
        Urgency.NEXT_VISIT,
        "The fan is switched on, but it does not cool the panel.",
        "Check the fan, its fuse, its relay and its duct.",
    ),
    "clock_unset": Guide(
        Urgency.NEXT_VISIT,
        "The board's clock is not set, and this site needs it.",
        "Run `pvpump status` to set the clock. Check the DS3231's battery or the time server.",
    ),
    "safe_mode": Guide(
        Urgency.SOON,
        "The firmware crashed three times in a row, so learning is off.",
        "The board leaves safe mode after an hour. If the alarm returns, check the board's power "
        "supply and deploy again.",
    ),
    "rolled_back": Guide(
        Urgency.NEXT_VISIT,
        "The last firmware update failed, so the board runs the previous firmware.",
        "Check the site file against the wiring and the broker, and deploy again.",
    ),
    "learning_fault": Guide(
        Urgency.NEXT_VISIT,
        "The learning code had an error. Alarms that need learning, such as `low_flow`, may not "
        "work.",
        "`pvpump status` shows the error. Run `pvpump relearn flow` and `pvpump relearn "
        "temperature`.",
    ),
    "log_fault": Guide(
        Urgency.NEXT_VISIT,
        "The board cannot read or write its log in flash memory.",
        "Delete any files on the board that are not from pvpump. If the alarm stays, replace the "
        "board.",
    ),
    "log_damaged": Guide(
        Urgency.NEXT_VISIT,
        "A record in the log has a wrong checksum.",
        "Download the log with `pvpump logs`. If more records become damaged, replace the board.",
    ),
    "link_fault": Guide(
        Urgency.NEXT_VISIT,
        "Modbus, MQTT or the modem has failed.",
        "`pvpump status` shows the cause. Check the network, the password and the certificate.",
    ),
    "no_start": Guide(
        Urgency.NO_WATER,
        "There is sun, but the drive takes no power. It may have a fault. It may also have "
        "stopped itself because the well is dry or the tank is full.",
        "Read the drive's display first. Then check its switch, its fuses and the array's cables.",
    ),
    "low_power": Guide(
        Urgency.LESS_WATER,
        "The array gives less power than normal. The cause may be dust, shade or a disconnected "
        "string.",
        "Clean the panels first. Then look for new shade, and measure each string's current.",
    ),
    "high_flow": Guide(
        Urgency.LESS_WATER,
        "The flow is higher than normal. The cause may be a burst pipe, a dirty pyranometer or a "
        "higher water level.",
        "Clean the pyranometer first. Then check the whole pipe for leaks. If you find no fault, "
        "run `pvpump relearn flow`.",
    ),
    "tank_sensor": Guide(
        Urgency.NEXT_VISIT,
        "The float switch reads full while water flows, or it has read full for days. It may be "
        "stuck. The tank may also be overflowing, or not in use.",
        "Look into the tank first. Then check that the float moves freely, and check its cable.",
    ),
    "power_sensor": Guide(
        Urgency.NEXT_VISIT,
        "The wattmeter has failed, so the pump alarms use only the flow meter.",
        _WIRING,
    ),
    "power_supply": Guide(
        Urgency.NEXT_VISIT,
        "The board has lost power ten times in a row, each time less than ten minutes after it "
        "started.",
        "Check the wires and the fuse of its power supply. If this happens at dawn, fit a larger "
        "capacitor or a small battery.",
    ),
    "low_well": Guide(
        Urgency.LESS_WATER,
        "The water level in the well is too low. With a pump relay, the board stops the pump "
        "until the level rises.",
        "Measure the water level by hand first. If it is low, pump less water, or install the "
        "pump deeper.",
    ),
    "well_sensor": Guide(
        Urgency.NEXT_VISIT,
        "The well's level sensor has failed, so a low level no longer stops the pump.",
        _WIRING,
    ),
    "tank_level_sensor": Guide(Urgency.NEXT_VISIT, "The tank's level sensor has failed.", _WIRING),
    "pressure_sensor": Guide(Urgency.NEXT_VISIT, "The pressure sensor has failed.", _WIRING),
    "drive_sensor": Guide(Urgency.NEXT_VISIT, "The drive does not answer on RS-485.", _WIRING),
    "unprotected": Guide(
        Urgency.SOON,
        "Dry-run protection is lost. The pump runs, and the board cannot tell if the well is dry.",
        "Repair the sensor that the other alarm names, or end safe mode. Until then, ask the "
        "caretaker to switch the pump off when no water comes.",
    ),
    "below_design": Guide(
        Urgency.SOON,
        "The pump's normal flow is less than 60 % of the flow that the site file's design gives.",
        "Check the site file's array, pump and head first. Then check the pump's direction of "
        "rotation, the valves, the water level and the flow meter's calibration.",
    ),
    "clock_chip": Guide(
        Urgency.NEXT_VISIT,
        "The DS3231 clock chip does not answer, so the time is lost at each power cut.",
        "Check its wires and its supply. If there is none, remove `ds3231` from the site file.",
    ),
}


def of(alarm: str) -> Guide:
    return GUIDE.get(alarm, _UNKNOWN)
