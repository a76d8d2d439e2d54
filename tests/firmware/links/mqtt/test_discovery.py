"""Home Assistant's rules, from its documentation of MQTT discovery and of the sensor entity."""

import json
import os
import re
import subprocess
from pathlib import Path

import jinja2
import pytest

from firmware.links.mqtt import discovery
from host_tools.catalog.quantities import QUANTITIES
from host_tools.components.mqtt.home_assistant import entities as entities_of
from tests.support import sites
from tests.support.running import Running

UNITS = {
    "temperature": {"°C", "°F", "K"},
    "irradiance": {"W/m²", "BTU/(h⋅ft²)"},
    "power": {"W", "kW"},
    "volume_flow_rate": {"m³/h", "L/min"},
    "water": {"L", "m³"},
    "wind_speed": {"m/s", "km/h"},
}


def test_each_entity_is_well_formed_and_reads_the_state_message(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    board = Running(flash=True).run(10)
    state, shown = board.ask(), {}
    site = sites.settings(board="pico_w", mqtt={"wifi": "farm", "host": "127.0.0.1"})
    for topic, payload in discovery.messages(site, site["mqtt"]["entities"], "pvpump/demo/"):
        component = re.fullmatch(
            r"homeassistant/(sensor|binary_sensor)/[\w-]+/[\w-]+/config", topic
        )[1]
        config = json.loads(payload)
        assert config["device"]["identifiers"] and config["origin"]["name"]
        assert (config["state_topic"], config["availability_topic"]) == (
            "pvpump/demo/state",
            "pvpump/demo/online",
        )
        template = jinja2.Template(config["value_template"], undefined=jinja2.StrictUndefined)
        assert config["unique_id"] not in shown
        value = shown[config["unique_id"]] = template.render(value_json=state)
        if component == "binary_sensor":
            assert value in ("ON", "OFF") and config["device_class"] in ("running", "problem")
        elif "device_class" in config:
            assert (
                config["unit_of_measurement"] in UNITS[config["device_class"]] and float(value) >= 0
            )
            assert (config["state_class"] == "measurement") == (config["device_class"] != "water")
    assert len(shown) == 12
    assert [shown[f"pvpump_demo_{key}"] for key in ("fan", "problem", "alarms")] == [
        "ON",
        "OFF",
        "OK",
    ]


@pytest.mark.skipif(
    "HOME_ASSISTANT_PYTHON" not in os.environ,
    reason="Home Assistant is too large for CI. Set HOME_ASSISTANT_PYTHON to a Python that has it.",
)
def test_home_assistants_own_schemas_take_every_entity():
    site = sites.site(board="pico_w", mqtt={"wifi": "farm", "host": "127.0.0.1"})
    entities = entities_of(site | {"sensors": QUANTITIES})
    sent = list(discovery.messages(site, entities, "pvpump/demo/"))
    topic, payload = sent[0]
    spoilt = [(topic, payload.replace("\\u00b0C", "m/s")), (topic, payload.replace("origin", "x"))]
    judge = Path(sites.__file__).with_name("home_assistant.py")
    command = [os.environ["HOME_ASSISTANT_PYTHON"], "-I", judge]
    found = subprocess.check_output(command, input=json.dumps(sent + spoilt), text=True)
    version, *complaints = json.loads(found)
    print(f"Home Assistant {version} judged {len(sent)} messages.")
    assert complaints[: len(sent)] == [None] * len(sent) and all(complaints[len(sent) :])
