"""Each fault gets one message, with its file, line, row and remedy."""

import pytest

from retrofit_pyomo.errors import CaseError
from retrofit_pyomo.files.load import load_case

EDITS = [
    ("pipes.csv", "87.5,0.0825", "87.5,82.5", "pipes.csv, line 2 (p0): diameter_m is 82.5", "diameter_mm"),
    ("pipes.csv", "87.5", "-87.5", "pipes.csv, line 2 (p0): length_m is -87.5", "negative"),
    ("pipes.csv", "87.5", "0", "pipes.csv, line 2 (p0): length_m is 0", "positive"),
    ("pipes.csv", "87.5", "", "pipes.csv, line 2 (p0): length_m is blank", "Give a number"),
    ("pipes.csv", "87.5", "inf", "pipes.csv, line 2 (p0): length_m", "not a finite number"),
    ("pipes.csv", "87.5", "1e999", "pipes.csv, line 2 (p0): length_m", "not a finite number"),
    ("pipes.csv", "87.5", "nan", "pipes.csv, line 2 (p0): length_m", "not a finite number"),
    ("pipes.csv", "87.5", "87.5 km", "pipes.csv, line 2 (p0): length_m", "no unit"),
    ("pipes.csv", "87.5", "87,5", "pipes.csv, line 2: this row has more cells", "quotes"),
    ("pipes.csv", "p1,", "p0,", "pipes.csv, line 3 (p0): this id is a duplicate", "line 2"),
    ("pipes.csv", "p1,", ",", "pipes.csv, line 3: id is blank", "Fill it in"),
    ("pipes.csv", "p1,", '"p1,', "pipes.csv, line 3: a quote", "Close it"),
    ("pipes.csv", "p1,", "loop,n16,n16,5,0.1\np1,", "pipes.csv, line 3 (loop)", "same node"),
    ("pipes.csv", "length_m", "lenght_m", "pipes.csv, line 1: there is no column length_m", '"lenght_m"'),
    ("pipes.csv", "diameter_m", "Diameter", "pipes.csv, line 1: there is no column diameter_m", "give its unit"),
    ("consumers.csv", "c0,n8", "c0,n88", 'consumers.csv, line 2 (c0): the node "n88" is unknown', '"n8"'),
    ("consumers.csv", "198.1", "19.81", "consumers.csv, line 2 (c0): its radiators need", "raise peak_kw"),
    ("consumers.csv", "198.1", "0.1981", "consumers.csv, line 2 (c0): it takes", "peak_mw"),
    ("consumers.csv", "198.1", "0", "consumers.csv, line 2 (c0): it takes", "peak_kw of 0"),
    ("consumers.csv", "peak_kw", "peak_mw", "consumers.csv, line 1: peak_kw sums to", "peak_w"),
    ("periods.csv", "0.35", "0.45", "periods.csv, line 1: the weights sum to 1.1", "share"),
    ("periods.csv", "0.35,17", "0.35,290.15", "periods.csv, line 2 (summer): outside_c is 290.15", "kelvin"),
    ("demand.csv", "15.943", "-15.943", "demand.csv, line 2 (summer): c0 is -15.943", "negative"),
    ("demand.csv", "15.943", "", "demand.csv, line 2 (summer): c0 is blank", "Give a number"),
    ("demand.csv", ",c3,", ",c_3,", 'demand.csv, line 1: there is no column for the consumer "c3"', '"c_3"'),
    ("nodes.csv", "x_m,y_m", "x_m,z_m", "nodes.csv, line 1: there is no column y_m", "z_m"),
    ("case.toml", "format = 1", "format = 2\nnovelty = 1", "case.toml, line 1: format is 2", "upgrade"),
    ("case.toml", "operating_hours", "operating_hour", "case.toml, line 4: there is no key", '"operating_hours"'),
    ("case.toml", "operating_hours", "depth_m", "case.toml, line 4: there is no key", "under [network]"),
    ("case.toml", "operating_hours", "price_eur_per_kwh", "case.toml, line 4: there is no key", "[carriers.NAME]"),
    ("case.toml", "[economics]", "[economy]", "case.toml, line 3: there is no key economy", '"economics"'),
    ("case.toml", "8208", "true", "case.toml, line 4: economics.operating_hours is true", "Give a number"),
    ("case.toml", "8208", "nan", "case.toml, line 4: economics.operating_hours is nan", "not finite"),
    ("case.toml", "8208", '"many"', 'case.toml, line 4: economics.operating_hours is "many"', "not a number"),
    ("case.toml", "8208", "8208,5", "case.toml, line 4:", "decimal point"),
    ("case.toml", '"gas_boiler"', "gas_boiler", "case.toml, line 7:", "quotes"),
    ("case.toml", '"gas_boiler"', '"gasboiler"', "case.toml, line 7 (boiler): there is no technology", '"gas_boiler"'),
    ("case.toml", '"plant"', '"plnt"', 'case.toml, line 8 (boiler): the node "plnt" is unknown', '"plant"'),
    ("case.toml", 'node = "plant"\n', "", "case.toml, line 5 (boiler): node is missing", "Add it"),
    ("case.toml", 'id = "heat_pump"', 'id = "boiler"', "case.toml, line 12 (boiler): this id is a duplicate", "own"),
    ("case.toml", "= 70", "= 343", "case.toml, line 16 (heat_pump): max_supply_c is 343", "kelvin"),
    ("case.toml", "= 70", "= 30", "case.toml, line 16 (heat_pump): min_supply_c of 40 is above", "Change"),
]


