"""The knapsack, the flows and the chains, each against a plain statement of it."""

import itertools

import networkx as nx
import numpy as np
import pytest
from coverage_cases import assert_sound, brute_force, random_instance

from swathplan.planning.bounds.knapsack import Workspace, pack
from swathplan.planning.coverage.families import cordone, cordone_cases, knight
from swathplan.planning.coverage.problem import Problem
from swathplan.planning.papers.cordone_dissegna import chains
from swathplan.planning.papers.cordone_dissegna.knapsack import knapsack_start
from swathplan.planning.papers.cordone_dissegna.vlns import improve
from swathplan.planning.papers.knight_smith.flow import min_cost_flow_value, priced_value, store_prices
from swathplan.planning.papers.knight_smith.flow_network import networks
from swathplan.planning.papers.knight_smith.greedy import aster
from swathplan.planning.search.stopping import Stop

SUBSETS = np.array(list(itertools.product((0, 1), repeat=11)))


@pytest.mark.parametrize("max_states", [8, 10_000])
def test_the_knapsack_equals_enumeration_and_its_bound_holds_when_states_run_out(max_states):
    rng, work, packed = np.random.default_rng(0), Workspace.allocate(max_states), np.zeros(11, bool)
    for trial in range(300):
        weight = rng.integers(0, 9, 11).astype(float) if trial % 2 else rng.uniform(0, 9, 11)
        profit = (rng.uniform(-1, 9, 11), weight, weight + 1)[trial % 3]
        capacity = float(rng.integers(0, 50))
        optimum = (SUBSETS @ profit)[SUBSETS @ weight <= capacity].max()
        bound = pack(profit, weight, capacity, packed, work)
        assert weight @ packed <= capacity + 1e-9
        assert bound >= optimum
        if max_states > 8:
            assert (profit @ packed, bound) == pytest.approx((optimum, optimum))


def test_the_family_has_the_papers_shape():
    assert len(set(cordone_cases())) == 336
    instance = cordone(20, reward_min=51, cost_min=1, identical=True, alpha=0.4)
    over_shard = np.argsort(instance.shard_index, kind="stable").reshape(400, 2)
    assert (instance.leg_ascending[instance.segment_leg[over_shard]] == [True, False]).all()
    assert len({tuple(pair) for pair in instance.segment_leg[over_shard]}) == 400
    assert np.ptp(instance.segment_cost[over_shard], axis=1).max() == 0
    assert (instance.shard_reward.min(), instance.shard_reward.max()) == (51, 100)
    assert (
        instance.leg_capacity == int(0.4 * np.bincount(instance.segment_leg, instance.segment_cost).min())
    ).all()
    assert (cordone(20, seed=1).segment_cost != cordone(20, seed=2).segment_cost).any()


@pytest.mark.parametrize("seed", range(40))
def test_scipys_flows_equal_networkx_and_bound_the_optimum(seed):
    small = random_instance(seed, ["ground", "legs", "deadline"][: 1 + seed % 3], steps=4)
    large = (cordone(8, seed=seed), knight(100, 6, seed=seed), random_instance(seed, ["ground"], 30, 3))[
        seed % 3
    ]
    for network in networks(small) + networks(large):
        values = [priced_value(network, price) for price in store_prices(network)]
        assert values[-1] == pytest.approx(min_cost_flow_value(network), rel=1e-6, abs=1e-6)
        assert values[-1] <= min(values) + 1e-5
    assert min(map(min_cost_flow_value, networks(small))) >= brute_force(small) - 1e-9


@pytest.mark.parametrize("seed", range(5))
def test_where_segments_cost_what_they_cover_the_bound_is_the_papers_maximum_flow(seed):
    instance = knight(120, 6, capacity=1.0, seed=seed)
    graph = nx.DiGraph()
    for segment, shards in enumerate(np.split(instance.shard_index, instance.shard_start[1:-1])):
        leg, cost = instance.segment_leg[segment], instance.shard_reward[shards].sum()
        instance.segment_cost[segment] = cost
        if cost <= instance.leg_capacity[leg]:
            for shard in shards:
                graph.add_edge("source", f"shard {shard}", capacity=instance.shard_reward[shard])
                graph.add_edge(f"shard {shard}", segment, capacity=instance.shard_reward[shard])
            graph.add_edge(segment, f"leg {leg}", capacity=cost)
            graph.add_edge(f"leg {leg}", "sink", capacity=instance.leg_capacity[leg])
    assert min_cost_flow_value(*networks(instance)) == pytest.approx(
        nx.maximum_flow_value(graph, "source", "sink")
    )


def papers_vlns(instance, x, lambda_max, mu_max):
    """Algorithms 1 to 3 as printed, but trying every other swath and undoing each failed chain."""
    reward, shard, leg, cost = (
        instance.shard_reward,
        instance.shard_index,
        instance.segment_leg,
        instance.segment_cost,
    )

    def fits(swath):
        return cost[x & (leg == swath)].sum() <= instance.leg_capacity[swath]

    def collect(i, wanted, fixed, swaps):
        if swaps < 0:
            return False
        x[i] = True
        if fits(leg[i]):
            return True
        fixed.add(shard[i])
        for j in np.flatnonzero(x & (leg == leg[i])):
            if shard[j] not in fixed:
                x[j] = False
                others = [k for k in np.flatnonzero(shard == shard[j]) if k != j]
                if fits(leg[i]) and (
                    reward[shard[j]] < wanted or any(collect(k, wanted, fixed, swaps - 1) for k in others)
                ):
                    return True
                x[j] = True
        x[i] = False
        return False

    def local_search(swaps):
        missed = sorted(
            set(shard[cost <= instance.leg_capacity[leg]]) - set(shard[x]), key=lambda h: (-reward[h], h)
        )[:mu_max]
        return any(collect(i, reward[h], set(), swaps) for h in missed for i in np.flatnonzero(shard == h))

    swaps = 1
    while swaps <= lambda_max:
        swaps = 1 if local_search(swaps) else swaps + 1
    return x


@pytest.mark.parametrize("case", cordone_cases([9])[1::2])
def test_with_one_shard_a_segment_the_chains_are_the_papers(case):
    problem, stop = Problem(cordone(*case)), Stop(iterations=10**6)
    state = knapsack_start(problem, stop)
    expected = papers_vlns(problem.instance, state.gains.selected.copy(), lambda_max=5, mu_max=12)
    improve(problem, state, stop, lambda_max=5, mu_max=12)
    assert (state.gains.selected == expected).all()


@pytest.mark.parametrize(
    "instance", [knight(600), random_instance(3, ["ground"], 60, 3)], ids=["legs", "ground"]
)
def test_chains_improve_on_greedy_where_segments_cover_many_shards(instance):
    problem, stop = Problem(instance), Stop(iterations=10**6)
    state = aster(problem, stop)
    first = state.gains.value[0]
    improve(problem, state, stop)
    assert problem.rewards.value(state.selected) == pytest.approx(state.gains.value[0])
    assert state.gains.value[0] > first
    assert_sound(instance, problem.solution(state.selected, problem.rewards.in_view()))


def test_a_chain_that_the_clock_cuts_short_is_undone():
    problem, stop = Problem(cordone(40)), Stop(iterations=10**6)
    state = knapsack_start(problem, stop)
    improve(problem, state, stop, lambda_max=6, mu_max=20)
    before = state.selected
    stop.interrupt()
    assert not chains.ChainSearch(problem, state, 6, 20).improve(6, stop)
    assert np.array_equal(state.selected, before)
    assert state.storage.overfull[0] == 0
