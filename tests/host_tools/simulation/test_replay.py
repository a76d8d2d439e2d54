from pathlib import Path

import pandas as pd
import pytest

from tests.support import pumps, scripts, sites, weather


def replayed(pvpump, text, *arguments):
    Path("log.csv").write_text(text)
    pvpump("replay", "log.csv", "--out", "out.csv", *arguments)
    return pd.read_csv("out.csv", dtype={"alarms": str}).fillna({"alarms": ""})


def test_each_row_gets_a_row_through_blanks_and_gaps(pvpump):
    rows = replayed(
        pvpump,
        "time,poa_global,temp_air\n"
        "2025-06-01T12:00:00+02:00,800,20\n"
        "2025-06-01T12:00:01+02:00,,20\n"
        "2025-06-01T12:00:02+02:00,800,900\n"
        "2025-06-01T13:00:00+02:00,,\n"
        "2025-12-01T09:00:00+02:00,100,5\n",
    )
    assert list(rows) == ["time", "temp_cell", "temp_back", "fan", "flow_expected", "alarms"]
    assert rows.time[4] == "2025-12-01T09:00:00+02:00" and list(rows.fan) == [1, 1, 1, 1, 0]
    assert list(rows.alarms) == [
        "",
        "irradiance_sensor",
        "air_sensor",
        "air_sensor",  # a row that the logger missed changes nothing
        "",
    ]
    assert rows.temp_cell[0] == pytest.approx(45, abs=0.01) and 43 < rows.temp_back[0] < 45  # NOCT
    assert rows.temp_cell[1:4].isna().all() and rows.flow_expected.isna().all()


def test_the_recorded_panel_has_no_fan_unless_a_column_says_so(pvpump):
    times = pd.date_range("2025-06-01 12:00", periods=30, freq="min", name="time")
    log = pd.DataFrame({"poa_global": 800, "temp_air": 20}, times)
    assert replayed(pvpump, log.to_csv()).temp_cell.iloc[-1] == pytest.approx(45, abs=0.01)
    assert replayed(pvpump, log.assign(fan="on").to_csv()).temp_cell.iloc[-1] < 32


def test_a_site_gives_the_nameplates_flow(pvpump):
    rows = replayed(
        pvpump, "time,poa_global,temp_air\n2025-06-01 12:00,800,20\n", "--site", "bel-khchab"
    )
    # 85 m² at 14 %, 22 K hot at 0.4 %/K, less 5 % and 2 %; and Medenine's 1.486 m³ per kWh.
    assert rows.flow_expected[0] == pytest.approx(
        85 * 0.8 * 0.14 * 0.912 * 0.95 * 0.98 * 1.486, rel=0.002
    )


@scripts.needs_micropython
def test_micropython_takes_the_same_decisions(pvpump):
    log = weather.rows(120, 20, 600)
    log = log.assign(
        temp_module=log.temp_air + log.poa_global / 28, flow=(log.poa_global / 150 - 1).clip(0, 4)
    )
    host, board = (
        replayed(pvpump, log.to_csv(), "--runtime", name) for name in ("cpython", "micropython")
    )
    assert 0 < host.fan.mean() < 1
    pd.testing.assert_frame_equal(host, board, atol=0.002)


@pytest.mark.parametrize(("share", "alarms"), [(0.5, ["below_design"]), (0.72, []), (1.3, [])])
def test_a_well_is_held_to_its_design_but_not_to_rough_figures(pvpump, tmp_path, share, alarms):
    path = sites.write(tmp_path, tank={"daily_demand": 20})
    log = weather.rows(120, 10, 600)
    log["flow"] = share * pumps.healthy_flow(sites.site(), log)
    log.to_csv("log.csv")
    data = pvpump("replay", "log.csv", "--site", path, "--json").data
    assert [spell["alarm"] for spell in data["alarms"]] == alarms
    assert data["design_share"] == pytest.approx(share, rel=0.04)
    assert data["demand_share"] == pytest.approx(log.flow.sum() / 6 / 10 / 20, rel=0.01)
    assert data["expected_share"] == pytest.approx(1, abs=0.05)
    assert "% of the expected flow, which is what the board learned" in " ".join(data["verdict"])
