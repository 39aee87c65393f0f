"""From `[[stages]]` to a case for each stage."""

import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.files.summary import describe
from retrofit_pyomo.files.write import write_case

PRICE = "economics.co2_price_eur_per_kg"


@pytest.fixture
def village(editable):
    return editable("village-stages")


def prices(case):
    return [stage.settings.economics.co2_price_eur_per_kg for stage in case.stages]


def test_what_a_stage_changes_holds_until_it_is_changed_again(village):
    village.append("case.toml", "[[stages]]\nyear = 2050\nset = { carriers.gas.price_eur_per_kwh = 0.08 }")
    case = village.load()
    assert prices(case) == [0.03, 0.3, 0.3]
    assert [stage.settings.carriers["gas"].price_eur_per_kwh for stage in case.stages] == [0.0319, 0.0319, 0.08]
    assert [stage.demand_kw.at["peak", "c0"] for stage in case.stages] == pytest.approx([198.1, 178.29, 178.29])
    assert [list(stage.running_years)[:1] for stage in case.stages] == [[1], [9], [24]]
    assert sum(stage.annuity_years for stage in case.stages) == pytest.approx((1 - 1.05**-30) / 0.05)
    assert "2027, for 8 years: 10 consumers" in describe(case)


def test_the_demand_factor_leaves_hot_water_and_the_radiators_alone(village):
    late = village.load({"substations.hot_water_kw": 10}).stages[1]
    assert late.demand_kw.loc[["summer", "peak"], "c1"].tolist() == pytest.approx([8.552, 10 + 0.9 * 109.3])
    assert late.consumers.at["c1", "peak_kw"] == 119.3


def test_a_years_hours_change_with_its_periods(cases):
    stages = [{"year": 2030}, {"year": 2040, "demand_factor": 0.5}]
    case = rp.load_case(cases / "hamlet-year", {"stages": stages, "substations.hot_water_share": 0.3})
    late = case.stages[1]
    assert late.year.demand_kw.to_numpy().sum() == pytest.approx(late.annual_heat_kwh)
    assert 0.5 < late.annual_heat_kwh / case.annual_heat_kwh <= 0.65


def test_a_stage_can_name_a_column_of_its_own(village):
    village.add_column("periods.csv", "gas_2035", 0.05, 0.07)
    case = village.load({"stages.2035.carriers.gas.price_eur_per_kwh": "gas_2035"})
    assert case.stages[1].periods["gas_2035"].tolist()[:2] == [0.05, 0.07] and not case.warnings


def test_an_override_is_of_one_stage_or_holds_in_all(village):
    assert prices(village.load([f"stages.2035.{PRICE}=0.2"])) == [0.03, 0.2]
    assert prices(village.load(["stages.2027=none"])) == [0.3]
    for case in (village.load({PRICE: 0.1}), village.load().with_overrides({PRICE: 0.1})):
        assert prices(case) == [0.1, 0.1] and "in place of what 2027 and 2035 set" in case.warnings[0]
    assert village.load(["stages=none"]).warnings == (
        "The case has no [[stages]], so the connect_year of c4, c10 does nothing.",
    )


def test_a_year_between_two_stages_counts_from_the_next(village):
    case = village.load(["stages.2035.year=2038"])
    assert [stage.demand_kw.at["peak", "c4"] > 0 for stage in case.stages] == [False, True]
    assert "c4, c10 lies between the stages" in case.warnings[0]


def test_it_is_written_as_it_was_read(village, tmp_path):
    write_case(case := village.load(["producers.heat_pump.available_year=2035"]), tmp_path / "again")
    assert rp.load_case(tmp_path / "again").fingerprint == case.fingerprint
    assert case.fingerprint != case.with_overrides(["stages.2035.demand_factor=0.8"]).fingerprint


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("year = 2035", "year = 2027", "line 26: year is 2027, and the stage above has 2027"),
        ("year = 2035", "year = 2057", "line 26: year is 2057, but the horizon of 30 years from 2027 has ended"),
        ("year = 2035", "year = 35", "line 26: stages.year is 35, below the limit of 1,900. Give a calendar year"),
        ("year = 2035", "year = 2035.5", "line 26: stages.year is 2035.5, which is not a whole number"),
        ("year = 2035", "year = 2033", "(c4): connect_year is 2035, after the last stage, 2033"),
        ("factor = 0.9", "factor = 90", "line 27: stages.demand_factor is 90, above the limit of 5"),
        ("demand_factor", "demand_facter", 'line 27: there is no key stages.demand_facter. Did you mean "demand_fac'),
        ('kg" = 0.3', 'kg" = 300', "line 28: in the stage 2035, economics.co2_price_eur_per_kg is 300, above"),
        ('_per_kg" = 0.3', '" = 0.3', "line 28: in the stage 2035, there is no key economics.co2_price_eur. Did you"),
        ("= 0.3 }", '= 0.3, "economics.discount_rate" = 0.03 }', "2035, economics.discount_rate can't change"),
        ("= 0.3 }", '= 0.3, "producers.pump.max_capacity_kw" = 5 }', 'stage 2035, there is no producer "pump"'),
        ("c = 70", "c = 70\navailable_year = 2040", "(heat_pump): available_year is 2040, after the last stage"),
        ("c = 70", "c = 70\navailable_year = 2035\nexisting_kw = 5", "but existing_kw is there now"),
        ("c = 70", "c = 70\nlifetime_years = 100\nsubsidy_share = 0.8", "stage 2035, heat_pump: subsidy_share is 0.8"),
    ],
)
def test_a_wrong_year_or_key_is_refused_at_its_line(village, old, new, complaint):
    village.replace("case.toml", old, new)
    assert any(complaint in problem for problem in village.problems()), village.problems()


def test_an_override_of_no_stage_is_refused(village):
    assert "The stages are 2027 and 2035" in village.problems(["stages.2036.demand_factor=0.8"])[0]


def test_what_is_built_cannot_shrink(village):
    sizes = {"stages.2027.producers.boiler.capacity_kw": 9, "stages.2035.producers.boiler.capacity_kw": 5}
    assert "in the stage 2035, boiler may have a size of 5, but has 9 before" in village.problems(sizes)[0]
