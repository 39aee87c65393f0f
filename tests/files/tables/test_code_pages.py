import pytest

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.files.tables import read_table

RUSSIAN = ["Котельная", "Дом 1", "ТЭЦ"]
JAPANESE = ["ボイラー室", "学校", "さくら荘"]
TOWNS = {
    "cp1251": ("Windows-1251", RUSSIAN),
    "cp866": ("DOS 866", RUSSIAN),
    "koi8_r": ("KOI8", RUSSIAN),
    "gbk": ("GBK", ["锅炉房", "图书馆", "医院"]),
    "big5": ("Big5", ["鍋爐房", "學校", "醫院"]),
    "shift_jis": ("Shift JIS", JAPANESE),
    "euc_jp": ("EUC-JP", JAPANESE),
    "euc_kr": ("Windows-949", ["보일러실", "학교", "병원"]),
}


@pytest.mark.parametrize("encoding", TOWNS)
def test_a_case_is_read_in_its_code_page_which_is_named_once(draft, encoding):
    """Its case.toml holds one name alone, which could be in several."""
    name, (plant, first, second) = TOWNS[encoding]
    draft.write("case.toml", f'[[producers]]\nid = "b"\ntechnology = "gas_boiler"\nnode = "{plant}"\n')
    draft.write("pipes.csv", f"id,from,to,length_m,diameter_m\n1,{plant},{first},90,0.05\n2,{plant},{second},70,0.05")
    draft.write("consumers.csv", f"id,node,peak_kw\n{first},{first},50\n{second},{second},50")
    draft.write("periods.csv", "id,weight,outside_c\nall,1,0")
    draft.write("demand.csv", f"period,{first},{second}\nall,20,30")
    (draft.folder / "nodes.csv").unlink()
    unicode = draft.load()
    for file in ("case.toml", "pipes.csv", "consumers.csv", "demand.csv"):
        draft.write(file, draft.read(file).encode(encoding))
    case = draft.load()
    (warning,) = case.warnings
    assert case.fingerprint == unicode.fingerprint and f"read as {name}" in warning


@pytest.mark.parametrize(
    "name",
    [
        "Größe",
        "°C",
        "€/m²",
        "École",
        "Äänekoski",
        "São João",
        "Ærø",
        "Å",
        "Château d´eau",
        "„Süd“",
        "¿Qué?",
        "±½",
        "Šiauliai",
    ],
)
def test_one_western_word_is_never_taken_for_another_script(tmp_path, name):
    (tmp_path / "t.csv").write_bytes(f"id,length_m\n{name},1".encode("cp1252"))
    table = read_table(tmp_path / "t.csv", ["id"])
    assert (table.texts(table.column("id", Findings())), table.code_page) == ([name], None)
