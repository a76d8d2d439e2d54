"""Sites for tests: an example, with some settings changed."""

from pathlib import Path

import tomlkit

from host_tools.site import file, for_board


def source(base="demo", **changes):
    """Return the text of a site file. A dict merges into its table, and None removes one."""
    document = tomlkit.parse(file.locate(base).read_text("utf-8")).unwrap()
    document = merged(document, changes)
    if isinstance(document.get("mqtt"), dict) and "ca_file" not in document["mqtt"]:
        document["mqtt"].setdefault("tls", False)  # as the tests' brokers are
    return tomlkit.dumps(document)


def merged(old, changes):
    new = dict(old)
    for key, value in changes.items():
        whole = not isinstance(value, dict) or "type" in value
        table = old.get(key) if isinstance(old.get(key), dict) else {}
        new[key] = value if whole else merged(table, value)
    return {key: value for key, value in new.items() if value is not None}


def inspect(base="demo", **changes):
    return file.inspect(Path("site.toml"), source(base, **changes))


def site(base="demo", **changes):
    found = inspect(base, **changes)
    assert not found.errors, found.errors
    return found.settings | {"path": found.path}


def settings(base="demo", **changes):
    return for_board.settings(site(base, **changes))


def write(folder, base="demo", **changes):
    path = folder / "site.toml"
    path.write_text(source(base, **changes), "utf-8")
    return path


THREE_CHANNELS = {"wind_speed": None, "temp_module": None}
MODBUS = {"uart": 0, "tx": 0, "rx": 1, "de": 2}
I2C = {"sda": 4, "scl": 5}
GLASS = {"type": "ds18b20", "pin": 9}


def full_site(**changes):
    """A Pico W with both learners, six RS-485 parts, a float, a clock, Modbus and MQTT."""
    tables = {
        "board": "pico_w",
        "sensors": {"temp_module": {"type": "ds18b20", "pin": 22}},
        "location": {"latitude": 25.8, "longitude": -80.27},
        "tank": {"pin": 13},
        "clock": {"ds3231": True},
        "i2c": I2C,
        "modbus": MODBUS,
        "mqtt": {"wifi": "farm", "host": "127.0.0.1"},
    }
    return site("rs485", **tables | changes)
