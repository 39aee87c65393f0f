"""A tank in stages, on a few days that stand for the year."""

import numpy as np
import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.errors import UsageError
from retrofit_pyomo.solvers.trimmed import Trimmed
from tests.design.test_storage import hamlet

TWO = [{"year": 2030}, {"year": 2040}]


@pytest.fixture(scope="module")
def later():
    case = hamlet(
        {"stages": TWO, "storages.tank.available_year": 2040, "storages.tank.subsidy_share": 0.25}, days=(10, 100, 101)
    )
    return rp.solve(case)


def test_a_tank_waits_until_it_is_available_and_is_paid_for_then(later):
    first, second = (stage["storages"]["tank"] for stage in later.stages)
    assert first["volume_m3"] == 0 < second["volume_m3"] == second["added_m3"]
    paid = later.accounts.query("producer == 'tank' and investment_eur != 0")
    assert paid["year"].tolist() == [10]
    assert paid[["investment_eur", "subsidy_eur"]].sum().tolist() == pytest.approx(
        [45 * second["added_m3"], -11.25 * second["added_m3"]], rel=1e-3
    )
    assert later.cash_flow["discounted_eur"].sum() == pytest.approx(later.total_cost_eur)
    assert later.without_storage["saving_eur"] > 0


def test_each_stage_has_its_hours(later, tmp_path):
    later.write(tmp_path)
    assert rp.load_result(tmp_path).hours.groupby("stage").size().to_dict() == {2030: 72, 2040: 72}


def test_a_replay_is_of_one_stage(later, tmp_path):
    with pytest.raises(UsageError, match="2030 or 2040"):
        rp.replay(later.case, later)
    later.write_into(tmp_path, report=False)
    replayed = rp.replay(later.case, tmp_path, stage=2040).summary
    assert replayed["replayed"]["total_cost_eur"] == pytest.approx(later.stages[1]["total_cost_eur"], rel=0.01)
    assert replayed["verified_hours"] and not any("failed verification" in text for text in replayed["warnings"])


def test_a_unit_that_is_closed_has_no_hours_left_to_solve(monkeypatch):
    """Hours that are squeezed between no heat and a size of 0 would stall the solver."""
    old = {"technology": "electric_boiler", "node": "plant", "existing_kw": 50, "keep": False}
    keys = {f"producers.old.{key}": own for key, own in (old | {"fixed_maintenance_eur_per_kw_year": 500}).items()}
    solve, free = Trimmed.solve, []

    def spy(self, nlp, start, bounds, *rest):
        free.append([nlp.variables[i].name for i in np.flatnonzero(bounds.x_lower < bounds.x_upper)])
        return solve(self, nlp, start, bounds, *rest)

    monkeypatch.setattr(Trimmed, "solve", spy)
    result = rp.solve(hamlet(keys | {"stages": TWO, "storages.tank.max_hot_c": 70}, days=(10,)))
    assert [stage["producers"]["old"]["capacity_kw"] for stage in result.stages] == [0, 0]
    assert free and not any("[old].hot_kw" in name or "is_kept" in name for names in free for name in names)
