from retrofit_pyomo.cli import console


def test_a_log_gets_a_line_of_progress_every_half_minute(monkeypatch, capsys):
    monkeypatch.setattr(console, "monotonic", iter([100, 101, 135, 140, 170]).__next__)
    with console.progress_line() as show:
        for message in "abcd":
            show(message)
    assert capsys.readouterr().err == "[35 s] b\n[70 s] d\n"
