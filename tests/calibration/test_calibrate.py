"""Each log comes from a network that differs from its case by known factors, or from Verbier's meters."""

import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import retrofit_pyomo as rp
from retrofit_pyomo.calibration import demand
from retrofit_pyomo.calibration.conditions import Conditions
from retrofit_pyomo.calibration.network import hour_of, side_by_side
from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.cli import app
from retrofit_pyomo.files.revised import with_columns
from retrofit_pyomo.files.series.plant_log import PlantLog, read_log
from retrofit_pyomo.files.write import write_case
from retrofit_pyomo.model.estimate import Duty, Estimator
from retrofit_pyomo.model.layout import period_layouts
from retrofit_pyomo.report.assumptions import assumptions

TRUE = {"heat_loss": 1.4, "roughness": 4.0, "radiators": 0.8, "exchangers": 0.7}
AT_THE_PLANT = ["heat_kw", "flow_kg_s", "supply_c", "return_c", "lift_bar"]


def as_it_really_is(case, **columns):
    pipes = case.pipes[["heat_loss_w_per_m_k", "roughness_mm"]] * [TRUE["heat_loss"], TRUE["roughness"]]
    columns |= {"radiator_factor": TRUE["radiators"], "exchanger_factor": TRUE["exchangers"]}
    return with_columns(case, {"pipes": pipes, "consumers": pd.DataFrame(columns, case.consumers.index)})


def noisy(log, seed):
    """By 0.3 K on each temperature, and by 2 % on all else."""
    noise = np.random.default_rng(seed).standard_normal(log.shape)
    return log + noise * np.where(log.columns.str.endswith("_c"), 0.3, 0.02 * log)


def a_year_at_the_plant(case):
    demand_kw = case.year.demand_kw[case.year.demand_kw.any(axis=1)]
    log = pd.concat(at_the_plant(case, month) for _, month in demand_kw.groupby(demand_kw.index.month))
    return log.reindex(case.year.weather.index).fillna({"heat_kw": 0, "flow_kg_s": 0})


def at_the_plant(case, demand_kw):
    """Hour by hour from the consumers' demand, on a heating curve, with pumps that keep 0.5 bar in hand."""
    weather = case.year.weather.loc[demand_kw.index]
    layout = period_layouts(side_by_side(case, ["plant"], demand_kw.to_numpy()))["log"]
    estimator = Estimator(layout, weather["ground_c"].to_numpy()[list(map(hour_of, layout.nodes))])
    supply_c = np.clip(63 - weather["outside_c"], 55, 75)
    state = estimator.state({name: Duty(1, c) for name, c in zip(layout.site_of, supply_c, strict=True)}, 1e-3)
    columns = (
        state.heat_kw,
        state.feed_kg_s,
        supply_c,
        state.return_c[estimator.sites],
        state.dp_bar[estimator.sites] + 0.5,
    )
    return pd.DataFrame(dict(zip(AT_THE_PLANT, columns, strict=True)), demand_kw.index)


def test_a_noisy_year_at_the_plant_gives_the_factors_within_5_percent(cases, tmp_path):
    hamlet = rp.load_case(cases / "hamlet-year")
    hamlet = with_columns(hamlet, {"pipes": 0.55 * hamlet.pipes[["diameter_m"]]})  # so that friction counts
    noisy(a_year_at_the_plant(as_it_really_is(hamlet)), seed=0).to_csv(tmp_path / "log.csv")
    calibration = rp.calibrate(hamlet, tmp_path / "log.csv")
    print(calibration)
    assert calibration.factors == pytest.approx(TRUE | {"spare_lift": 0.5}, rel=0.05)
    assert set((calibration.readings["time"].dt.day_of_year - 1) % 4) == {3}
    assert all(row["after"]["median"] < 0.5 * row["before"]["median"] for row in calibration.summary["errors"])

    calibration.write(tmp_path / "calibrated")
    written = rp.load_case(tmp_path / "calibrated")
    losses = written.pipes["heat_loss_w_per_m_k"] / hamlet.pipes["heat_loss_w_per_m_k"]
    assert losses.to_numpy() == pytest.approx(calibration.factors["heat_loss"])
    assert written.year.demand_kw.to_numpy() == pytest.approx(hamlet.year.demand_kw.to_numpy())


