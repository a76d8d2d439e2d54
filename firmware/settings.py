"""The settings that the host gives a board, as types. This file stays on the host.

`host_tools.site.for_board` makes them, and `host_tools.site.schema` gives their units and help.
"""

from typing import TypedDict


class Array(TypedDict):
    rated: float | None  # W
    efficiency: float
    gamma: float  # per K
    noct: float
    losses: float
    tilt: float
    azimuth: float
    albedo: float


class Location(TypedDict):
    latitude: float
    longitude: float
    altitude: float


class Temperature(TypedDict):
    formula: str | None  # of shared_model.correlations, or None for the energy balance
    parameters: list[float]
    weights: list[float] | None  # of shared_model.laminate
    coefficients: list[float]
    assumed_wind: float
    learn: bool


class PumpModel(TypedDict, total=False):
    kind: str
    # "polynomial"
    coefficients: list[float]
    seen: list[float]
    # "tracked"
    inverter: float
    start: float
    limit: float
    curve: list[float]
    max_flow: float
    # "direct", beside `curve` and `max_flow`
    volts: list[float]
    min_flow: float
    datasheet: list[float]


class Relay(TypedDict):
    pin: int
    active_high: bool


class Fan(Relay):
    on_above: float
    hysteresis: float
    min_on: float
    min_off: float
    safe_state: str
    mode: str
    protect_above: float
    power: float


class Protection(TypedDict):
    trial_ms: int
    powered_ms: int  # the trial, where a wattmeter shows that the pump turns
    rest_ms: int
    no_flow: float  # m³/h
    most_power: float  # W that the rated pump takes, or 0 if that is unknown
    full_sun: float  # W/m² in which it takes that


class Drive(TypedDict):
    delay_ms: int | None  # before it restarts; None is learned
    pauses: str | None  # the pump's state, if a float or a person may stop it at any time
    backup_power: bool
    off_hours: list[list[float]]  # local hours: from, to
    power_curve: list[list[float]]  # W/m², and the W that the rated pump takes
    most_flow_per_sun: float  # m³/h per W/m² that no pump could pass, or 0 if that is unknown
    most_flow: float  # m³/h, as a bound on learning
    most_power: float  # W, likewise


class Tank(TypedDict):
    pin: int
    full_when: str


class FaultLimits(TypedDict):
    """How a quantity is checked. `host_tools.catalog.quantities` explains each part."""

    alarm: str
    limits: tuple[float, float]
    jump: float
    band: float
    stuck_hours: int
    rests_below: float
    rests_at_night: bool
    rest_hours: int


class Sensor(TypedDict, total=False):
    type: str
    driver: str  # its module in firmware.sensors
    counts: bool  # in steps, so that it has no zero error
    start_ms: int  # until its first reading
    pin: int
    optional: bool
    calibration: list[list[float]] | None
    fault_limits: FaultLimits
    # Analogue inputs
    ads1115: str | None
    address: int
    full_scale: float
    mux: int
    pga: int
    volts: list[float]
    valid_volts: list[float]
    range: list[float]
    shunt: float
    signal: list[float]
    divider: float
    bias: float
    series: float
    ohms: float
    beta: float | None
    # Pulses
    per_hertz: float
    debounce_ms: int
    unit: int  # an ESP32's counter or timer
    timeout: float
    # A switch; one of several probes on a pin; a wattmeter chip's volts, amps or watts
    on_when: str
    rom: str | None
    measures: str
    # RS-485
    line: "Line"
    function: int
    first: int
    count: int
    register: int
    format: str  # as `struct` has it
    low_word_first: bool
    scale: float
    decimals_register: int | None
    unit_register: int | None
    unit_scales: list[list[float]]
    total: bool
    reply_ms: int


class Line(TypedDict):
    baud: int
    parity: str
    stop_bits: int


class Rs485(TypedDict):
    uart: int
    tx: int
    rx: int
    de: int | None


class Well(TypedDict):
    static_head: float
    drawdown: float
    resistance: float  # m per (m³/h)², of the pipe
    probe_depth: float | None
    gauge_height: float | None


class LowWell(TypedDict):
    stop_below: float
    restart_above: float
    wait_minutes: float


class I2c(TypedDict):
    sda: int
    scl: int


class Clock(TypedDict):
    ds3231: bool
    utc_offset_s: int
    needed: bool


class Log(TypedDict):
    interval_s: int
    files: dict[str, int]  # the most that each stream may have
    extra: list[str]  # the site's quantities that a base record has no place for
    codes: list[str]  # those of them that have no mean


class Registers(TypedDict):
    """From address 0 upwards. One string takes less heap than many."""

    names: str  # with spaces between them
    codes: str  # as `struct` has them
    scales: list[int]


class Modbus(Rs485):
    address: int
    baud: int
    parity: str
    override_minutes: int
    registers: Registers


class Mqtt(TypedDict):
    wifi: str | None  # None is the modem
    wifi_password: str
    host: str
    port: int
    username: str
    password: str
    ca_file: str | None
    tls: bool
    ca: list[str] | None
    time_server: str
    deployed: int  # the time of the last deployment by USB
    metered: bool
    ping_seconds: int
    state_seconds: int
    home_assistant: bool
    entities: str  # the JSON of each one's status key, title, device class and unit
    about: str  # the JSON of the site's title and place


class Cellular(TypedDict):
    uart: int
    tx: int
    rx: int
    baud: int
    power: int | None
    power_active_high: bool
    pin: str
    numbers: list[str]
    texts_per_day: int
    apn: str | None  # None if MQTT does not use the modem
    username: str
    password: str
    words: dict[str, str]  # of the texts, in the site's language
    keeps_time: bool  # nothing better corrects the clock


class Phone(TypedDict):
    button: int | None
    always: bool
    network: str
    port: int
    dns_port: int | None
    about: str  # the JSON of the site's title and place
    page: str  # the path of its parts, less their numbers
    page_parts: int


class Updates(TypedDict):
    modulus: str  # of the public key, in base64
    trial_steps: int
    remote: bool  # this image came over MQTT


class Link(TypedDict):
    name: str
    module: str
    worst_mode: int  # the last of firmware.boot.resets' modes in which it runs
    network: bool  # it stays off while it is suspected of hanging the board


class Settings(TypedDict):
    name: str
    board: str
    port: str
    build: str
    built: int  # Unix seconds, or 0 for an image that came through the broker
    release: str
    interval_ms: int
    array: Array
    location: Location | None
    temperature: Temperature
    pump: PumpModel | None
    drive: Drive
    has_wattmeter: bool
    daily_demand: float | None  # m³
    fan: Fan
    has_fan: bool
    led: int | str | None  # a GPIO, or the board's name for its own
    troubles: list[int]  # the alarms of each kind of trouble, the worst first
    pump_enable: Relay | None
    protection: Protection | None
    tank: Tank | None
    well: Well | None
    low_well: LowWell
    rs485: Rs485 | None
    sensors: dict[str, Sensor]  # once the drivers have started, a board keeps only the names
    shown: dict[str, int]  # the quantities in the status, with their decimals
    no_flow: float  # m³/h
    pulse_volume: float | None  # m³; 0 if the meter gives no pulses, and None in a replayed log
    i2c: I2c
    clock: Clock
    log: Log
    links: list[Link]
    can_scan: bool
    secrets: dict[str, list[str]]  # by table, the keys that only a deployment by USB brings
    modbus: Modbus | None
    mqtt: Mqtt | None
    cellular: Cellular | None
    updates: Updates | None
    phone: Phone | None
