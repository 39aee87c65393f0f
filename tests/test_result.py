import json
from itertools import product

import pandas as pd
import pytest

import retrofit_pyomo as rp
from tests.small_town import small_town

COLUMNS = {
    "periods": ["period", "weight", "outside_c", "demand_kw", "heat_loss_kw"],
    "producers": ["period", "producer", "heat_kw", "flow_kg_s", "supply_c", "return_c", "lift_bar", "efficiency"],
    "consumers": ["period", "consumer", "heat_kw", "flow_kg_s", "supply_c", "return_c", "valve_opening"],
    "pipes": ["period", "pipe", "flow_kg_s", "velocity_m_s", "heat_loss_kw"],
    "nodes": ["period", "node", "supply_c", "return_c", "dp_bar"],
}
ODD_IDS = {
    **{"summer": "007", "holiday": "7", "winter": "1e3", "peak": "7.0"},
    **{"boiler": "=cmd()", "electric": "True", "field": "<b>Süd</b> ☀"},
    **{"school": "NA", "pool": "nan", "shop": "'@home"},
    **{"main": 'a,"b";c', "east": "two\nlines", "west": "-1", "link": "null", "lane": "x[1]", "stub": "'"},
    **{"plant": "NaN", "square": "+49", "school_gate": "../up", "pool_gate": "N/A", "capped": "inf"},
}


@pytest.fixture(scope="module")
def result():
    return rp.solve(small_town(), search=False)


@pytest.fixture(scope="module")
def odd_result():
    return rp.solve(small_town(ODD_IDS), search=False)


@pytest.fixture(scope="module")
def folder(result, tmp_path_factory):
    folder = tmp_path_factory.mktemp("result") / "out"
    result.write(folder)
    return folder


@pytest.fixture(scope="module")
def files(folder):
    """As anybody else would read them."""
    return {name: pd.read_csv(folder / f"{name}.csv") for name in COLUMNS}


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if not file.name.startswith(".")}


def items(table, rows):
    return set(table.loc[rows, table.columns[:2]].itertuples(index=False, name=None))


def test_the_folder_has_the_promised_files_and_columns(folder, files):
    tables = (f"{name}.csv" for name in (*COLUMNS, "accounts", "cash_flow"))
    assert set(contents(folder)) == {"summary.json", "report.html", "result.xlsx", *tables}
    for name, columns in COLUMNS.items():
        assert set(columns) <= set(files[name].columns)


def test_the_summary_has_the_promised_figures_and_they_agree(folder):
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    heat_kwh = 8760 * (0.4 * 40 + 0.5 * 185)
    assert (summary["format"], summary["status"], summary["solver"]) == (1, "optimal", "ipopt")
    assert {"warnings", "verification", "versions"} <= set(summary)
    assert sum(summary["cost_split"].values()) == pytest.approx(summary["total_cost_eur"])
    assert summary["lcoh_eur_per_kwh"] == pytest.approx(summary["total_cost_eur"] / (15.372451 * heat_kwh))
    assert summary["co2_kg_per_kwh"] == pytest.approx(summary["cost_split"]["co2_eur"] / (0.05 * 15.372451 * heat_kwh))
    producers = summary["producers"]
    assert (producers["electric"]["capacity_kw"], producers["field"]["area_m2"]) == (0, 30)
    assert sum(producer["heat_share"] for producer in producers.values()) == pytest.approx(1)


def test_every_item_has_one_row_in_every_period(result, files):
    case = result.case
    assert list(files["periods"]["period"]) == list(case.periods.index)
    ids = {"producer": case.producers, "consumer": case.consumers.index, "pipe": case.pipes.index, "node": case.nodes}
    for kind, names in ids.items():
        table = files[f"{kind}s"]
        assert list(zip(table["period"], table[kind], strict=True)) == list(product(case.periods.index, names))


def test_what_is_idle_has_a_flow_of_exactly_zero(result, files):
    case = result.case
    expected = {
        "producers": {("holiday", "boiler"), *product(["holiday", "winter", "peak"], ["field"])}
        | set(product(case.periods.index, ["electric"])),
        "consumers": {("summer", "shop"), *product(["holiday"], case.consumers.index)},
        "pipes": {("summer", "lane"), *product(["holiday"], case.pipes.index), *product(case.periods.index, ["stub"])},
    }
    for name, idle in expected.items():
        table = files[name]
        assert items(table, table["flow_kg_s"] == 0) == idle
        assert (table[table["flow_kg_s"] == 0].filter(regex="_kw$|velocity|opening") == 0).all(axis=None)


def test_a_temperature_is_empty_just_where_nothing_flows_and_nothing_else_is_empty(result, files):
    for name in ("producers", "consumers", "pipes"):
        table = files[name]
        for column in table:
            needs_flow = column in ("supply_c", "return_c", "efficiency")
            assert table[column].isna().equals((table["flow_kg_s"] == 0) & needs_flow), (name, column)
    nodes, case = files["nodes"], result.case
    dry = {("summer", "shop_door"), *product(["holiday"], case.nodes), *product(case.periods.index, ["capped"])}
    assert items(nodes, nodes["supply_c"].isna()) == items(nodes, nodes["return_c"].isna()) == dry
    assert nodes["dp_bar"].notna().all()


def test_a_flow_is_positive_from_from_to_to(files):
    peak = files["pipes"].query("period == 'peak'").set_index("pipe")
    assert peak.at["west", "flow_kg_s"] < 0 < peak.at["east", "flow_kg_s"]


def test_the_heat_produced_is_the_demand_and_the_losses(files):
    periods = files["periods"]
    assert list(periods["demand_kw"]) == [40, 0, 185, 320]
    assert list(periods["heat_kw"]) == pytest.approx(list(periods["demand_kw"] + periods["heat_loss_kw"]), rel=1e-4)


def test_odd_ids_change_nothing_but_the_names(result, odd_result):
    assert odd_result.total_cost_eur == pytest.approx(result.total_cost_eur, rel=1e-6)
    for name in COLUMNS.keys() - {"periods"}:
        plain, odd = (getattr(each, name).iloc[:, :2].to_numpy().ravel() for each in (result, odd_result))
        assert list(odd) == [ODD_IDS.get(name, name) for name in plain]


@pytest.mark.parametrize("which", ["result", "odd_result"])
def test_a_result_comes_back_to_the_last_bit(which, request, tmp_path):
    written = request.getfixturevalue(which)
    written.write(tmp_path / "first")
    loaded = rp.load_result(tmp_path / "first")
    loaded.write(tmp_path / "second")
    assert contents(tmp_path / "second") == contents(tmp_path / "first")
    assert loaded.summary == written.summary
    assert str(loaded) == str(written)
    for name in COLUMNS:
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(written, name), check_exact=True)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("summary.json", None, "summary.json"),
        ("summary.json", b'{"format": 1, ', "summary.json"),
        ("summary.json", b"[]", "summary.json"),
        ("summary.json", b'{"format": 2}', "Upgrade"),
        ("pipes.csv", None, "pipes.csv"),
        ("nodes.csv", b"", "nodes.csv"),
    ],
)
def test_a_folder_that_is_no_result_of_ours_is_refused_with_the_reason(folder, tmp_path, name, content, message):
    for file, data in (contents(folder) | {name: content}).items():
        if data is not None:
            (tmp_path / file).write_bytes(data)
    with pytest.raises(rp.CaseError, match=message):
        rp.load_result(tmp_path)