def test_the_demand_follows_a_year_of_the_log_and_is_only_compared_with_less(cases, tmp_path):
    hamlet = rp.load_case(cases / "hamlet-year")
    own_kw = hamlet.year.demand_kw
    hamlet = with_columns(hamlet, {"consumers": np.ceil(1.1 * own_kw.max()).to_frame("peak_kw")})
    true_kw = own_kw.sum(axis=1) * (1 + 0.5 * np.cos(np.pi * (own_kw.index.hour - 7) / 12))  # busier mornings
    true_kw *= own_kw.sum().sum() / true_kw.sum()
    ground_c = hamlet.year.weather["ground_c"]
    columns = {"heat_kw": true_kw + 15 * (true_kw > 0), "supply_c": ground_c + 70, "return_c": ground_c + 40}
    readings = pd.DataFrame({("plant", "plant", name): values for name, values in columns.items()})

    def matched(readings):
        conditions, findings = Conditions(hamlet, PlantLog(tmp_path, readings)), Findings()
        return demand.matched(hamlet, conditions, conditions.balance(), findings).case, " ".join(findings.warnings)

    case, warnings = matched(readings)
    assert case.year.demand_kw.sum(axis=1).to_numpy() == pytest.approx(true_kw.to_numpy(), rel=0.005)
    assert case.year.demand_kw.sum().to_numpy() == pytest.approx(own_kw.sum().to_numpy())
    assert (case.year.demand_kw.max() <= 1.001 * case.consumers["peak_kw"]).all() and "is raised" in warnings
    case, warnings = matched(readings.groupby(readings.index.date).transform("mean"))
    assert case.year.demand_kw.sum(axis=1).max() == pytest.approx(own_kw.sum(axis=1).max(), rel=0.05) and not warnings
    case, warnings = matched(readings[readings.index.month.isin([1, 2, 12])])
    assert case is hamlet and "too small" in warnings


@pytest.fixture(scope="module")
def village(cases):
    return rp.load_case(cases / "village-hot-water")


@pytest.fixture(scope="module")
def log(village):
    return readings_of(as_it_really_is(village, hot_water_return_c=village.consumers["hot_water_return_c"] + 4))


def readings_of(truth):
    """The whole model's own solution for each period, as four readings a day."""
    result, periods = rp.simulate(truth, 75), truth.periods
    plant = result.producers.query("heat_kw > 0").set_index("period")[AT_THE_PLANT]
    far = result.consumers.query("consumer == 'c11'").set_index("period")[["supply_c", "dp_bar"]].add_prefix("c11_")
    table = plant.join(far).join(periods["outside_c"]).join(truth.demand_kw.add_suffix("_heat_kw"))
    return table.iloc[np.arange(20) % len(table)].set_axis(
        pd.date_range("2025-02-13", periods=20, freq="6h", name="time")
    )


@pytest.fixture
def calibrated(village, tmp_path):
    def run(table, case=village, **options):
        table.to_csv(tmp_path / "log.csv", **options)
        return rp.calibrate(case, tmp_path / "log.csv")

    return run


def test_the_command_finds_what_the_whole_model_was_given_and_writes_a_case(village, log, tmp_path):
    write_case(village, tmp_path / "town")
    log.to_csv(tmp_path / "log.csv")
    arguments = ["calibrate", str(tmp_path / "town"), str(tmp_path / "log.csv"), "--out", str(out := tmp_path / "new")]
    printed = CliRunner().invoke(app, arguments, catch_exceptions=False).stdout
    assert "heat loss of the pipes" in printed and "× 1.40" in printed and "days that were not fitted" in printed
    case = rp.load_case(out)
    assert case.warnings == village.warnings
    assert assumptions(case)["Network"]["Calibration"].startswith("Fitted to log.csv. Median errors: return at the")
    assert case.pipes["roughness_mm"].to_numpy() == pytest.approx(
        4 * village.pipes["roughness_mm"].to_numpy(), rel=0.03
    )
    assert case.consumers["radiator_factor"].to_numpy() == pytest.approx(0.8, rel=0.01)
    assert case.consumers["hot_water_return_c"].to_numpy() == pytest.approx(
        village.consumers["hot_water_return_c"] + 4, abs=0.1
    )
    assert json.loads((out / "calibration.json").read_text(encoding="utf-8"))["kept_back"] == "days"
    assert "never overwritten" in str(CliRunner().invoke(app, arguments).exception)


