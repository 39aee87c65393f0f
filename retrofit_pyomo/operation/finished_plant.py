"""A plant that is built, and is only to be run."""

from collections.abc import Mapping
from dataclasses import replace

from retrofit_pyomo.case.carrier_use import limit_keys
from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.keys.network import Peak

_FREE = {"min_capacity_kw": 0.0, "min_load_share": 0.0, "units": 1}  # a unit may cycle within an hour


def finished_plant(case: Case, sizes: Mapping[str, float]) -> Case:
    """The case with only what is built, at these sizes, and free of the rules that size it or span its year."""
    producers = tuple(
        producer.model_copy(
            update={case.technology(name).size_key: sizes[name], "curtailment": name not in case.dispatchable} | _FREE
        )
        for name, producer in case.producers.items()
        if sizes.get(name, 0.0) > 0
    )
    economics = case.settings.economics.model_copy(update={"co2_cap_kg_per_kwh": None})
    uncharged = {"capacity_charge_eur_per_kw_year": None}
    carriers = {name: carrier.model_copy(update=uncharged) for name, carrier in case.settings.carriers.items()}
    changes = {"producers": producers, "economics": economics, "carriers": carriers, "peak": Peak(), "today": None}
    changes["storages"] = ()
    if case.terrain and case.terrain.fixed_bar:  # at the same node, even if the first producer is gone
        changes["network"] = case.settings.network.model_copy(update={"middle_pressure_bar": case.terrain.fixed_bar})
    prices = {**dict.fromkeys(limit_keys(case), 0.0), **case.shadow_prices}  # they stand in for the yearly limits
    return replace(
        case.after(()),  # an hour's model has no earlier stages
        settings=case.settings.model_copy(update=changes),
        year=None,
        offers=None,
        warnings=(),
        shadow_prices=prices,
    )
