"""Demand from annual heat, with the user's own shapes or a standard building type."""

import sys

import numpy as np
import pandas as pd
import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.files.series.demand import BUILDING_TYPES, standard_profile


def billed(town, a, b, keys="", **tables):
    town.consumers(f"id,node,annual_mwh,profile\na,n1,100,{a}\nb,n2,50,{b}")
    return town.load(keys, **{"demand": None} | tables)


def test_own_shapes_of_any_scale_carry_the_annual_heat(town):
    profiles = pd.DataFrame({"Flat": 7.0, "house": np.tile([0, 1e6], 4380)}, town.demand.index)
    demand_kw = billed(town, "flat", "house", profiles=profiles).year.demand_kw
    np.testing.assert_allclose(demand_kw["a"], 100_000 / 8760)
    np.testing.assert_allclose(demand_kw["b"], np.tile([0, 50_000 / 4380], 4380))


def test_a_house_follows_the_bdew_sigmoid(town):
    def sigmoid(outside_c):  # the guideline's single-family house, national mix, sheltered
        return 3.0469695 / (1 + (-37.1833141 / (outside_c - 40)) ** 5.6727847) + 0.1163157

    weather = town.weather.assign(outside_c=np.where(town.weather.index.month <= 6, -3.0, 12.0))
    demand_kw = billed(town, "House", "EFH", weather=weather).year.demand_kw
    np.testing.assert_allclose(demand_kw.sum(), [100_000, 50_000])
    np.testing.assert_allclose(demand_kw["a"], 2 * demand_kw["b"])
    cold, mild = demand_kw["a"]["2023-03-15"], demand_kw["a"]["2023-10-18"]
    assert cold.sum() / mild.sum() == pytest.approx(sigmoid(-3) / sigmoid(12), rel=1e-3)
    assert cold.iloc[7] > 1.3 * cold.iloc[1]


@pytest.mark.parametrize("code", sorted(set(BUILDING_TYPES.values())))
def test_every_type_takes_more_heat_in_an_arctic_winter(code):
    hours = pd.date_range("2024-02-20 01:00", periods=28 * 24, freq="h")
    shape = standard_profile(code, pd.Series(np.repeat([-35.0, 45.0], 14 * 24), hours), None).shape
    assert shape.min() >= 0
    assert shape[7 * 24 : 14 * 24].sum() > shape[21 * 24 :].sum() > 0


def test_people_get_up_an_hour_earlier_in_summer_time(town):
    plain, zoned = (billed(town, "house", "office", keys).year.demand_kw for keys in ("", 'year.time_zone = "CET"'))
    np.testing.assert_allclose(zoned[:"2023-03-20"], plain[:"2023-03-20"], rtol=1e-3)
    np.testing.assert_allclose(zoned["2023-05":"2023-09"], plain.shift(-1)["2023-05":"2023-09"], rtol=1e-3)


def test_meters_and_bills_mix_and_a_disagreement_is_said(town):
    case = billed(town, "house", "", demand=town.demand[["b"]])
    np.testing.assert_allclose(case.year.demand_kw.sum(), [100_000, town.demand["b"].sum()])
    assert "series and annual_mwh disagree for b" in case.warnings[0]


def test_no_profile_means_apartments_or_the_only_shape(town):
    case = billed(town, "apartments", "")
    np.testing.assert_allclose(case.year.demand_kw["a"], 2 * case.year.demand_kw["b"])
    assert "no profile for 1 consumer (b)" in case.warnings[0]

    case = billed(town, "", "", profiles=town.demand[["a"]].set_axis(["town"], axis=1))
    np.testing.assert_allclose(case.year.demand_kw["b"], 50_000 * town.demand["a"] / town.demand["a"].sum())
    assert not case.warnings


def test_an_unknown_or_empty_profile_is_refused(town):
    with pytest.raises(rp.CaseError, match=r'line 3 \(b\): profile "ofice" .* Did you mean "office"'):
        billed(town, "house", "ofice")
    with pytest.raises(rp.CaseError, match="zero all year"):
        billed(town, "a", "b", profiles=town.demand.assign(b=0))