def test_a_few_days_at_the_plant_with_a_held_lift_tell_neither_the_loss_nor_the_roughness(village, log, calibrated):
    calibration = calibrated(noisy(log[AT_THE_PLANT].assign(lift_bar=4.0), seed=1))
    assert "radiators" in calibration.factors and not {"heat_loss", "roughness"} & set(calibration.factors)
    assert calibration.case.pipes.equals(village.pipes)
    assert "The roughness of the pipes needs" in str(calibration)
    warnings = " ".join(calibration.summary["warnings"])
    assert "lift does not follow" in warnings and "a design may use 10 bar" in warnings


def test_a_held_lift_and_a_far_substation_tell_the_roughness(log, calibrated):
    held = log.assign(lift_bar=6.0, c11_dp_bar=6.0 - log["lift_bar"] + log["c11_dp_bar"])
    assert calibrated(held).factors["roughness"] == pytest.approx(TRUE["roughness"], rel=0.03)


def test_a_log_as_a_control_system_exports_it(village, log, calibrated):
    """With a counter, a volume flow, no return, its own names, German numbers, and a sensor that fails for a while."""
    own = {
        "Zähler [MWh]": 5000 + log["heat_kw"].shift(fill_value=0).cumsum() * 6 / 1e3,
        "Volumenstrom [m³/h]": log["flow_kg_s"] * 3600 / 983,
        "Vorlauf": log["supply_c"],
        "Außen": log["outside_c"],
        "C11 supply temperature [°C]": log["c11_supply_c"].mask(log.index.hour < 3, 0),
        "Druckhaltung": 3.0,
    }
    case = village.with_overrides({"log.columns.heat_kw": "Zähler [MWh]", "log.columns.outside_c": "Außen"})
    calibration = calibrated(
        pd.DataFrame(own).join(log.filter(regex="_heat_kw")), case, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M"
    )
    assert [calibration.factors[name] for name in ("heat_loss", "radiators")] == pytest.approx([1.4, 0.8], rel=0.03)
    assert all(
        words in " ".join(calibration.summary["warnings"]) for words in ("not used: Druckhaltung", "cannot be true")
    )


@pytest.mark.parametrize(
    "headers",
    [
        ["OAT (degC)", "Heat meter (kW)", "Flow temp (degC)", "Return temp (degC)"],
        ["T außen [°C]", "Leistung [kW]", "T Vorlauf Netz", "T Rücklauf Netz"],
    ],
)
def test_loose_names_of_temperatures_are_understood(village, log, tmp_path, headers):
    names = ["outside_c", "heat_kw", "supply_c", "return_c"]
    log[names].set_axis(headers, axis=1).to_csv(tmp_path / "log.csv")
    readings = read_log(tmp_path / "log.csv", village, findings := Findings()).readings
    assert readings.droplevel([0, 1], axis=1)[names].iloc[0].tolist() == pytest.approx(log[names].iloc[0].tolist())
    assert "is taken as outside_c" in " ".join(findings.warnings)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda log: log.drop(columns="supply_c"), r"no supply_c\. .* --set log\.columns\.supply_c="),
        (lambda log: log.assign(heat_kw=log["heat_kw"] / 1e3), "0.001 times what its flow and temperatures give"),
        (
            lambda log: log.drop(columns="flow_kg_s").assign(heat_kw=log["heat_kw"] * 1e3),
            "Check the unit in the header",
        ),
        (lambda log: log.assign(supply_c=log["supply_c"] + 273), 'no reading of "supply_c" can be true'),
        (lambda log: log.drop(columns="flow_kg_s").assign(supply_c=59), "too cool for the case's min_supply_c"),
        (lambda log: log.rename(columns={"supply_c": "TT 7"}), "not understood: TT 7"),
        (lambda log: log.assign(heat_mw=1.0), "both give heat_kw"),
        (lambda log: log.add_prefix("x"), "no column is the plant's"),
    ],
)
def test_a_log_that_cannot_be_right_is_refused(log, calibrated, change, message):
    with pytest.raises(rp.CaseError, match=message):
        calibrated(change(log))


def test_a_loss_that_no_pipe_can_have_is_not_written(village, log, calibrated):
    """The consumers' meters read far too low, so most of the heat seems to be lost."""
    meters = log.filter(regex="_heat_kw")
    calibration = calibrated(log[["heat_kw", "supply_c", "return_c"]].join(0.4 * meters))
    assert "heat_loss" not in calibration.factors and calibration.case.pipes.equals(village.pipes)
    assert "heat loss of the pipes beyond 6 times" in " ".join(calibration.summary["warnings"])


