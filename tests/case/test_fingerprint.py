"""`read-solution` and resumed sweeps compare a case's fingerprint with a stored one, so it must never move."""

import pytest

from retrofit_pyomo.case.fingerprint import fingerprint
from retrofit_pyomo.case.keys.network import NetworkKeys
from retrofit_pyomo.case.section import Section
from retrofit_pyomo.case.settings import Settings
from retrofit_pyomo.files.load import load_case

# As release 0.1.0 gives them.
RELEASED = {
    "cases/village": "ac34dfeb410c8df939bbb658044bfac866ff13b6e26ec34ec06edde3e6f8a158",
    "cases/mill-town": "62a4370800547a39914f5ad60dcadb3039897f94a9d74917b3d10553eef16396",
    "cases/hamlet-year": "6685fe8ca628e1d39907c32a1993d64bd5e45c924397b46e04bad9973f4be669",
    "tests/released/format-1/case": "7556137e135ab9a67418c080f766e2518583b49a386cd8123bf3a8722137cf27",
}


@pytest.mark.parametrize("folder", RELEASED)
def test_a_fingerprint_is_that_of_the_release(cases, folder):
    assert load_case(cases.parent / folder).fingerprint == RELEASED[folder]


class PumpKeys(Section):
    head_bar: float = 2.0


class LaterNetworkKeys(NetworkKeys):
    bends_per_km: float | None = None


class LaterSettings(Settings):
    network: LaterNetworkKeys = LaterNetworkKeys()
    pump: PumpKeys = PumpKeys()


def test_a_new_key_counts_only_once_it_is_set(cases):
    case = load_case(cases / "village")

    def with_later_keys(**keys):
        settings = LaterSettings.model_validate(case.settings.model_dump() | keys)
        tables = (case.pipes, case.consumers, case.periods, case.demand_kw)
        return fingerprint(settings, tables, case.coordinates, None, {})

    assert with_later_keys() == case.fingerprint
    assert with_later_keys(pump={"head_bar": 3}) != case.fingerprint
    assert with_later_keys(network=case.settings.network.model_dump() | {"bends_per_km": 4}) != case.fingerprint
