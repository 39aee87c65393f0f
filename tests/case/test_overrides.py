import numpy as np
import pytest

from retrofit_pyomo.errors import CaseError


def test_texts_and_mappings_agree(draft):
    by_text = draft.load(["producers.heat_pump.capacity_kw=2500", " network.max_lift_bar = 16 "])
    by_key = draft.load({"producers.heat_pump.capacity_kw": np.int64(2500), "network.max_lift_bar": np.float32(16)})
    assert by_text.producers["heat_pump"].capacity_kw == 2500
    assert by_text.fingerprint == by_key.fingerprint
    assert by_text.overrides == {"producers.heat_pump.capacity_kw": 2500, "network.max_lift_bar": 16}


def test_none_gives_the_default_back(draft):
    assert draft.load(["economics.operating_hours=none"]).settings.economics.operating_hours == 8760
    assert draft.load(["today.supply_c=none"]).settings.today is None


def test_producers_can_be_added_and_left_out(draft):
    added = ["producers.e.v2.technology=electric_boiler", "producers.e.v2.node=n8", "producers.e.v2.capacity_kw=5"]
    case = draft.load([*added, "producers.boiler=none"])
    assert list(case.producers) == ["heat_pump", "e.v2"]
    assert case.producers["e.v2"].capacity_kw == 5
    assert list(case.with_overrides(["producers.e.v2=none"]).producers) == ["heat_pump"]


@pytest.mark.parametrize("node", ["007", "1.10", "1e3", "true"])
def test_a_node_stays_text(draft, node):
    draft.append("pipes.csv", f"spur,plant,{node},10,0.1")
    assert draft.load([f"producers.boiler.node={node}"]).producers["boiler"].node == node


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("producers.heatpump.capacity_kw=5", 'no producer "heatpump". Did you mean "heat_pump"?'),
        ("producers.heatpump=none", 'Did you mean "heat_pump"?'),
        ("producers.boiler.capacity=5", 'Did you mean "capacity_kw"?'),
        ("network.max_lift=none", 'Did you mean "max_lift_bar"?'),
        ("co2_price_eur_per_kg=0.1", "under [economics]"),
        ("network.max_lift_bar", "is not KEY=VALUE"),
        ("network.max_lift_bar=high", "not a number"),
        ("network.max_lift_bar.x=1", "not a number"),
        ("producers.boiler=5", "not a table"),
        ("carriers.gaz=none", 'Did you mean "gas"?'),
    ],
)
def test_a_bad_override_is_blamed_and_not_the_file(draft, text, words):
    (problem,) = draft.problems([text])
    assert problem.startswith("--set")
    assert words in problem


def test_lines_stay_right_when_a_producer_is_left_out(draft):
    draft.replace("case.toml", "= 70", "= 700")
    assert draft.problems(["producers.boiler=none"])[0].startswith("case.toml, line 16 (heat_pump)")


@pytest.mark.parametrize(
    "overrides",
    [
        {"economics.co2_price_eur_per_kg": 0.3, "carriers.gas.price_eur_per_kwh": -0.1},
        {"network.insulation_w_per_m_k": 0.04, "substations.radiator_supply_c": 50},
        {"carriers.electricity.price_eur_per_kwh": "power"},
    ],
)
def test_with_overrides_equals_loading_again_and_needs_no_files(draft, overrides):
    draft.add_column("periods.csv", "power", 0.2)
    case, loaded = draft.load(), draft.load(overrides)
    draft.folder.rename(draft.folder.with_name("gone"))
    changed = case.with_overrides(overrides)
    assert (changed.fingerprint, changed.warnings) == (loaded.fingerprint, loaded.warnings)
    assert changed.fingerprint != case.fingerprint


def test_with_overrides_checks_again(draft):
    with pytest.raises(CaseError, match=r"consumers.csv, line 2 \(c0\): min_supply_c is 90"):
        draft.load().with_overrides({"substations.min_supply_c": 90})


def test_a_year_is_aggregated_again(editable):
    hamlet = editable("hamlet-year")
    case = hamlet.load({"time.periods": 2})
    overrides = {"time.periods": 4, "carriers.electricity.price_eur_per_kwh": "power_eur_per_kwh"}
    changed = case.with_overrides(overrides)
    assert (len(case.periods), len(changed.periods)) == (3, 5)
    assert changed.fingerprint == hamlet.load(overrides).fingerprint
    with pytest.raises(CaseError, match='needs the column "tariff"'):
        case.with_overrides({"carriers.gas.price_eur_per_kwh": "tariff"})


@pytest.mark.parametrize("name", ["Gas", "gaz", "natural_gas"])
def test_prices_under_a_name_that_nothing_uses_do_not_pass_in_silence(draft, name):
    price = {f"carriers.{name}.price_eur_per_kwh": 0.06}
    (problem,) = draft.problems(price)
    assert f'"{name}" is not built in' in problem
    (warning,) = draft.load(price | {f"carriers.{name}.co2_kg_per_kwh": 0.2}).warnings
    assert f'No technology uses the carrier "{name}"' in warning
