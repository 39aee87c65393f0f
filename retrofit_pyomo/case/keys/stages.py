"""The keys of `[[stages]]`."""

import re
from typing import Any

from pydantic import field_validator

from retrofit_pyomo.case.keys.variants import dotted_keys
from retrofit_pyomo.case.section import FrozenDict, Section

_MAY_CHANGE = re.compile(
    r"carriers\..*|(?!schedules\.).*\.(\w*(eur|co2|subsidy|max_)\w*|quotes|pipe_prices|min_(supply_c|capacity_kw|renewable_share)"
    r"|capacity_kw|area_m2|volume_m3|availability|heating_curve|reserve_margin|survive_loss_of_one)"
)


class StageKeys(Section):
    """What it changes holds until a later stage changes it again."""

    year: int
    demand_factor: float | None = None
    """Of space heating, against the case's own demand."""
    set: dict[str, Any] = FrozenDict()
    """Changes by dotted keys, as `--set` takes them."""

    @field_validator("set")
    @classmethod
    def _by_dotted_keys(cls, given: dict[str, Any]) -> dict[str, Any]:
        return FrozenDict(dotted_keys(given))


def may_change(dotted: str) -> bool:
    """Whether a stage may set it: a price, an emission factor, a size or a limit, and nothing that is built."""
    return bool(_MAY_CHANGE.fullmatch(dotted))
