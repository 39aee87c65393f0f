"""What a valid case holds, and the unusual networks that must not be refused."""

import math

import pandas as pd
import pytest

from retrofit_pyomo.errors import UsageError
from retrofit_pyomo.files.load import load_case, make_case
from retrofit_pyomo.technologies import HeatPump, Technology

BOILER = {"id": "boiler", "technology": "gas_boiler", "node": "plant"}


def small_case(pipes, consumers, producers=(BOILER,), outside_c=5.0):
    """`consumers` maps each id to its node, peak and demand."""
    tables = {
        "pipes": pd.DataFrame(pipes, columns=["id", "from", "to", "length_m", "diameter_m"]),
        "consumers": pd.DataFrame([(k, *row[:2]) for k, row in consumers.items()], columns=["id", "node", "peak_kw"]),
        "periods": pd.DataFrame({"id": ["on", "off"], "weight": [0.5, 0.5], "outside_c": outside_c}),
        "demand": pd.DataFrame({"period": ["on", "off"], **{k: [row[2], 0] for k, row in consumers.items()}}),
    }
    return make_case({"producers": producers}, tables)


def test_the_village(draft):
    case = draft.load()
    assert case.pipes.loc["p0", ["from", "to", "length_m", "roughness_mm"]].tolist() == ["plant", "n16", 87.5, 0.05]
    assert case.consumers.loc["c0", ["peak_kw", "radiator_supply_c"]].tolist() == [198.1, 55]
    assert case.consumers["min_supply_c"].isna().all()
    assert case.periods["ground_c"].tolist() == [17, 10, 5, -2, -8]
    assert case.demand_kw.at["spring", "c1"] == 30.035
    assert case.warnings == ()


def test_heat_loss_comes_from_the_pipe_its_insulation_or_the_default(draft):
    draft.add_column("pipes.csv", "heat_loss_w_per_m_k", 0, "")
    draft.add_column("pipes.csv", "insulation_mm", 40, 41.25, "")

    def buried(ratio):
        return 2 * math.pi / (math.log(4 / (ratio * 0.0825)) / 1.4 + math.log(ratio) / 0.027)

    assert draft.load().pipes["heat_loss_w_per_m_k"].iloc[:3].tolist() == pytest.approx([0, buried(2), buried(1.8)])


def test_a_consumer_overrides_the_substation_defaults(draft):
    draft.add_column("consumers.csv", "room_c", 18, "")
    assert draft.load({"substations.room_c": 21}).consumers["room_c"].iloc[:2].tolist() == [18, 21]


def test_ids_are_text():
    pipes = [("7", "plant", "007", 10, 0.05), ("007", "007", "7", 10, 0.05), ("NA", "7", "nan", 10, 0.05)]
    case = small_case(pipes, {"NA": ("nan", 10, 1), "007": ("007", 10, 2), "7": ("7", 10, 3), "=a()": ("7", 10, 4)})
    assert case.nodes == ("plant", "007", "7", "nan")
    assert case.demand_kw.loc["on"].to_dict() == {"NA": 1, "007": 2, "7": 3, "=a()": 4}


def test_unusual_networks_are_valid():
    pipes = [
        ("against the flow", "a", "plant", 0.05, 0.1),
        ("parallel", "plant", "a", 30, 0.1),
        ("dead end", "a", "b", 30, 0.1),
        ("separate", "other plant", "c", 30, 0.1),
    ]
    consumers = {"at plant": ("plant", 10, 5), "tiny": ("a", 10, 1e-9), "vacant": ("a", 0, 0), "far": ("c", 10, 10)}
    case = small_case(pipes, consumers, [BOILER, {**BOILER, "id": "other", "node": "other plant"}], outside_c=-35)
    assert case.warnings == ()
    assert case.consumers.at["vacant", "peak_kw"] > 0


@pytest.mark.parametrize("pipes", [None, "", "id,from,to,length_m,diameter_m\n"])
def test_no_pipes_at_all(draft, pipes):
    (draft.folder / "pipes.csv").unlink() if pipes is None else draft.write("pipes.csv", pipes)
    draft.write("consumers.csv", "id,node,peak_kw\n" + "".join(f"c{n},plant,300\n" for n in range(12)))
    case = draft.load()
    assert (len(case.pipes), case.nodes) == (0, ("plant",))


def test_demand_somewhat_above_the_peak_is_a_warning():
    (warning,) = small_case([], {"a": ("plant", 100, 110)}).warnings
    assert "above peak_kw for a, by up to 10.0%" in warning


