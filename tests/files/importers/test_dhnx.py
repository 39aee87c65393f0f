import numpy as np
import pytest

import retrofit_pyomo as rp

NO_FLOWS = dict.fromkeys(["sequences/consumers-mass_flow", "sequences/consumers-delta_temp_drop"])
NO_SEQUENCES = NO_FLOWS | dict.fromkeys(["sequences/producers-temp_inlet", "sequences/environment-temp_env"])


def heat_flow(rows):
    lines = "".join(f"{step},{a},{b}\n" for step, (a, b) in enumerate(rows))
    return NO_SEQUENCES | {"sequences/consumers-heat_flow": f"timestep,0,1\n{lines}"}


def test_units_loads_and_temperatures(dhnx_folder, imported):
    result = imported("dhnx", dhnx_folder())
    case = result.case
    assert case.pipes.loc["1"].iloc[:6].tolist() == ["forks-0", "consumers-0", 110, 0.05, 0.1, 0.2]
    assert case.demand_kw.to_numpy() == pytest.approx(4.19 * np.array([[30, 15], [10, 5]]))
    assert case.periods[["weight", "outside_c"]].to_numpy().tolist() == [[0.5, -5], [0.5, 8]]
    assert case.coordinates.loc["forks-0"].to_dict() == {"lon": 5.002, "lat": 50}
    assert case.max_supply_c("boiler") == 90
    assert case.settings.substations.design_return_c == pytest.approx(90 - 30, abs=0.1)
    assert "W/(m² K)" in " ".join(result.warnings)


def test_ids_saved_as_decimals_and_coordinates_that_are_no_measure_of_length(dhnx_folder, imported):
    changes = {"consumers": "id,lat,lon\n0.0,50.02,5.0\n1.0,50.0,5.03\n"}
    coordinates = imported("dhnx", dhnx_folder(changes)).case.coordinates
    assert coordinates.loc["consumers-1"].to_dict() == {"lon": 5.03, "lat": 50}


def test_many_steps_keep_their_energy_and_their_peak(dhnx_folder, imported):
    case = imported("dhnx", dhnx_folder(heat_flow([(step, 10) for step in range(1, 26)]))).case
    assert case.annual_heat_kwh == pytest.approx(8760 * (13 + 10))
    assert case.demand_kw.loc["peak"].tolist() == [25, 10]


def test_8760_steps_are_a_year(dhnx_folder, imported):
    rows = [(round(60 + 40 * np.cos(2 * np.pi * hour / 8760), 3), 10) for hour in range(8760)]
    case = imported("dhnx", dhnx_folder(heat_flow(rows))).case
    assert case.year is not None
    assert case.annual_heat_kwh == pytest.approx(8760 * 70, rel=1e-3)


def test_loads_in_the_table_of_consumers_and_one_that_is_not_active(dhnx_folder, imported):
    result = imported("dhnx", dhnx_folder(NO_SEQUENCES | {"consumers": "id,P_heat_max,active\n0,80,1\n1,40,0\n"}))
    assert result.case.consumers["peak_kw"].to_dict() == {"consumers-0": 80}
    assert "Not active: consumers 1." in result.left_out


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (NO_SEQUENCES, "no load for 2 consumers"),
        ({"pipes": None}, "no pipes.csv"),
        ({"pipes": "id,from_node,to_node,length\n0,producers-0,consumers-0,5\n"}, "no column diameter"),
        ({"pipes": "id,from_node,to_node,length,diameter\n0,producers-0,consumers-0,5,0.1\n"}, "line 2.*millimetres"),
        ({"pipes": "id,from_node,to_node,length,diameter\n0,producers-0,forks-9,5,50\n"}, '"forks-9" is no node'),
        ({"sequences/consumers-delta_temp_drop": "snapshot,0,1\n0,30,30\n"}, "snapshots are not those"),
    ],
)
def test_faults_are_named(dhnx_folder, imported, changes, message):
    with pytest.raises(rp.CaseError, match=message):
        imported("dhnx", dhnx_folder(changes))


def test_dhnxs_own_tree_solves(shared, imported):
    case = imported("dhnx", shared / "data" / "dhnx" / "tree").case
    assert case.demand_kw.sum(axis=1).tolist() == pytest.approx([2 * flow * 4.19 * 10 for flow in (0.34, 0.4, 0.3)])
    assert rp.solve(rp.build_model(case)).status == "optimal"


PIPES = "0,producers-0,forks-0,150,80,1\n1,forks-0,consumers-0,110,50,1\n2,forks-0,consumers-1,70,32,\n"