@pytest.mark.parametrize(("file", "old", "new", "start", "remedy"), EDITS, ids=[f"{e[0]}:{e[2]}" for e in EDITS])
def test_one_fault_gives_one_message(draft, file, old, new, start, remedy):
    draft.replace(file, old, new)
    (problem,) = draft.problems()
    assert problem.startswith(start)
    assert remedy in problem


OWN = 'technologies.own={carrier="gas", efficiency=0.9, quotes=[{capacity_kw=100, investment_eur=1e5}]}'
SOLAR = ["producers.sun.technology=solar_thermal", "producers.sun.node=plant"]
SETTINGS = [
    (["economics.co2_price_eur_per_kg=150"], "per tonne"),
    (["economics.discount_rate=5"], "per cent"),
    (["economics.horizon_years=2.5"], "whole number"),
    (["carriers.gas.price_eur_per_kwh=31.9"], "€/MWh"),
    (["carriers.gas.price_eur_per_kwh=inf"], "not finite"),
    (["carriers.gas.co2_kg_per_kwh=181"], "grams"),
    (["carriers.gas.price_eur_per_kwh=tariff"], 'needs the column "tariff", which is not in periods.csv'),
    (["carriers.wood.price_eur_per_kwh=0.03"], "carriers.wood.co2_kg_per_kwh is missing"),
    (["network.pump_efficiency=0"], "must be positive"),
    (["network=5"], "not a table"),
    (["substations.radiator_supply_c=65"], "design_supply_c (60) must be above radiator_supply_c (65)"),
    (["peak.demand=highest"], "'summed' or 'coincident'"),
    (["peak.survive_loss_of_one=true", "producers.heat_pump=none"], "needs a second producer"),
    (["today.supply_c=75"], "no producer has existing_kw"),
    (["today.supply_c=curve", "producers.boiler.existing_kw=900"], 'needs the column "curve"'),
    (["producers.boiler.area_m2=5"], "area_m2 does not suit gas_boiler. Use capacity_kw"),
    (["producers.boiler.curtailment=true"], "curtailment does not suit"),
    ([*SOLAR, "producers.sun.capacity_kw=5"], "Use area_m2"),
    (["producers.boiler.existing_kw=900", "producers.boiler.capacity_kw=500"], "existing_kw is 900, above capacity_kw"),
    (["producers.boiler.capacity_kw=900", "producers.boiler.max_capacity_kw=500"], "above max_capacity_kw"),
    (["producers.boiler.remaining_years=5"], "Give existing_kw"),
    (["producers.boiler=none", "producers.heat_pump=none"], "there is no producer"),
    ([OWN, "technologies.own.carrier=gaz"], 'no carrier "gaz". Did you mean "gas"?'),
    ([OWN, "technologies.own.carnot_share=0.5"], "has efficiency and carnot_share"),
    ([OWN, "technologies.own.efficiency=90"], "per cent"),
    ([OWN, "technologies.own.quotes=[]"], "at least one quote"),
    ([OWN, "technologies.own.quotes=[{capacity_kw=1, investment_eur=9}, {capacity_kw=2, investment_eur=8}]"], "whole"),
]


@pytest.mark.parametrize(("overrides", "words"), SETTINGS, ids=[texts[-1][:50] for texts, _ in SETTINGS])
def test_settings_that_do_not_fit(draft, overrides, words):
    (problem,) = draft.problems(overrides)
    assert words in problem


@pytest.mark.parametrize("file", ["case.toml", "consumers.csv", "periods.csv", "demand.csv"])
def test_a_missing_file(draft, file):
    (draft.folder / file).unlink()
    (problem,) = draft.problems()
    assert problem.startswith(f"{file}: this file is missing")


def test_a_network_without_its_pipes_is_told_so_once(draft):
    (draft.folder / "pipes.csv").unlink()
    (problem,) = draft.problems()
    assert problem.startswith("pipes.csv: there are no pipes")


@pytest.mark.parametrize(("name", "words"), [("pipes.xls", 'Save "pipes.xls" as'), ("pipe.csv", 'Is it "pipe.csv"?')])
def test_a_misnamed_file_is_pointed_out(draft, name, words):
    (draft.folder / "pipes.csv").rename(draft.folder / name)
    assert words in draft.problems()[0]


def test_no_folder(tmp_path):
    for path in (tmp_path / "absent", tmp_path):
        with pytest.raises(CaseError, match="retrofit new"):
            load_case(path)


