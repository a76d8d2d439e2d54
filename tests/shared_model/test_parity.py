import importlib
import inspect
import pkgutil

import pytest

import shared_model
from host_tools.reference import heat, water
from host_tools.validation import claims, parity
from host_tools.validation.cases import CASES
from shared_model import thermal
from tests.support import scripts


@pytest.mark.parametrize(
    "runtime", ["cpython", "float32", pytest.param("micropython", marks=scripts.needs_micropython)]
)
def test_validate_finds_no_miss(pvpump, runtime):
    checks = pvpump("validate", "--runtime", runtime, "--json").data["checks"]
    assert {check["check"] for check in checks} >= set(CASES)
    assert sum(c["values"] for c in checks if c["check"] == "hourly flow") == 45
    assert all(check["note"] for check in checks if check["status"] == "not reproduced")


def public_members():
    for module in pkgutil.iter_modules(shared_model.__path__):
        loaded = importlib.import_module(f"shared_model.{module.name}")
        for name, member in vars(loaded).items():
            if name[0] != "_" and getattr(member, "__module__", None) == loaded.__name__:
                yield f"{module.name}.{name}", member


def test_every_public_function_and_method_is_tried_against_a_reference():
    members = dict(public_members())
    assert set(members) == set(CASES)
    for claim in parity.claims(10):
        member = members[claim.name]
        assert parity.twin(claim.name).__module__.startswith("host_tools.reference")
        if inspect.isclass(member):
            tried = {name for _, _, methods in claim.calls for name, _ in methods}
            assert tried == {name for name in vars(member) if name[0] != "_"}


@pytest.mark.parametrize(
    ("module", "name", "value", "missed"),
    [
        (thermal, "EMISSIVITY_SIGMA", 0.91 * 5.670374e-8, "thermal.Panel"),
        (heat, "TAU_ALPHA", 0.89, "thermal.Panel"),
        (water, "GRAVITY", 9.79, "pump.hydraulic_flow"),
    ],
)
def test_a_coefficient_changed_on_one_side_is_a_miss(
    pvpump, monkeypatch, module, name, value, missed
):
    monkeypatch.setattr(module, name, value)
    checks = pvpump("validate", "--json", fails=True).data["checks"]
    assert missed in [check["check"] for check in checks if check["status"] == "MISS"]


def test_single_precision_really_rounds():
    call = ("pump.curve_value", [[16_777_216.0, 1.0], 1.0], [])
    assert claims.evaluate([call], "float32") == [16_777_216]
    assert claims.evaluate([call], "cpython") == [16_777_217]
