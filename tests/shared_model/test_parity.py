import dataclasses
import importlib
import inspect
import pkgutil

import pytest

import shared_model
from host_tools.reference import heat, water
from host_tools.validation import claims, parity, published, tables
from host_tools.validation.cases import CASES
from host_tools.validation.edges import EDGES
from shared_model import correlations, laminate, regression, thermal
from tests.support import scripts

pytestmark = pytest.mark.slow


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
    assert set(members) == set(CASES) >= set(EDGES)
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


@pytest.mark.parametrize(
    ("module", "name", "value", "missed"),
    [
        (
            correlations,
            "LINEAR",
            correlations.LINEAR | {"E.14": (3.12, 0.0275, 0.899, -1.30)},
            "correlations.LINEAR",
        ),
        (laminate, "PUBLISHED_WEIGHTS", (0.00275, 0.229, 0.77), "laminate.PUBLISHED_WEIGHTS"),
        (laminate, "CELL", (0.5e-3, 163.0, 700.0, 2328.0), "laminate's layers"),
        (
            regression,
            "CUBIC",
            (*regression.CUBIC[:6], 0, *regression.CUBIC[7:]),
            "regression.CUBIC",
        ),
    ],
)
def test_a_wrong_table_is_a_miss(monkeypatch, module, name, value, missed):
    monkeypatch.setattr(module, name, value)
    rows = claims.judge(tables.claims(10), "cpython")
    assert [row["check"] for row in rows if row["status"] == "MISS"] == [missed]


@pytest.mark.parametrize(
    "claim",
    [claim for claim in published.claims() if claim.kind == "not reproduced"],
    ids=lambda claim: claim.name,
)
def test_a_figure_that_is_not_reproduced_misses_when_its_difference_moves(claim):
    def row(scale, **changes):
        def reduce(results):
            return scale * claims.flat(claim.reduce(results))

        return claims.judge([dataclasses.replace(claim, reduce=reduce, **changes)], "cpython")[0]

    assert row(1)["status"] == "not reproduced"
    for scale in (0.998, 1.002, float("nan")):
        assert row(scale)["status"] == "MISS"
        assert row(scale)["note"].startswith("The known difference has moved")
    assert row(1, expected=claim.instead[0])["status"] == "MISS", "it is reproduced after all"


def test_single_precision_really_rounds():
    call = ("pump.curve_value", [[16_777_216.0, 1.0], 1.0], [])
    assert claims.evaluate([call], "float32") == [16_777_216]
    assert claims.evaluate([call], "cpython") == [16_777_217]
