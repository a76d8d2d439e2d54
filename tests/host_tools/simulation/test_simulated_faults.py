"""Each fault of `simulate`, in closed loop."""

import pytest

from host_tools.simulation.faults import FAULTS
from tests.support import scripts, sites, weather

pytestmark = pytest.mark.slow

WATTMETER = {"pump_power": {"type": "current", "ads1115": "A0", "range": [0, 2000]}}
OWN_ALARMS = {
    "dry_run": "dry_run",
    "low_flow": "low_flow",
    "night_flow": "night_flow",
    "burst_pipe": "high_flow",
    "drive_trips": None,
    "drive_dead": "no_start",
    "meter_jammed": "flow_sensor",
    "string_lost": "low_power",
    "float_stuck": "tank_sensor",
    "flicker": "power_supply",
    "fan_ineffective": "fan_ineffective",
    "probe_detached": "probe_detached",
    "irradiance_sensor": "irradiance_sensor",
    "air_sensor": "air_sensor",
    "flow_sensor": "flow_sensor",
    "wind_sensor": "wind_sensor",
    "module_sensor": "module_sensor",
    "power_sensor": "power_sensor",
}


@pytest.fixture
def simulate(pvpump, tmp_path):
    def run(*faults, days=9, step=300, **changes):
        weather.rows(150, days).to_csv("summer.csv")
        changes.setdefault("pump", {"restart_minutes": 10})
        sites.write(tmp_path, i2c=sites.I2C, **changes)
        flags = ["--step", step, "--runtime", "cpython", "--json"]
        flags += [word for fault in faults for word in ("--fault", fault)]
        return pvpump("simulate", "summer.csv", "--site", "site.toml", *flags).data

    return run


def raised(data):
    return [spell["alarm"] for spell in data["alarms"]]


@pytest.mark.parametrize("day", [6, 6.5], ids=["night", "noon"])
@pytest.mark.parametrize("fault", OWN_ALARMS)
def test_each_fault_raises_its_own_alarm_alone(simulate, fault, day):
    data = simulate(f"{fault}:{day}", sensors=WATTMETER, tank={"pin": 13})
    alarm = OWN_ALARMS[fault]
    assert raised(data) == ([alarm] if alarm else [])
    assert not alarm or data["alarms"][0]["first"] >= "2025-06-05 23:55"
    assert (data["faults"][0]["hours"] is None) == (alarm is None)


@pytest.mark.parametrize("day", [6, 6.5], ids=["night", "noon"])
def test_wear_raises_low_flow_within_months(simulate, day):
    assert raised(simulate(f"wear:{day}", days=90, step=1800, sensors=WATTMETER)) == ["low_flow"]
    assert set(FAULTS) <= {"wear", "falling_water", *OWN_ALARMS}


@pytest.mark.parametrize(
    ("fault", "alarm"),
    [("drive_dead", "dry_run"), ("meter_jammed", "dry_run"), ("string_lost", "low_flow")],
)
def test_without_a_wattmeter_the_nearest_alarm_is_raised_and_that_is_said(simulate, fault, alarm):
    data = simulate(f"{fault}:6")
    assert raised(data) == [alarm] and "With a wattmeter" in data["verdict"][-1]


@scripts.needs_micropython
def test_a_flickering_supply_runs_on_micropython_and_leaves_no_file(pvpump, tmp_path):
    flags = ["--days", 3, "--fault", "flicker:1", "--runtime", "micropython", "--json"]
    assert raised(pvpump("simulate", *flags).data) == ["power_supply"]
    assert not list(tmp_path.iterdir())


def test_a_weak_fan_that_works_as_the_site_file_says_is_not_ineffective(simulate):
    weak = {"days": 30, "temperature": {"fan_effect": 12}}
    assert raised(simulate(**weak)) == []
    assert raised(simulate("fan_ineffective:6", **weak)) == ["fan_ineffective"]


def test_a_missed_fault_is_said_to_be(simulate):
    assert "The fault wear was missed" in simulate("wear:1", days=2)["verdict"][-1]


@pytest.mark.parametrize(
    ("faults", "sensors", "most"),
    # A meter that jams at night costs one morning, until the pump takes its full power.
    [([], {}, 0.01), (["drive_trips:0"], {}, 0.01), (["meter_jammed:2"], WATTMETER, 0.08)],
)
def test_protection_costs_a_healthy_pump_next_to_no_water(simulate, faults, sensors, most):
    free, protected = (
        simulate(*faults, days=5, step=60, sensors=sensors, pump_enable=relay)["water_m3"]
        for relay in (None, {"pin": 14})
    )
    print(free, protected)
    assert protected > (1 - most) * free > 100
