"""The temperature models that a site file can name, and the arguments that each takes."""

from collections.abc import Callable
from dataclasses import dataclass

from host_tools.catalog.types import Site
from shared_model.correlations import LINEAR
from shared_model.thermal import ABSORPTANCE

# These run the energy balance. The last two prefer the glass and back-sheet probes to it.
BALANCES = ("energy_balance", "laminate", "laminate_published")


@dataclass(frozen=True)
class Module:
    noct: float
    efficiency: float
    gamma: float

    @property
    def loss(self) -> float:
        """The loss coefficient that gives the module's NOCT."""
        return 800 * (ABSORPTANCE - self.efficiency) / (self.noct - 20)


@dataclass(frozen=True)
class Formula:
    """A function of shared_model.correlations.

    Its arguments are the site's `parameters`, which `names` describes, and then the `fixed` ones.
    """

    function: str
    fixed: Callable[[Module], list] = lambda module: []
    names: tuple[str, ...] = ()
    defaults: Callable[[Module], list] | None = None


def _rated(module: Module) -> list:
    return [module.noct, module.efficiency, ABSORPTANCE]


def _own_loss(module: Module) -> list:
    return [module.loss]


def _linear(name: str) -> Formula:
    return Formula("linear", lambda module: list(LINEAR[name]))


_FIXED_LOSS = Formula("fixed_loss", lambda m: [m.efficiency, ABSORPTANCE], ("loss",), _own_loss)
_ROSS = Formula("ross", lambda m: [m.noct])
# pvlib's defaults, with SAPM's for an open rack of glass and polymer.
_SAPM = Formula("sapm", names=("a", "b", "drop"), defaults=lambda m: [-3.56, -0.075, 3.0])

FORMULAS = {
    "faiman": Formula("faiman", names=("u0", "u1"), defaults=lambda m: [25.0, 6.84]),
    "ross": _ROSS,
    "sapm": _SAPM,
    "E.2": Formula("product", lambda m: [m.efficiency], ("a", "b", "c")),
    "E.3": _FIXED_LOSS,
    "E.4": _FIXED_LOSS,
    "E.6": Formula("noct_from_air", _rated),
    "E.7": Formula("noct_loaded", lambda m: [1.0, *_rated(m)]),
    "E.8": _FIXED_LOSS,
    "E.9": Formula("noct_loaded", _rated, ("ratio",), lambda m: [1.0]),
    "E.10": Formula("noct_wind", _rated),
    "E.13": Formula(
        "packed_open_circuit",
        names=("loss", "transmittance", "cell_absorptance", "sheet_absorptance", "packing"),
    ),
    "E.19": Formula("product", lambda m: [0.0], ("a", "b", "c")),
    "E.20": Formula(
        "falling_efficiency", lambda m: [m.efficiency, m.gamma, ABSORPTANCE], ("loss",), _own_loss
    ),
    "E.24": Formula("wind_quadratic"),
    "E.25": _ROSS,
    "E.30": _SAPM,
    **{name: _linear(name) for name in LINEAR},
}


def module_of(site: Site) -> Module:
    array = site["array"]
    return Module(array["noct"], array["efficiency"] / 100, array["power_coefficient"] / 100)


def arguments(name: str, module: Module, parameters: list | None = None) -> list | None:
    """Return the formula's arguments, or None if it needs parameters that were not given."""
    formula = FORMULAS[name]
    if parameters is None:
        parameters = formula.defaults(module) if formula.defaults else []
    if len(parameters) != len(formula.names):
        return None
    return [*parameters, *formula.fixed(module)]
