import re

from retrofit_pyomo.results.answer import TABLES


def test_the_docs_name_every_file_column_and_key(village, cases, tmp_path):
    documented = set(re.findall(r"`([\w.]+)`", (cases.parent / "docs" / "results.md").read_text(encoding="utf-8")))
    village.write(tmp_path / "result")
    files = {file.name for file in (tmp_path / "result").iterdir() if not file.name.startswith(".")}
    columns = {column for table in TABLES for column in getattr(village, table)}
    keys = {*village.summary, *village.design, *village.search, *village.verification, *village.cost_split}
    assert "report.html" in files
    assert (files | columns | keys) - documented == set()
