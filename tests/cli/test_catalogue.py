from retrofit_pyomo.technologies import BUILT_IN
from retrofit_pyomo.technologies.catalogue import STORAGES


def test_it_lists_everything_and_draws_the_curves(retrofit, tmp_path):
    code, out, _ = retrofit("catalogue", "--out", tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (code, page.count('class="chart"')) == (0, 5)
    for words in (*BUILT_IN, *STORAGES, "euros of 2025", "Danish Energy Agency", "modesto"):
        assert words in out
        assert words in page
