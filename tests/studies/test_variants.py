"""One house of 100 kW. `dirty` costs 100 €/kW and 0.03 €/kWh, and `clean` 300 €/kW and 0.05 €/kWh."""

import io

import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

import retrofit_pyomo as rp
from retrofit_pyomo.cli import app
from retrofit_pyomo.files.summary import describe
from retrofit_pyomo.files.write import write_case
from retrofit_pyomo.report.result import result_report
from retrofit_pyomo.report.variants import regret_text
from retrofit_pyomo.report.workbook import result_workbook
from retrofit_pyomo.results.regret import Regret
from tests.design.test_upgrades import distant_source
from tests.few_weeks import hamlet_tank
from tests.one_house import LIFETIME_HOURS, one_house, two_stages, unit

KWH = 100 * LIFETIME_HOURS
COAL = "carriers.coal.price_eur_per_kwh"
DEAR = "<b>dear</b> coal"


def with_variants(changes, producers=None):
    listed = [{"name": name, "set": keys} for name, keys in changes.items()]
    return one_house(producers or [unit("dirty"), unit("clean")], variants=listed)


def outcomes(changes, producers=None):
    study = rp.variants(with_variants(changes, producers))
    return study, study.regret.set_index(["design", "variant"])


def test_the_command_gives_the_regret_of_a_hand_calculation(tmp_path):
    write_case(with_variants({DEAR: {COAL: 0.09}}), tmp_path / "case")
    done = CliRunner().invoke(app, ["variants", str(tmp_path / "case"), "--out", str(tmp_path / "out"), "--workers=1"])
    assert done.exit_code == 0 and f"The design for “{DEAR}” has the least worst regret" in done.output
    assert "The case has variants" not in done.output
    side_by_side, regret = (pd.read_csv(tmp_path / "out" / f"{name}.csv") for name in ("variants", "regret"))
    assert side_by_side["variant"].tolist() == ["base", DEAR]
    assert side_by_side["total_cost_eur"].tolist() == approx([10_000 + 0.03 * KWH, 30_000 + 0.05 * KWH], rel=1e-5)
    assert regret["regret_eur"].tolist() == approx([0, 0.04 * KWH - 20_000, 0.02 * KWH + 20_000, 0], rel=1e-4)
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;dear" in page and DEAR not in page and "289,32" in page


@pytest.mark.parametrize("change", [{"producers.dirty": "none"}, {"producers.dirty.max_capacity_kw": 0}])
def test_a_producer_that_the_variant_lacks_is_paid_for_in_vain(change):
    study, table = outcomes({"no coal": change})
    lost = table.loc["base", "no coal"]
    assert lost["status"] == "needs_more" and "lacks" in lost["note"] and "in vain" in lost["note"]
    assert lost[["regret_eur", "stranded_eur"]].tolist() == approx([10_000, 10_000], rel=1e-3)
    assert table.loc[("no coal", "base"), "regret_eur"] == approx(0.02 * KWH + 20_000, rel=1e-4)
    assert study.least_regret == "no coal"  # the only one that serves both as built
    assert "“base” risks only 10,00" in str(study)


def test_a_design_keeps_what_it_added_and_a_smaller_bound_strands_a_part():
    producers = [unit("dirty", existing_kw=20), unit("clean", existing_kw=50)]
    _, table = outcomes(
        {"more": {"producers.dirty.existing_kw": 70}, "less": {"producers.dirty.max_capacity_kw": 60}}, producers
    )
    assert table.loc[("base", "more"), "regret_eur"] == approx(50 * 100, rel=1e-3)
    assert table.loc[("base", "less"), ["status", "stranded_eur"]].tolist() == ["holds", approx(40 * 100, rel=1e-3)]
    assert table.loc[("more", "base"), "regret_eur"] == approx(0.5 * 0.02 * KWH - 50 * 100, rel=1e-3)


def test_a_choice_to_keep_or_to_close_is_held_too():
    life = {"lifetime_years": 20, "remaining_years": 10}
    producers = [unit("dirty", existing_kw=100, keep=False, **life), unit("clean")]
    _, table = outcomes({"dear": {COAL: 0.09}}, producers)
    old_eur = 10_000 * 1.05**-10
    assert set(table["status"]) == {"holds"}
    expected_eur = [0, 0.04 * KWH + old_eur - 30_000, 0.02 * KWH + 30_000 - old_eur, 0]
    assert table["regret_eur"].tolist() == approx(expected_eur, rel=1e-3)