def test_rounded_weights_are_scaled_to_one(draft):
    draft.replace("periods.csv", "0.35", "0.349")
    case = draft.load()
    assert case.periods["weight"].sum() == pytest.approx(1, abs=1e-12)
    assert "sum to 0.999" in case.warnings[0]


def test_a_misspelt_optional_column_is_not_dropped_in_silence(draft):
    draft.add_column("pipes.csv", "roughnes_mm", 0.1)
    draft.add_column("pipes.csv", "Insulation", 30)
    draft.add_column("demand.csv", "bakery", 30)
    warnings = "\n".join(draft.load().warnings)
    assert 'Did you mean "roughness_mm" by' in warnings
    assert "as in insulation_mm" in warnings
    assert "not used: bakery" in warnings


def test_a_partly_given_carrier_keeps_its_other_default(draft):
    draft.append("case.toml", "[carriers.gas]\nprice_eur_per_kwh = 0.05")
    carriers = draft.load().settings.carriers
    assert (carriers["gas"].price_eur_per_kwh, carriers["gas"].co2_kg_per_kwh) == (0.05, 0.181)
    assert carriers["electricity"].price_eur_per_kwh == 0.1


@pytest.mark.parametrize(
    ("name", "header", "cell"),
    [("power", "power", 0.08), ("power", "Power [€/MWh]", 80), ("power_eur_per_mwh", "power_eur_per_mwh", 80)],
)
def test_a_named_price_arrives_in_our_unit(draft, name, header, cell):
    draft.add_column("periods.csv", header, cell)
    assert draft.load({"carriers.electricity.price_eur_per_kwh": name}).in_period(name, "winter") == 0.08


def test_a_negative_price_is_flagged_unless_its_co2_outweighs_it(draft):
    draft.add_column("periods.csv", "power", -0.01, 0.1)
    case = draft.load({"carriers.electricity.price_eur_per_kwh": "power"})
    (warning,) = case.warnings
    assert "negative in summer" in warning
    assert case.with_overrides({"economics.co2_price_eur_per_kg": 0.06}).warnings == ()  # 0.06 · 0.181 > 0.01


def test_a_quoted_heat_pump_reads_its_source(draft):
    draft.add_column("periods.csv", "River [K]", 283.15)
    quotes = [{"capacity_kw": 1000, "investment_eur": 8e5}, {"capacity_kw": 100, "investment_eur": 2e5}]
    river = {"carrier": "electricity", "carnot_share": 0.5, "source_c": "river_c", "quotes": quotes}
    case = draft.load({"technologies.river": river, "producers.heat_pump.technology": "river"})
    technology = case.technology("heat_pump")
    assert technology.efficiency(60.0, 40.0, case.periods.loc["peak"]) == pytest.approx(0.5 * 333.15 / 50, rel=1e-4)
    assert technology.investment_eur(550.0) == pytest.approx(5e5, rel=1e-4)


class Geothermal(Technology):
    weather_columns = ("brine_c",)

    def investment_eur(self, capacity_kw):
        return 2000 * capacity_kw

    def efficiency(self, supply_c, return_c, weather):
        return weather["brine_c"] / 4


def test_a_technology_from_python_replaces_a_built_in_one(draft):
    draft.add_column("periods.csv", "brine_c", 20)
    case = draft.load(technologies={"heat_pump": Geothermal()})
    assert isinstance(case.with_overrides({"network.depth_m": 2}).technology("heat_pump"), Geothermal)
    assert case.periods["brine_c"].tolist() == [20] * 5
    assert case.fingerprint != draft.load(technologies={"heat_pump": HeatPump()}).fingerprint
    with pytest.raises(UsageError, match="instance"):
        draft.load(technologies={"heat_pump": Geothermal})


@pytest.mark.parametrize("name", ["verbier-one-plant", "verbier-two-plants"])
def test_the_real_network(shared, name):
    case = load_case(shared / "cases" / name)
    assert (len(case.pipes), len(case.consumers), case.warnings) == (681, 150, ())


@pytest.mark.parametrize("slip", ["PLANT", "plant.", "ｐｌａｎｔ"])
def test_a_slip_that_opens_a_loop_is_named(draft, slip):
    draft.append("pipes.csv", f"ring,{slip},n8,100,0.05")
    assert f"These nodes are spelt almost alike, and are taken as different: plant and {slip}." in draft.load().warnings
