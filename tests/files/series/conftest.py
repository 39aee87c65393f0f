import shutil
from functools import cache

import numpy as np
import pandas as pd
import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.files.series import series_table, time_column
from retrofit_pyomo.files.series.stamps import parse_stamps
from retrofit_pyomo.files.tables import read_table

HOURS = pd.date_range("2023-01-01", periods=8760, freq="h", name="time")
CLEAN_STAMPS = HOURS.astype(str).tolist()
SETTINGS = """
name = "two houses"
{}
[[producers]]
id = "boiler"
technology = "gas_boiler"
node = "plant"
"""


class Town:
    """Two consumers with a year of their own. A test writes its files again in another form, and loads them."""

    def __init__(self, folder):
        self.folder = folder
        self.weather, self.demand = self.series(HOURS)
        (folder / "pipes.csv").write_text("id,from,to,length_m,diameter_m\np1,plant,n1,50,0.08\np2,n1,n2,50,0.05\n")
        self.consumers("id,node\na,n1\nb,n2")

    @staticmethod
    def series(hours):
        """Weather and demand that depend on the date and hour alone, and differ from each hour to the next."""
        day, hour = (30.4 * (hours.month - 1) + hours.day).to_numpy(), hours.hour.to_numpy()
        winter, noon = np.cos(2 * np.pi * day / 365), -np.cos(2 * np.pi * hour / 24)
        weather = {"outside_c": 10 - 9 * winter + 3 * noon, "irradiance_w_m2": (500 - 300 * winter) * noon.clip(0)}
        demand = {"a": 60 + 40 * winter + hour, "b": 40 + 20 * winter - hour / 2}
        return pd.DataFrame(weather, hours).round(2), pd.DataFrame(demand, hours).round(2)

    def consumers(self, text):
        (self.folder / "consumers.csv").write_text(text + "\n")

    def load(self, keys="", **tables):
        """Each table is a frame, a file's text, or None for no file."""
        for name, table in (clean_files() | tables).items():
            if table is not None:
                text = table if isinstance(table, str) else table.to_csv()
                (self.folder / f"{name}.csv").write_text(text, encoding="utf-8")
        (self.folder / "case.toml").write_text(SETTINGS.format(keys), encoding="utf-8")
        return rp.load_case(self.folder)

    def refusal(self, keys="", **tables):
        with pytest.raises(rp.CaseError) as error:
            self.load(keys, **tables)
        return str(error.value)

    def assert_clean(self, case):
        assert (case.year.demand_kw.index == self.demand.index).all()
        np.testing.assert_allclose(case.year.demand_kw, self.demand, atol=1e-9)
        np.testing.assert_allclose(case.year.weather[self.weather.columns], self.weather, atol=1e-9)


@cache
def clean_files():
    return {name: table.to_csv() for name, table in zip(("weather", "demand"), Town.series(HOURS), strict=True)}


@cache
def clean_stamps():
    return parse_stamps(CLEAN_STAMPS, None, "year")


@pytest.fixture(scope="session")
def clean_tables():
    return {}


@pytest.fixture
def town(tmp_path, monkeypatch, clean_tables):
    """Most tests change one file, or only its figures. The clean files and stamps are parsed once for them all."""

    def read(path, expect=()):
        if path.stem not in clean_files() or path.read_bytes() != clean_files()[path.stem].encode():
            return read_table(path, expect)
        return clean_tables.get(path.name) or clean_tables.setdefault(path.name, read_table(path, expect))

    def parse(cells, order, key):
        return clean_stamps() if cells == CLEAN_STAMPS and not order else parse_stamps(cells, order, key)

    monkeypatch.setattr(series_table, "read_table", read)
    monkeypatch.setattr(time_column, "parse_stamps", parse)
    return Town(tmp_path)


@pytest.fixture(scope="session")
def hamlet(cases):
    return rp.load_case(cases / "hamlet-year")


@pytest.fixture
def hamlet_copy(cases, tmp_path):
    return shutil.copytree(cases / "hamlet-year", tmp_path / "hamlet")
