"""Sets the ranking of improvements beside what each really saves, on solving again with the change made.

Run it from the project's root as `python -m benchmarks.ranking CASE CO2_PRICE`.
"""

import sys

import retrofit_pyomo as rp
from tests.results.test_improvements import saving_on_solving_again

TRIED = 5


def main(folder: str, co2_price: str) -> None:
    model = rp.build_model(rp.load_case(folder, [f"economics.co2_price_eur_per_kg={co2_price}"]))
    result = rp.solve(model)
    print(f"{'':30}{'estimate':>12}{'solved again':>14}")
    for kind, key in (("substations", "consumer"), ("pipes", "pipe")):
        for row in result.improvements[kind][:TRIED]:
            true_eur = saving_on_solving_again(model, result, row[key], row["measure"])
            print(f"{row[key]:10}{row['measure']:20}{row['saving_eur']:10,.0f} €{true_eur:12,.0f} €")


if __name__ == "__main__":
    main(*sys.argv[1:])