def test_all_problems_come_at_once(draft):
    draft.replace("case.toml", "operating_hours", "hours")
    draft.replace("case.toml", "min_supply_c = 40", 'min_supply_c = "warm"')
    draft.replace("case.toml", '"heat_pump"\nnode', '"pump"\nnode')
    draft.replace("pipes.csv", "87.5", "-1")
    draft.replace("consumers.csv", "c0,n8", "c0,nowhere")
    draft.replace("periods.csv", "0.35", "0.5")
    draft.replace("demand.csv", "36.86", "x")
    assert sorted(problem.partition(":")[0] for problem in draft.problems()) == [
        "case.toml, line 13 (heat_pump)",
        "case.toml, line 4",
        "case.toml, line 9 (boiler)",
        "consumers.csv, line 2 (c0)",
        "demand.csv, line 3 (spring)",
        "periods.csv, line 1",
        "pipes.csv, line 2 (p0)",
    ]


def test_tables_are_checked_even_when_the_settings_cannot_be_read(draft):
    draft.write("case.toml", "[[[")
    draft.replace("pipes.csv", "87.5", "-1")
    assert [problem.partition(",")[0] for problem in draft.problems()] == ["case.toml", "pipes.csv"]


def test_a_fault_in_every_row_is_counted_and_not_listed(editable):
    case = editable("genk-standin")
    case.replace("pipes.csv", "diameter_m", "diameter_km")
    problems = case.problems()
    assert len(problems) == 21
    assert problems[-1] == "pipes.csv: and 352 more like the last."


def test_a_consumer_that_no_plant_reaches(draft):
    draft.append("pipes.csv", "island,a,N8,10,0.05")
    draft.replace("consumers.csv", "c0,n8", "c0,a")
    (problem,) = draft.problems()
    assert problem.startswith("consumers.csv, line 2 (c0): no producer reaches")
    assert '"N8" and "n8" are one node' in problem


def test_solar_alone_cannot_serve_a_network(draft):
    problems = draft.problems(["producers.boiler=none", "producers.heat_pump=none", *SOLAR])
    assert len(problems) == 12
    assert "only a solar field" in problems[0]


def test_radiators_are_refused_only_beyond_the_hottest_producer(draft):
    # At its peak a building needs its radiator_supply_c, here 55 °C.
    assert draft.load(["producers.boiler=none", "producers.heat_pump.max_supply_c=55.1"])
    problems = draft.problems(["producers.boiler=none", "producers.heat_pump.max_supply_c=54.9"])
    assert 'radiators need 55.0 °C in "peak"' in problems[0]


def test_hot_water_beyond_every_producer(draft):
    draft.add_column("consumers.csv", "min_supply_c", 85, "")
    (problem,) = draft.problems()
    assert problem.startswith("consumers.csv, line 2 (c0): min_supply_c is 85")


@pytest.mark.parametrize(("header", "words"), [("c12", 'no consumer "c12"'), ("c3", "duplicate"), ("C3", "duplicate")])
def test_demand_that_would_go_missing(draft, header, words):
    draft.add_column("demand.csv", header, 5)
    (problem,) = draft.problems()
    assert words in problem


def test_an_unknown_period(draft):
    draft.replace("demand.csv", "winter", "wintre")
    unknown, absent = draft.problems()
    assert unknown == 'demand.csv, line 5 (wintre): there is no period "wintre". Did you mean "winter"?'
    assert 'no row for the period "winter"' in absent


def test_no_demand_in_any_weighted_period(draft):
    draft.write("periods.csv", "id,weight,outside_c\noff,1,20\npeak,0,-8\n")
    header = draft.read("demand.csv").splitlines()[0]
    draft.write("demand.csv", f"{header}\noff{',0' * 12}\npeak{',9' * 12}\n")
    (problem,) = draft.problems()
    assert "no heat is taken" in problem


def test_simultaneity_needs_a_peak(draft):
    draft.replace("periods.csv", "0.12,-2,0\npeak,0.0", "0.11,-2,0\npeak,0.01")
    (problem,) = draft.problems(["peak.simultaneity=0.8"])
    assert "a period of weight 0" in problem


def test_messages_carry_no_terminal_codes(draft):
    draft.replace("consumers.csv", "c0,n8", "c0,\x1b[2Jn8")
    assert '"\\x1b[2Jn8"' in draft.problems()[0]


def test_a_misspelt_end_of_a_pipe_is_pointed_out(draft):
    draft.replace("pipes.csv", "p1,n16", "p1,n61")
    assert 'lead nowhere: pipes.csv, line 3 (p1): "n61"' in draft.problems()[0]


def test_several_faults_in_one_producer(draft):
    overrides = ["producers.boiler.technology=coal", "producers.boiler.node=mine", "producers.boiler.existing_kw=-1"]
    assert len(draft.problems(overrides)) == 3


@pytest.mark.parametrize(
    ("file", "words"), [("weather.csv", "weather.csv: it is missing"), ("profiles.csv", "no profiles.csv")]
)
def test_a_case_with_bills_is_asked_for_the_file_that_it_lacks(editable, file, words):
    hamlet = editable("hamlet-year")
    (hamlet.folder / file).unlink()
    assert all(words in problem for problem in hamlet.problems())
