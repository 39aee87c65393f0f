"""Solves cases at every price of their `expected.json`, and fails where one is 0.1 % off.

python benchmarks/references.py [FOLDER ...]
"""

import json
import sys
from pathlib import Path

import retrofit_pyomo as rp

ROOT = Path(__file__).resolve().parents[1]
MARGIN = 0.001


def misses(folder: Path) -> int:
    count, known = 0, json.loads((folder / "expected.json").read_text())
    for price, expected in {"": known}.items() if "total_cost_eur" in known else known.items():
        result = rp.solve(rp.load_case(folder, {"economics.co2_price_eur_per_kg": float(price)} if price else None))
        miss = result.total_cost_eur / expected["total_cost_eur"] - 1
        count += miss > MARGIN or (miss < -MARGIN and not expected.get("best_known"))
        name = f"{folder.name} at {price} €/kg" if price else folder.name
        print(f"{name}: {result.total_cost_eur:,.0f} €, {100 * miss:+.4f} %", flush=True)
    return count


if __name__ == "__main__":
    known = [*ROOT.glob("cases/*/expected.json"), *ROOT.parent.glob("shared/cases/verbier-*/expected.json")]
    sys.exit(sum(map(misses, [*map(Path, sys.argv[1:])] or sorted(file.parent for file in known))))
