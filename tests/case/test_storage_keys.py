import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.case.storages import storage_cost_eur, volume_range_m3
from retrofit_pyomo.files.summary import describe
from retrofit_pyomo.files.write import write_case
from tests.few_weeks import hamlet_tank


@pytest.fixture(scope="module")
def case():
    return hamlet_tank(days=(10,))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"node": "hill"}, 'no producer stands at "hill"'),
        ({"id": "boiler"}, "this id is a duplicate"),
        ({"quotes": None}, "it has no price"),
        ({"quotes": [{"volume_m3": 0, "investment_eur": 1}]}, "each for a positive volume"),
        ({"technology": "cave"}, "should be 'tank' or 'pit'"),
        ({"charged_by": ["heatpump"]}, 'Did you mean "heat_pump"'),
        ({"charged_by": ["heat_pump"], "hot_c": 75}, "heat_pump reaches only 70 °C"),
        ({"hot_c": 105}, "hot_c is 105, above max_hot_c of 98"),
        ({"volume_m3": 5, "existing_m3": 10}, "existing_m3 is 10, above volume_m3"),
        ({"loss_share_per_day": 2}, "If this is in per cent"),
        ({"remaining_years": 5}, "Give existing_m3"),
        ({"volume": 5}, "volume_m3"),
    ],
)
def test_a_bad_key_is_named_with_its_remedy(case, changes, words):
    with pytest.raises(rp.CaseError, match=words):
        case.with_overrides({f"storages.tank.{key}": value for key, value in changes.items()})


@pytest.mark.parametrize("changes", [{"time.hourly": True}, {"storages.t": {"node": "plant", "technology": "tank"}}])
def test_the_hours_need_a_year(street, changes):
    with pytest.raises(rp.CaseError, match=r"has no year\. Bring a year"):
        street.with_overrides(changes)


def test_a_storage_is_set_and_removed_by_its_id(case):
    assert case.with_overrides(["storages.tank.volume_m3=50"]).storages["tank"].volume_m3 == 50
    assert case.is_hourly and not case.with_overrides(["storages.tank=none"]).is_hourly
    with pytest.raises(rp.CaseError, match='there is no storage "tnak"'):
        case.with_overrides(["storages.tnak.volume_m3=50"])


def test_the_cost_of_owning_one_matches_a_hand_calculation(case):
    keys = {"existing_m3": 50, "remaining_years": 10, "lifetime_years": 20, "subsidy_share": 0.25}
    keys |= {"fixed_maintenance_eur_per_m3_year": 2}
    terms = {"economics.horizon_years": 30, "economics.discount_rate": 0.05}
    case = case.with_overrides({f"storages.tank.{key}": value for key, value in keys.items()} | terms)
    new_eur = 400 * 100 * (1 - 0.25 + 1.05**-20 - 0.5 * 1.05**-30)
    expected_eur = new_eur + 400 * 50 * 1.05**-10 + 2 * 150 * 15.372451
    assert storage_cost_eur(case, "tank", 150.0) == pytest.approx(expected_eur, rel=1e-6)


def test_one_that_exists_needs_no_price_and_then_cannot_grow(case):
    case = case.with_overrides({"storages.tank.quotes": None, "storages.tank.existing_m3": 80})
    assert volume_range_m3(case, "tank") == (80, 80) and storage_cost_eur(case, "tank", 80.0) == 0


def test_the_check_describes_it(case):
    assert "tank: tank at plant, 50 to 80 °C, any size, loses 1.00% a day" in describe(case)


def test_a_case_in_periods_cannot_be_written_with_it(case, tmp_path):
    with pytest.raises(rp.UsageError, match="storages=none"):
        write_case(case, tmp_path / "periods")


def test_a_column_of_availability_that_is_set_later_reaches_the_periods():
    case = hamlet_tank({"producers.boiler.availability": "works"}, days=(10,), works=0.5)
    assert case.periods["works"].tolist() == pytest.approx([0.5] * 4)
