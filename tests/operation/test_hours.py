import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import retrofit_pyomo as rp
from retrofit_pyomo.files.load import make_case
from retrofit_pyomo.operation.finished_plant import finished_plant
from retrofit_pyomo.operation.hours import operate
from retrofit_pyomo.solvers.config import make_solver
from tests.one_house import one_house, unit


def operated(case, sizes, search_every=50):
    return operate(finished_plant(case, sizes), case.periods, case.demand_kw, make_solver("ipopt"), search_every)


def test_hours_on_one_compiled_model_cost_what_the_design_model_finds(cases):
    sizes = {"boiler": 1500, "heat_pump": 300, "solar": 600}
    fixed = {f"producers.{k}.{'area_m2' if k == 'solar' else 'capacity_kw'}": size for k, size in sizes.items()}
    prices = {"carriers.electricity.price_eur_per_kwh": "power_eur_per_kwh", "time.periods": 10}
    case = rp.load_case(cases / "hamlet-year", fixed | prices)
    hours, result = operated(case, sizes), rp.solve(case)
    for key in ("cost_eur_per_h", "co2_kg_per_h", "heat_loss_kw"):
        assert hours[key].tolist() == approx(result.periods[key].tolist(), rel=1e-3)
    assert hours["curtailed_kw"].sum() == approx(result.producers["curtailed_kw"].sum(), abs=0.1)
    assert set(hours["failed_checks"].dropna()) == {""}


def test_an_hourly_price_switches_the_units():
    prices = [0.01, 0.09, 0.02, 0.08, 0.049, 0.051]
    coal = {"coal": {"price_eur_per_kwh": "coal_price", "co2_kg_per_kwh": 0.2}}
    case = one_house([unit("dirty"), unit("clean")], [100] * 6, [1 / 6] * 6, {"coal_price": prices}, coal)
    hours = operated(case, {"dirty": 100, "clean": 100})
    assert hours["cost_eur_per_h"].tolist() == approx(100 * np.minimum(prices, 0.05), rel=1e-5)


def test_the_shortfall_is_what_the_capacity_lacks():
    case = one_house([unit("dirty"), unit("clean")], (0, 90, 100, 100.5, 130, 95), [1 / 6] * 6)
    hours = operated(case, {"dirty": 70, "clean": 30})
    assert hours["shortfall_kw"].tolist() == approx([0, 0, 0, 0.5, 30, 0], abs=1e-4)
    assert hours["limit"].tolist() == ["", "", "", "capacity", "capacity", ""]
    assert hours["cost_eur_per_h"].tolist() == approx([0, 3.1, 3.6, 3.6, 3.6, 3.35], rel=1e-5)


def test_a_supply_at_the_design_point_falls_short_only_for_lack_of_lift():
    # At 60 °C the design flow needs 0.3 + 0.2 bar.
    short, served = (
        operated(one_house([unit("dirty", max_supply_c=60)], network={"max_lift_bar": bar}), {"dirty": 200}).iloc[0]
        for bar in (0.45, 0.501)
    )
    assert (short["limit"], served["limit"], served["shortfall_kw"]) == ("lift", "", 0)
    flow_kg_s = 100 / (4.185 * 18) * math.sqrt(0.15 / 0.2)
    assert 100 - short["shortfall_kw"] == approx(4.185 * flow_kg_s * (60 - short["return_c"]), rel=1e-4)


def test_a_small_hot_consumer_is_served_however_dear_that_is():
    consumers = pd.DataFrame(
        {"id": ["town", "hut"], "node": "plant", "peak_kw": [40_000, 0.1], "radiator_supply_c": [55, 65]}
    ).assign(design_supply_c=[60, 70])
    periods = pd.DataFrame({"id": ["t"], "weight": 1, "outside_c": 0})
    demand = pd.DataFrame({"period": ["t"], "town": 10_000, "hut": 0.1})
    case = make_case({"producers": [unit("heat_pump")]}, {"consumers": consumers, "periods": periods, "demand": demand})
    hour = operated(case, {"heat_pump": 20_000}).iloc[0]
    assert hour["shortfall_kw"] == 0
    assert hour["supply_c"] > 65


class Defrosting(rp.Technology):
    def investment_eur(self, capacity_kw):
        return 500 * capacity_kw

    def efficiency(self, supply_c, return_c, weather):
        return 2.0 if weather["outside_c"] < 3 else 4.0


@pytest.mark.parametrize("outside_c", [(0, 5, 1), (5, 0, 9)])
def test_a_technology_from_python_may_branch_on_the_weather(outside_c):
    tables = {
        "consumers": pd.DataFrame({"id": ["house"], "node": "plant", "peak_kw": 100}),
        "periods": pd.DataFrame({"id": list("abc"), "weight": 1 / 3, "outside_c": outside_c}),
        "demand": pd.DataFrame({"period": list("abc"), "house": 100}),
    }
    case = make_case({"producers": [unit("own")]}, tables, {"own": Defrosting()})
    expected = [0.1 * 100 / (2 if t < 3 else 4) for t in outside_c]
    assert operated(case, {"own": 150})["cost_eur_per_h"].tolist() == approx(expected, rel=2e-3)  # and the pump
