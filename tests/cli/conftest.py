import pytest

from retrofit_pyomo.cli import main
from retrofit_pyomo.files.write import write_case


@pytest.fixture
def retrofit(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["retrofit", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def street_folder(street, tmp_path_factory):
    write_case(street, folder := tmp_path_factory.mktemp("street"))
    return folder
