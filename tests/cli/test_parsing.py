import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.cli.parsing import parse_prices, parse_vary


def test_values_are_read_as_set_reads_them():
    assert parse_prices(["0, 0.075", "3e-1"]) == [0, 0.075, 0.3]
    texts = ["a.b=1,2.5,none", 'name="x, y",z', 'producers.s={node="n", area_m2=5},none', "a.b=true"]
    assert parse_vary(texts) == {
        "a.b": [1, 2.5, None, True],
        "name": ["x, y", "z"],
        "producers.s": [{"node": "n", "area_m2": 5}, None],
    }
    for parse, text in ((parse_prices, "0;1"), (parse_prices, ""), (parse_vary, "a"), (parse_vary, "a=1,,2")):
        with pytest.raises(rp.UsageError, match="Write it as in"):
            parse([text])
