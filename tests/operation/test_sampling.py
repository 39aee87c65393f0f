"""A plant of two boilers, whose hours are worked out by hand in place of the solver."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from retrofit_pyomo.files.load import make_case
from retrofit_pyomo.operation.finished_plant import finished_plant
from retrofit_pyomo.operation.sampling import sampled_year
from retrofit_pyomo.results.answer import duty_columns
from tests.one_house import CARRIERS, heater, unit

HOURS, ODD_HOUR = 4000, 1234
BASE_KW, SPARE_KW, HUT_PIPE_KW = 70, 60, 10


def plant(network=None):
    settings = {
        "carriers": CARRIERS,
        "technologies": {"dirty": heater("coal", 100), "clean": heater("wood", 300)},
        "producers": [unit("dirty"), unit("clean", availability="open")],
        "network": network or {},
    }
    tables = {
        "consumers": pd.DataFrame({"id": ["house", "hut"], "node": "plant", "peak_kw": [200, 200]}),
        "periods": pd.DataFrame({"id": ["t"], "weight": 1, "outside_c": 0, "open": 1}),
        "demand": pd.DataFrame({"period": ["t"], "house": 100, "hut": 5}),
    }
    random = np.random.default_rng(1)
    outside_c = random.uniform(-5, 15, HOURS)
    weather = pd.DataFrame({"outside_c": outside_c, "irradiance_w_m2": 0.0, "ground_c": outside_c, "open": 1.0})
    demand_kw = pd.DataFrame({"house": 85 - 4 * outside_c + random.uniform(-9, 9, HOURS), "hut": 5.0})
    finished = finished_plant(make_case(settings, tables), {"dirty": BASE_KW, "clean": SPARE_KW})
    return finished, weather, demand_kw


def by_hand(weather, demand_kw):
    load_kw = demand_kw.sum(axis=1)
    served_kw = np.minimum(load_kw - (demand_kw["hut"] - HUT_PIPE_KW).clip(0), BASE_KW + SPARE_KW * weather["open"])
    dirty_kw = served_kw.clip(upper=BASE_KW)
    hours = pd.DataFrame({"heat_kw": served_kw, "shortfall_kw": load_kw - served_kw, "search_gain": np.nan})
    for name, heat_kw in (("dirty", dirty_kw), ("clean", served_kw - dirty_kw)):
        hours[list(duty_columns(name).values())] = np.outer(heat_kw, [1, 1, 0])
    freezes = (weather["ground_c"] < 0) & (demand_kw["hut"] < 1)
    costs = {"cost_eur_per_h": 0.05 * served_kw - 0.02 * dirty_kw, "co2_kg_per_h": 0.2 * dirty_kw}
    return hours.assign(**costs, frozen_pipe=np.where(freezes, "to_hut", ""), solved=True)


def sampled(finished, weather, demand_kw, solve=by_hand):
    return sampled_year(replace(finished, periods=weather, demand_kw=demand_kw), np.ones(len(weather)), solve)


def test_a_sample_gives_the_year_within_the_error_that_it_states():
    finished, weather, demand_kw = plant()
    (hours, error), truth = sampled(finished, weather, demand_kw), by_hand(weather, demand_kw)
    assert hours["exact"].mean() < 0.25
    assert hours["heat_kw"].to_numpy() == approx(truth["heat_kw"], rel=1e-5)
    assert hours["dirty_heat_kw"].max() == approx(BASE_KW)
    assert hours["clean_heat_kw"].min() == 0
    for key in ("cost_eur_per_h", "co2_kg_per_h"):
        assert hours[key].sum() == approx(truth[key].sum(), rel=1e-4)
    assert max(error["cost_share"], error["co2_share"]) < 1e-3


@pytest.mark.parametrize(
    ("outside_c", "house_kw", "hut_kw", "share"),
    [(5, 60, 10.1, 1), (0.5, 85, 5, 0.3), (5, 85, 5, 0), (-2, 95, 0.9, 1)],
    ids=["one consumer's pipe", "a derated unit", "an outage", "a trickle in frost"],
)
def test_one_bad_hour_at_an_ordinary_load_is_found(outside_c, house_kw, hut_kw, share, monkeypatch):
    monkeypatch.setattr("retrofit_pyomo.operation.sampling.SPREAD_HOURS", 0)  # it would find an outlier by itself
    finished, weather, demand_kw = plant()
    weather.loc[ODD_HOUR], demand_kw.loc[ODD_HOUR] = (outside_c, 0, outside_c, share), (house_kw, hut_kw)
    hours = sampled(finished, weather, demand_kw)[0]
    assert hours.index[(hours["shortfall_kw"] > 0) | (hours["frozen_pipe"] == "to_hut")].tolist() == [ODD_HOUR]
    assert not hours["exact"].all()


def test_a_heating_curve_is_tried_at_its_cool_end():
    def too_cool_when_mild(weather, demand_kw):
        is_short = (weather["outside_c"] > 14) & (demand_kw["house"] > 60)
        return by_hand(weather, demand_kw).assign(shortfall_kw=1.0 * is_short)

    finished, weather, demand_kw = plant({"heating_curve": [[-10, 70], [20, 40]]})
    weather.loc[ODD_HOUR, "outside_c"], demand_kw.loc[ODD_HOUR, "house"] = 14.5, 70
    weather.loc[ODD_HOUR, "ground_c"] = 5
    asked = []
    sampled(finished, weather, demand_kw, lambda *hours: asked.append(too_cool_when_mild(*hours)) or asked[-1])
    assert asked[0].loc[asked[0].index < 0, "shortfall_kw"].any()


def test_every_hour_of_an_undersized_plant_that_goes_short_is_solved():
    finished, weather, demand_kw = plant()
    hours = sampled(finished, weather, 1.3 * demand_kw)[0]
    assert hours["shortfall_kw"].tolist() == by_hand(weather, 1.3 * demand_kw)["shortfall_kw"].tolist()
    assert hours["shortfall_kw"].any()


def test_hours_that_their_neighbours_say_nothing_of_are_all_solved():
    def erratic(weather, demand_kw):
        hours = by_hand(weather, demand_kw)
        return hours.assign(co2_kg_per_h=hours["co2_kg_per_h"] * (1e6 * demand_kw["house"] % 5))

    hours, error = sampled(*plant(), erratic)
    assert (hours["exact"].all(), len(hours), error) == (True, HOURS, None)
