import pytest

from retrofit_pyomo import __version__


def test_check_says_what_it_understood(retrofit, cases):
    code, out, err = retrofit("check", cases / "mesh", "--set", "network.max_lift_bar=16")
    assert (code, err) == (0, "")
    for words in ("395 pipes, 366 nodes, 30 loops", "217 consumers", "1 plant site", "discount_rate=0.05"):
        assert words in out
    assert "network.max_lift_bar = 16" in out
    assert "max_lift_bar=10" not in out


def test_check_shows_each_rule_of_the_plant_as_it_was_read(retrofit, cases):
    keys = [
        "producers.heat_pump.min_load_share=0,4",
        "peak.survive_loss_of_one=true",
        "carriers.gas.fee_eur_per_kwh=0.02",
    ]
    out = retrofit("check", cases / "village", *(word for key in keys for word in ("--set", key)))[1]
    for words in ("producers.heat_pump: min_load_share=0.4", "peak: survive_loss_of_one=true", "fee_eur_per_kwh=0.02"):
        assert words in out


def test_warnings_and_errors_go_to_standard_error(retrofit, cases):
    code, out, err = retrofit("check", cases / "village", "--set", "carriers.gas.price_eur_per_kwh=-0.01")
    assert (code, "negative" in out, "negative" in err) == (0, False, True)
    code, out, err = retrofit("check", cases / "village", "--set", "a=1", "--set", "network.depth_m=-1")
    assert (code, out, len(err.splitlines())) == (2, "", 2)


def test_new_writes_a_valid_case_once(retrofit, tmp_path):
    assert retrofit("new", tmp_path / "town")[0] == 0
    code, out, err = retrofit("check", tmp_path / "town")
    assert (code, err) == (0, "")
    assert all(words in out for words in ("The case town is valid", "air_heat_pump", "Danish Energy", "hot water"))
    code, _, err = retrofit("new", tmp_path / "town", "--example", "mesh")
    assert (code, "holds a case" in err) == (2, True)


def test_new_lists_the_examples(retrofit, tmp_path):
    code, _, err = retrofit("new", tmp_path / "town", "--example", "vilage")
    assert (code, 'Did you mean "village"?' in err, "two-sites" in err) == (2, True, True)
    assert not (tmp_path / "town").exists()


def test_the_version_needs_no_command(retrofit):
    assert retrofit("--version") == (0, f"retrofit_pyomo {__version__}\n", "")


@pytest.mark.parametrize(
    ("command", "flag", "value"),
    [
        ("solve", "--co2-price", "100"),
        ("solve", "--co2-cap", "-1"),
        ("solve", "--set", "economics.co2_price_eur_per_kg=100"),
        ("aggregate", "--periods", "0"),
        ("sweep", "--co2-price", "50,100"),
        ("sweep", "--vary", "network.max_lift_bar=-1,-2"),
        ("sweep", "--vary", "network.max_lift=1,2"),
    ],
)
def test_a_bad_value_is_refused_in_the_name_of_its_own_flag(retrofit, cases, tmp_path, command, flag, value):
    code, _, err = retrofit(command, cases / "village", flag, value, "--out", tmp_path / "out")
    assert (code, err.split()[0].rstrip(":")) == (2, flag)


def test_a_result_is_not_taken_for_a_case(retrofit, tmp_path):
    (tmp_path / "summary.json").write_text("{}")
    (tmp_path / "pipes.csv").write_text("period,pipe,flow_kg_s\n")
    code, _, err = retrofit("check", tmp_path)
    assert (code, len(err.splitlines()), "a result, not a case" in err) == (2, 1, True)


@pytest.mark.parametrize(("periods", "advised"), [(3, True), (12, False)])
def test_check_says_when_a_year_has_few_periods(retrofit, cases, periods, advised):
    out = retrofit("check", cases / "hamlet-year", "--set", f"time.periods={periods}")[1]
    assert ("load duration curve" in out, "set time.periods to 12" in out) == (True, advised)
