"""What must hold on any network, on small random ones."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import retrofit_pyomo as rp
from tests.small_networks import assert_energy_balances, network, producer

few = settings(max_examples=8)
TOLERANCE = 1e-3


@st.composite
def towns(draw):
    """(pipes, consumers, producers): a tree of up to six junctions, with up to two more links and one or two sites."""
    nodes = ["plant", *(f"n{i}" for i in range(draw(st.integers(2, 6))))]
    sizes = st.tuples(st.integers(5, 200), st.sampled_from([0.0703, 0.0825, 0.1071]))
    pipes = [(draw(st.sampled_from(nodes[:i])), nodes[i], *draw(sizes)) for i in range(1, len(nodes))]
    links = st.lists(st.sampled_from(nodes), min_size=2, max_size=2, unique=True)
    pipes += [(*ends, *draw(sizes)) for ends in draw(st.lists(links, max_size=2))]
    consumers = draw(st.lists(st.tuples(st.sampled_from(nodes), st.integers(10, 150)), min_size=2, max_size=5))
    return (
        pipes,
        consumers,
        [producer("gas_boiler"), producer("heat_pump", draw(st.sampled_from(["plant", nodes[-1]])))],
    )


prices = st.sampled_from([0.05, 0.0, 0.1, 0.3])


@few
@given(towns(), prices, st.integers(0, 99))
def test_energy_balances_and_renaming_reordering_or_reversing_changes_nothing(town, price, seed):
    pipes, consumers, producers = town
    rng = random.Random(seed)

    def renamed(node):
        return node[::-1].upper()

    other_pipes = [(*rng.sample([renamed(a), renamed(b)], 2), *size) for a, b, *size in rng.sample(pipes, len(pipes))]
    other_consumers = [(renamed(node), peak_kw) for node, peak_kw in reversed(consumers)]
    other_producers = [unit | {"node": renamed(unit["node"])} for unit in reversed(producers)]
    result = rp.solve(network(*town, co2_price=price))
    other = rp.solve(network(other_pipes, other_consumers, other_producers, co2_price=price))
    assert_energy_balances(result)
    assert other.total_cost_eur == pytest.approx(result.total_cost_eur, rel=TOLERANCE)


@few
@given(towns(), prices, st.sampled_from([0.03, 0.2]))
def test_a_higher_co2_price_never_raises_emissions(town, price, rise):
    low, high = (rp.solve(network(*town, co2_price=p)).co2_kg_per_kwh for p in (price, price + rise))
    assert high <= low * (1 + TOLERANCE)


@few
@given(
    towns(), prices, st.sampled_from(["electric_boiler", "heat_pump", "gas_boiler"]), st.sampled_from(["n0", "plant"])
)
def test_one_more_candidate_never_raises_the_cost(town, price, technology, node):
    pipes, consumers, producers = town
    fewer = rp.solve(network(*town, co2_price=price))
    more = rp.solve(network(pipes, consumers, [*producers, producer(technology, node, id="more")], co2_price=price))
    assert more.total_cost_eur <= fewer.total_cost_eur * (1 + TOLERANCE)