@pytest.mark.parametrize(("column", "off"), [("active", "0"), ("existing", "0.0"), ("existing", "False")])
def test_a_pipe_that_is_not_there_is_left_out_and_needs_no_size(dhnx_folder, imported, column, off):
    pipes = f"id,from_node,to_node,length,diameter,{column}\n{PIPES}7,consumers-0,consumers-1,9,,{off}\n"
    result = imported("dhnx", dhnx_folder({"pipes": pipes}))
    assert result.case.pipes["length_m"].to_dict() == {"0": 150, "1": 110, "2": 70}
    assert f"Not {column}: pipes 7." in result.left_out


def test_no_water_passes_a_fork_that_is_not_active(dhnx_folder, imported):
    detour = "3,producers-0,forks-1,9,50,1\n4,forks-1,consumers-1,9,50,1\n"
    pipes = f"id,from_node,to_node,length,diameter,active\n{PIPES}{detour}"
    result = imported("dhnx", dhnx_folder({"pipes": pipes, "forks": "id,active\n0,1\n1,0\n"}))
    assert list(result.case.pipes.index) == ["0", "1", "2"]
    assert "Pipes 3, 4" in " ".join(result.left_out)


def test_a_network_of_which_nothing_exists_yet_is_a_plan(dhnx_folder, imported):
    pipes = "id,from_node,to_node,length,diameter,existing\n0,producers-0,consumers-0,5,50,0\n"
    assert "taken as a plan" in " ".join(imported("dhnx", dhnx_folder({"pipes": pipes})).warnings)


@pytest.mark.parametrize(
    "changes",
    [
        {
            "sequences/producers-temp_inlet": "snapshot,0\n0,363.15\n1,343.15\n",
            "sequences/environment-temp_env": "snapshot,temp_env\n0,268.15\n1,268.15\n",
        },
        {
            "sequences/producers-temp_inlet": None,
            "sequences/environment-temp_env": None,
            "producers": "id,temp_inlet\n0,363.15\n",
            "environment": ",temp_env\n0,268.15\n",
        },
    ],
)
def test_temperatures_in_kelvin_as_sequences_or_columns(dhnx_folder, imported, changes):
    case = imported("dhnx", dhnx_folder(changes)).case
    assert (case.max_supply_c("boiler"), case.periods["outside_c"].tolist()) == (90, [-5, -5])


@pytest.mark.parametrize("header", ["", "Unnamed: 0"])
def test_an_index_with_no_name_holds_the_ids(dhnx_folder, imported, header):
    folder = dhnx_folder()
    for path in folder.rglob("*.csv"):
        path.write_text(header + "," + path.read_text().partition(",")[2])
    assert imported("dhnx", folder).case.demand_kw.to_numpy() == pytest.approx(4.19 * np.array([[30, 15], [10, 5]]))


def test_a_sequence_of_heat_overrules_a_constant_flow(dhnx_folder, imported):
    changes = heat_flow([(10, 20), (30, 40)]) | {"consumers": "id,mass_flow,delta_temp_drop\n0,1,30\n1,1,30\n"}
    assert imported("dhnx", dhnx_folder(changes)).case.demand_kw.to_numpy().tolist() == [[10, 20], [30, 40]]


def test_a_list_of_radiators_alone_keeps_the_time_steps(dhnx_folder, imported, tmp_path):
    (tmp_path / "list.csv").write_text("id,Flow temperature\nconsumers-1,65\n")
    fields = {"radiator_supply_c": "flow temperature"}
    case = imported("dhnx", dhnx_folder(), loads=tmp_path / "list.csv", fields=fields).case
    assert (len(case.periods), case.consumers.at["consumers-1", "radiator_supply_c"]) == (2, 65)


def test_a_stated_peak_above_the_sequence_sizes_the_plant(dhnx_folder, imported):
    changes = heat_flow([(10, 5), (20, 10)]) | {"consumers": "id,P_heat_max\n0,80\n1,8\n"}
    case = imported("dhnx", dhnx_folder(changes)).case
    assert case.demand_kw.loc["peak"].tolist() == [80, 10]
    assert case.annual_heat_kwh == pytest.approx(8760 * 22.5)


def test_a_consumer_with_no_sequence_and_a_local_loss_are_warned_of(dhnx_folder, imported):
    changes = NO_SEQUENCES | {
        "sequences/consumers-heat_flow": "timestep,0\n0,10\n1,80\n",
        "consumers": "id,P_heat_max,zeta_inlet,zeta_return\n0,80,3,0\n1,40,0,0\n",
    }
    warnings = imported("dhnx", dhnx_folder(changes)).warnings
    assert any(warning.startswith("consumers-1 have no sequence") for warning in warnings)
    assert any("no zeta_inlet of consumers." in warning for warning in warnings)
