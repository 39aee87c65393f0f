import pytest

from retrofit_pyomo.cli import main


@pytest.fixture
def retrofit(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["retrofit", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run
