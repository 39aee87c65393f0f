"""Cases written in a line or two."""

import numpy as np
import pandas as pd
import pytest

from retrofit_pyomo.files.load import make_case

LOAD_SHARES = {"mild": 0.12, "cold": 0.6, "peak": 1.0}
PERIODS = {"id": list(LOAD_SHARES), "weight": [0.7, 0.3, 0.0], "outside_c": [14.0, 0.0, -10.0]}


def producer(technology, node="plant", **keys):
    return {"id": f"{technology}@{node}", "technology": technology, "node": node} | keys


BOILER_AND_PUMP = (producer("gas_boiler"), producer("heat_pump"))


def network(
    pipes,
    consumers,
    producers=BOILER_AND_PUMP,
    demand_kw=None,
    periods=None,
    co2_price=0.2,
    from_python=None,
    **settings,
):
    """A pipe is (from, to, length, bore), and a consumer (node, peak). `demand_kw` replaces whole columns."""
    people = pd.DataFrame(consumers, columns=["node", "peak_kw"]).rename(index="c{}".format)
    demand = pd.DataFrame(np.outer(list(LOAD_SHARES.values()), people["peak_kw"]), list(LOAD_SHARES), people.index)
    trenches = pd.DataFrame(pipes, columns=["from", "to", "length_m", "diameter_m"]).rename(index="p{}".format)
    tables = {
        "pipes": trenches.rename_axis("id").reset_index(),
        "consumers": people.rename_axis("id").reset_index(),
        "periods": pd.DataFrame(PERIODS | (periods or {})),
        "demand": demand.assign(**(demand_kw or {})).rename_axis("period").reset_index(),
    }
    economics = {"co2_price_eur_per_kg": co2_price} | settings.pop("economics", {})
    return make_case({"economics": economics, "producers": list(producers)} | settings, tables, from_python)


def assert_energy_balances(result):
    """What the producers give is what the consumers take and the pipes lose."""
    given, taken, lost = (
        table.groupby("period", sort=False)[column].sum().reindex(result.periods["period"], fill_value=0).to_numpy()
        for table, column in (
            (result.producers, "heat_kw"),
            (result.consumers, "heat_kw"),
            (result.pipes, "heat_loss_kw"),
        )
    )
    assert taken == pytest.approx(result.case.demand_kw.sum(axis=1).to_numpy(), rel=1e-3)
    assert given == pytest.approx(taken + lost, rel=1e-3)


def rows(table, period):
    return table[table["period"] == period].set_index(table.columns[1])
