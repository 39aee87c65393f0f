"""What a case's prices and columns put on offer, and what is wrong with them."""

import math

import pytest

from retrofit_pyomo.case.upgrades import routes
from retrofit_pyomo.errors import CaseError
from retrofit_pyomo.files.load import load_case
from retrofit_pyomo.files.summary import describe
from retrofit_pyomo.files.write import write_case

CATALOGUE = {"upgrades.pipe_prices": "catalogue"}


@pytest.fixture
def village(editable):
    return editable("village-upgrades")


def plan(village, *rows):
    """Each row is an id and two nodes."""
    village.add_column("pipes.csv", "planned", "")
    village.write("pipes.csv", village.read("pipes.csv") + "".join(f"{row},100,,TRUE\n" for row in rows))


def test_a_column_overrides_a_price_or_rules_a_row_out(village):
    village.add_column("consumers.csv", "radiator_eur_per_kw", 10, "")
    village.add_column("consumers.csv", "radiator_factor", 1.2, 2, "")
    village.add_column("consumers.csv", "upgradable", "", "yes", "false", "")
    village.add_column("pipes.csv", "upgradable", "no", "")
    offers = village.load().offers
    radiators = offers.surfaces[offers.surfaces["kind"] == "radiator"].set_index("id")
    assert radiators.loc["c0", ["eur_per_factor", "before", "most"]].tolist() == pytest.approx([10 * 198.1, 1.2, 2])
    assert radiators.at["c3", "eur_per_factor"] == pytest.approx(150 * 126.1)
    assert (
        "c1" not in radiators.index and "c2" not in set(offers.surfaces["id"]) and "p0" not in set(offers.bores["id"])
    )
    assert village.load({"upgrades": None}).offers.surfaces["id"].tolist() == ["c0"]


def test_a_pipe_is_offered_the_wider_bores_up_to_an_ample_one_with_the_formulas_heat_loss(village):
    """p4 carries 1.37 kg/s at the design point. Half as much again first rubs under 50 Pa/m in 70.3 mm."""
    village.add_column("pipes.csv", "heat_loss_w_per_m_k", 0.9)
    village.replace("consumers.csv", "c2,n2,120.6", "c2,n2,103")
    bores = village.load().offers.bores.set_index("id").loc["p4"]
    assert bores["diameter_m"].tolist() == [0.0431, 0.0545, 0.0703]
    assert bores["cost_eur"].tolist() == pytest.approx([108.7 * 437, 108.7 * 495, 108.7 * 537])
    resistance = math.log(4 / (1.8 * 0.0703)) / 1.4 + math.log(1.8) / 0.027
    assert bores["heat_loss_w_per_m_k"].iloc[-1] == pytest.approx(2 * math.pi / resistance)


def test_planned_pipes_in_a_row_are_one_route(village):
    plan(village, "ring1,n1,way", "ring2,n9,way", "street,n9,new")
    village.replace("consumers.csv", "c11,n12", "c11,new")
    case = village.load()
    found = {first: (route.pipes, route.is_needed, route.cut_off) for first, route in routes(case).items()}
    assert found == {"ring1": (["ring1", "ring2"], False, {"way"}), "street": (["street"], True, set())}
    assert "planned: ring1, ring2, 200 m, laid if it pays" in describe(case)


@pytest.mark.parametrize(("key", "is_warned_of"), [("capacity_kw", True), ("max_capacity_kw", False)])
def test_plant_that_is_paid_for_even_without_its_planned_pipe_is_warned_of(village, key, is_warned_of):
    plan(village, "link,n9,far")
    far = {"technology": "heat_pump", "node": "far", key: 100}
    case = village.load({f"producers.mill.{name}": value for name, value in far.items()})
    assert any("pays for mill, even if link is not laid" in text for text in case.warnings) == is_warned_of


def test_a_case_with_offers_is_written_and_fingerprinted_with_them(village, tmp_path):
    plan(village, "ring,n1,n9")
    before = village.load(CATALOGUE)
    village.add_column("consumers.csv", "exchanger_eur_per_kw", 10, "")
    write_case(case := village.load(CATALOGUE), tmp_path / "copy")
    assert load_case(tmp_path / "copy").fingerprint == case.fingerprint != before.fingerprint


@pytest.mark.parametrize(
    ("overrides", "said"),
    [
        ({"upgrades.pipe_prices": None}, r"pipes.csv, line 20 \(ring\): it is planned, and has no price"),
        ({"upgrades.pipe_prices": "catalog"}, 'neither "catalogue" nor a list'),
        ({"upgrades.pipe_prices": [{"diameter_m": 100, "eur_per_m": 5}]}, "No pipe is that wide"),
        ({"upgrades.pipe_prices": 2 * [{"diameter_m": 0.1, "eur_per_m": 5}]}, "has a diameter_m twice"),
        ({"upgrades.pipe_prices": [{"diameter_m": 0.1}]}, "eur_per_m is missing"),
        ({"upgrades.radiator_eur_per_kw": -1}, "cannot be negative"),
        ({"producers.boiler.id": "upgrades"}, "Give this producer another id"),
    ],
)
def test_a_faulty_offer_is_named(village, overrides, said):
    plan(village, "ring,n1,n9")
    with pytest.raises(CaseError, match=said) as caught:
        village.load(overrides)
    assert len({problem.message for problem in caught.value.problems}) == 1


def test_the_pressure_cannot_be_held_where_no_pipe_may_lead(village):
    plan(village, "link,n1,far")
    assert (
        "held at far, which only planned pipes reach"
        in village.problems({"network.middle_pressure_bar": {"far": 5}})[0]
    )


def test_faulty_cells_are_named_and_idle_ones_warned_of(village):
    plan(village, "ring,n1,n9")
    village.replace("pipes.csv", "100,,TRUE", "100,0.1,TRUE")
    assert any("that of ring is not used" in warning for warning in village.load().warnings)
    village.replace("pipes.csv", "100,0.1,TRUE", "100,,perhaps")
    with pytest.raises(CaseError, match=r'planned is "perhaps"\. Give true or false'):
        village.load()