def test_verbier_matches_no_worse_at_the_substations_that_were_not_fitted(shared, tmp_path):
    """Boghetti and Kämpf's OpenDHN data (doi 10.5281/zenodo.10793816, CC BY 4.0): one state, with two plants."""
    folder = shared / "data" / "opendhn-verbier" / "data"
    units = {
        "power": "heat_w",
        "mass_flow": "flow_kg_s",
        "supply_temperature": "supply_c",
        "return_temperature": "return_c",
    }
    tables = [pd.read_csv(folder / f"{file}.csv", index_col=0).add_suffix(f"_{name}") for file, name in units.items()]
    log = pd.concat(tables, axis=1).assign(ground_c=-2.5).set_axis(pd.Index(["2022-01-15 12:00"], name="time"))
    log.rename(columns=lambda name: name.replace("HS0", "boiler").replace("HS1", "heat_pump")).to_csv(
        tmp_path / "log.csv"
    )
    calibration = rp.calibrate(rp.load_case(shared / "cases" / "verbier-two-plants"), tmp_path / "log.csv")
    print(calibration)
    errors = {row["quantity"]: row for row in calibration.summary["errors"]}
    assert "radiators is × 0.50, which is a large change" in " ".join(calibration.summary["warnings"])
    assert (calibration.summary["kept_back"], errors["supply_c"]["readings"]) == ("substations", 75)
    assert all(row["after"][key] <= row["before"][key] for row in errors.values() for key in ("median", "mean"))


def test_what_is_only_planned_takes_no_part_and_is_not_changed(village, log, calibrated, tmp_path):
    write_case(village, folder := tmp_path / "town")
    ring = {"id": "ring", "from": "plant", "to": village.consumers.at["c11", "node"], "length_m": 50, "planned": True}
    later = {"id": "later", "node": "plant", "peak_kw": 500, "connect_year": 2035}
    for name, row in {"pipes": ring, "consumers": later}.items():
        pd.concat([pd.read_csv(path := folder / f"{name}.csv"), pd.DataFrame([row])]).to_csv(path, index=False)
    pd.read_csv(path := folder / "demand.csv").assign(later=300).to_csv(path, index=False)
    plan = {"upgrades.pipe_prices": "catalogue", "stages": [{"year": 2027}, {"year": 2035}]}
    case = rp.load_case(folder, plan)
    calibrated(log.assign(c11_dp_bar=None), case).write(tmp_path / "new")
    new = rp.load_case(tmp_path / "new")
    assert new.consumers["radiator_factor"][["c0", "later"]].tolist() == pytest.approx([0.8, 1], rel=0.01)
    assert new.pipes["roughness_mm"].iloc[[0, -1]].tolist() == pytest.approx([0.2, 0.05], rel=0.03)
    assert (len(new.stages), new.offers.planned) == (2, ("ring",))


def test_a_high_and_level_return_is_found_as_a_floor(village, calibrated):
    factors = calibrated(readings_of(as_it_really_is(village, min_radiator_return_c=42.0))).factors
    assert factors["return_floor"] == pytest.approx(42, abs=0.3)
    assert [factors[name] for name in ("radiators", "roughness")] == pytest.approx([0.8, 4], rel=0.05)


def test_a_log_that_no_factor_explains_is_said_first_and_tells_no_roughness(village, log, calibrated, tmp_path):
    """No radiator returns water that is colder than the room."""
    calibration = calibrated(log.drop(columns="flow_kg_s").assign(return_c=10.0))
    first, miss = str(calibration).splitlines()[:2]
    assert "does NOT match" in first and "return at the plant" in miss and "too high" in miss
    assert calibration.summary["misses"][0]["error"] > 10 and not calibration.summary["matches"]
    assert "needs the return" not in str(calibration) and calibration.case.pipes["roughness_mm"].eq(0.05).all()
    assert "while the model's flow is" in calibration.summary["factors"]["roughness"]["reason"]
    calibration.write(tmp_path / "new")
    assert all("NOT match" in (tmp_path / "new" / name).read_text("utf-8") for name in ("case.toml", "report.html"))