def test_only_the_first_stage_is_held(tmp_path):
    """Every plant burns wood from 2040, so the regret is that of the first ten years."""
    changes = [{"name": "dear", "set": {COAL: 0.09}}]
    study = rp.variants(
        one_house([unit("dirty"), unit("clean")], stages=two_stages(), variants=changes), search=False, out=tmp_path
    )
    early_kwh, later = 876_000 * (1 - 1.05**-10) / 0.05, 1.05**-10
    expected = [0, 0.04 * early_kwh - 20_000 + 30_000 * later, 0.02 * early_kwh + 20_000 - 30_000 * later, 0]
    assert study.regret["regret_eur"].tolist() == approx(expected, rel=1e-3)
    assert "not built → 100" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_link_to_a_source_that_fails_is_paid_for_all_the_same(tmp_path):
    changes = [{"name": "no waste heat", "set": {"producers.waste@far": "none"}}]
    study = rp.variants(distant_source(0.1, variants=changes), out=tmp_path)
    linked, alone = study.results
    assert linked.cash_flow["discounted_eur"].sum() == approx(linked.total_cost_eur, rel=1e-9)
    assert linked.cost_split["upgrades_eur"] >= 2000 * 42.2 and alone.cost_split["upgrades_eur"] == 0
    in_vain_eur = linked.cost_split["upgrades_eur"] + 150 * linked.design["capacity_kw"]["waste@far"]
    regret_eur = [0, in_vain_eur, alone.total_cost_eur - linked.total_cost_eur, 0]
    assert study.regret["regret_eur"].tolist() == approx(regret_eur, rel=1e-3)
    assert "and upgrade the network." in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_tank_is_held_and_is_paid_for_where_it_cannot_be_used():
    tank = {"volume_m3": 20, "lifetime_years": 70.5, "subsidy_share": 0.25}
    changes = {f"storages.tank.{key}": value for key, value in tank.items()} | {"producers.heat_pump": None}
    variants = [{"name": "no tank", "set": {"storages": "none", "time.hourly": True}}]
    study = rp.variants(hamlet_tank(changes | {"variants": variants}, days=(10, 100)), search=False)
    result = study.results[0]
    assert result.cash_flow["discounted_eur"].sum() == approx(result.total_cost_eur, rel=1e-9)
    assert result.cash_flow["investment_eur"][[70, 71]].tolist() == approx([4000, 4000], rel=1e-4)
    assert study.regret["stranded_eur"].tolist() == approx([0, 0.75 * 20 * 400, 0, 0], rel=1e-4)
    assert set(study.regret["status"]) == {"holds"} and study.table["tank_volume_m3"][0] == 20
    page = result_report(result)
    assert "a storage tank of 20" in page and "Quote for 100\N{NO-BREAK SPACE}m³" in page
    assert "tank level (kWh)" in pd.read_excel(io.BytesIO(result_workbook(result)), "Hours")


def test_a_variant_with_no_design_is_left_out_with_its_reason():
    study, table = outcomes({"tiny": {"producers.dirty.max_capacity_kw": 5}}, [unit("dirty")])
    assert study.table["status"].tolist() == ["optimal", "infeasible"] and len(table) == 1
    assert "tiny has no design" in study.warnings[-1] and study.exit_code == 0


def test_where_no_design_always_holds_the_additions_count():
    rows = [
        ("a", "a", "holds", 100),
        ("a", "b", "needs_more", 230),
        ("b", "a", "needs_more", 150),
        ("b", "b", "holds", 200),
    ]
    table = pd.DataFrame(rows, columns=["design", "variant", "status", "total_cost_eur"]).assign(note="")
    assert Regret(table).safest == "a" and "No design serves every variant" in regret_text(Regret(table))
    table.loc[[1, 2], ["status", "total_cost_eur"]] = "failed", None
    assert Regret(table).safest is None and "none can be named" in regret_text(Regret(table))


def test_other_commands_mention_the_variants_and_can_take_one():
    case = with_variants({"dear": {"carriers": {"coal": {"price_eur_per_kwh": 0.09}}}})
    assert any('variants: "dear"' in warning for warning in case.warnings)
    assert f"dear: {COAL} = 0.09" in describe(case)
    dear = case.with_overrides(["variant=dear"])
    coal = dear.settings.carriers["coal"]
    assert (dear.name, coal.price_eur_per_kwh, coal.co2_kg_per_kwh) == ("case, dear", 0.09, 0.2)
    assert not any("variants" in warning for warning in dear.warnings)
    assert case.with_overrides(dear.overrides).fingerprint == dear.fingerprint


@pytest.mark.parametrize(
    ("variants", "words"),
    [
        ([{"name": "a", "set": {"economics.co2_prize": 1}}], 'in the variant "a", .*there is no key'),
        ([{"name": "a", "set": {COAL: "high"}}], 'in the variant "a", .*high'),
        ([{"name": "a", "set": {}}], "changes nothing"),
        ([{"name": "a"}], "set is missing"),
        ([{"name": "a", "set": {"variant": "a"}}], "can't hold another"),
        ([{"name": "Base", "set": {COAL: 1}}], "Give another name"),
        (2 * [{"name": "a", "set": {COAL: 1}}], "duplicate"),
        ([], "has no variants"),
    ],
)
def test_a_faulty_variant_is_refused_before_any_solve(variants, words):
    with pytest.raises(rp.RetrofitError, match=words) as raised:
        rp.variants(one_house([unit("dirty")], variants=variants))
    assert raised.value.exit_code == 2


def test_a_misspelt_name_gets_the_nearest():
    with pytest.raises(rp.CaseError, match='Did you mean "dear gas"'):
        with_variants({"dear gas": {COAL: 1}}).with_overrides({"variant": "dear gaz"})