def test_a_missing_extra_gives_the_command_that_installs_it(town, monkeypatch):
    monkeypatch.setitem(sys.modules, "demandlib.bdew", None)
    with pytest.raises(rp.UsageError, match=r"retrofit_pyomo\[bills\]"):
        billed(town, "house", "house")


def test_a_standard_profile_gives_way_to_a_stated_peak_and_keeps_the_bill(town):
    town.consumers("id,node,annual_mwh,profile,peak_kw\na,n1,100,house,\nb,n2,100,house,27")
    case = town.load(demand=None)
    demand_kw = case.year.demand_kw
    assert demand_kw["a"].max() > demand_kw["b"].max() == case.demand_kw.at["peak", "b"] == 27
    np.testing.assert_allclose(demand_kw.sum(), 100_000)
    assert "cut to peak_kw" in case.warnings[0]


MONTHS = pd.date_range("2023-01-01", periods=12, freq="MS", name="time")
MONTHLY_KWH = np.array([9000, 8000, 7000, 4000, 2000, 900, 0, 800, 1500, 4000, 7000, 8500])
MONTH_FORMS = {
    "first days": MONTHS,
    "last days": MONTHS + pd.offsets.MonthEnd(),
    **{form: MONTHS.strftime(form).rename("Month") for form in ("%d.%m.%Y", "%B")},
    "year and month": pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.month], names=["year", "month"]),
}


@pytest.mark.parametrize("form", MONTH_FORMS)
def test_monthly_bills_keep_each_months_heat_and_follow_the_profile(town, form):
    town.consumers("id,node,profile\na,n1,days")
    bills = pd.DataFrame({"a [kWh]": MONTHLY_KWH}, MONTH_FORMS[form])
    days = pd.DataFrame({"days": np.tile([1, 3], 4380)}, town.demand.index)
    demand_kw = town.load(demand=bills, profiles=days).year.demand_kw["a"]
    np.testing.assert_allclose(demand_kw.resample("MS").sum(), MONTHLY_KWH)
    np.testing.assert_allclose(demand_kw.iloc[:2], np.array([0.5, 1.5]) * 9000 / (31 * 24))


def test_monthly_bills_may_have_a_row_for_each_building(town):
    town.consumers("id,node,profile\na,n1,house\nb,n2,office")
    bills = pd.DataFrame([MONTHLY_KWH, 2 * MONTHLY_KWH], ["a", "b"], MONTHS.strftime("%b %Y [kWh]"))
    case = town.load(demand=bills.rename_axis("building").assign(Street="Mill Lane"))
    np.testing.assert_allclose(case.year.demand_kw.resample("MS").sum().T, bills)
    assert "demand.csv: this is not used: Street." in case.warnings


def test_monthly_readings_of_a_counter_are_bills_beside_an_annual_one(town):
    town.consumers("id,node,profile,annual_mwh\na,n1,house,\nb,n2,house,40")
    ends = pd.date_range("2022-12-31", periods=13, freq="ME", name="time")
    case = town.load(demand=pd.DataFrame({"a [kWh]": np.cumsum([5000, *MONTHLY_KWH])}, ends))
    january_kw = case.year.demand_kw.loc["2023-01"]
    np.testing.assert_allclose(case.year.demand_kw["a"].resample("MS").sum(), MONTHLY_KWH)
    np.testing.assert_allclose(january_kw["a"], 9000 * january_kw["b"] / january_kw["b"].sum())
    assert case.year.demand_kw["b"].sum() == pytest.approx(40_000)


def test_monthly_figures_with_no_unit_are_asked_for_it(town):
    assert "as in [kWh]" in town.refusal(demand=pd.DataFrame({"a": MONTHLY_KWH, "b": MONTHLY_KWH}, MONTHS))
