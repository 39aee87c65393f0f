import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.files.write import write_case

TARIFF = """
carriers.gas.price_eur_per_kwh = "tariff"
year.time_zone = "Europe/Berlin"
schedules.tariff = [
    { value = 0.2 },
    { value = 0.1, hours = [22.5, 6] },
    { value = 0.05, days = ["Sun"], months = [1] },
]
"""
PRICES = {  # in standard time; 2 January and 3 July are Mondays
    "2023-01-02 05:00": 0.1,
    "2023-01-02 06:00": 0.2,
    "2023-01-02 22:00": 0.15,
    "2023-01-08 12:00": 0.05,
    "2023-02-05 12:00": 0.2,
    "2023-07-03 05:00": 0.2,
    "2023-07-03 22:00": 0.1,
}


def test_a_tariff_follows_the_towns_clock_and_is_kept_in_a_written_case(town, tmp_path_factory):
    case = town.load(TARIFF)
    assert case.year.weather.loc[list(PRICES), "tariff"].tolist() == pytest.approx(list(PRICES.values()))
    assert not [warning for warning in case.warnings if "schedule" in warning]
    for keep_year in (True, False):
        write_case(case, folder := tmp_path_factory.mktemp("written") / "case", keep_year=keep_year)
        assert rp.load_case(folder).periods["tariff"].tolist() == pytest.approx(case.periods["tariff"].tolist())
    with pytest.raises(rp.CaseError, match="a schedule needs the hours of a year"):
        rp.load_case(folder, {"schedules.night": [{"value": 1}]})

    flat = case.with_overrides(["schedules.tariff=[{value = 0.1, hours = [22, 6]}, {value = 0.3}]"])
    assert flat.periods["tariff"].tolist() == pytest.approx([0.3] * 4)
    assert any('Row 1 of the schedule "tariff" does nothing' in warning for warning in flat.warnings)

    for overrides, message in [
        ({"schedules.tariff": [{"value": 0.1, "hours": [22, 6]}]}, "no value for Sunday 2023-01-01 06:00, and 5,840"),
        ({"schedules.tariff": [{"value": 0.1, "hours": "22-6"}]}, r"Write 22:30 to 6:00 as \[22.5, 6\]"),
        ({"schedules.tariff": [{"value": 0.1, "days": ["weekend"]}]}, "no list of days"),
        ({"schedules.tariff": [{"value": 170}]}, '"tariff", which reaches 170'),
        ({"schedules.tariff": 0.1}, r"Start each entry with \[\[schedules.tariff\]\]"),
        ({"schedules.outside_c": [{"value": 1}]}, '"outside_c" already'),
    ]:
        with pytest.raises(rp.CaseError, match=message):
            case.with_overrides(overrides)
