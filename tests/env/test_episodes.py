"""The environment's rules, by hand and held against `score`."""

from functools import partial

import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxpdel
from jaxpdel import Instance, Problem, env

KEY, STEPS, NO = jaxpdel.search_key(0, 0), 120, np.inf
LINE = Problem.from_matrix(
    np.array([[0, 2, NO], [2, 0, 3], [NO, 3, 0]]),
    stock=[12, 0, 0],
    demand=[0, 0, 10],
    start=[0, 0],
    capacity=8,
    horizon=20,
)
FIRST_ROAD, SECOND_ROAD = LINE.road[0, 1], LINE.road[1, 2]


def drawn_problem(seed):
    """It has one-way roads, dead ends, cargo on board, and trucks that are not yet ready."""
    random = np.random.default_rng(seed)
    times = np.where(random.random((7, 7)) < 0.5, random.integers(1, 9, (7, 7)) / 2, NO)
    problem = Problem.from_matrix(
        np.where(random.random((7, 7)) < 0.5, times, times.T),
        stock=[70, 25, 0, 0, 0, 0, 0],
        demand=[0, 0, 0, *random.uniform(5, 50, 4)],
        start=random.integers(0, 7, 3),
        capacity=random.uniform(10, 30, 3),
        horizon=random.uniform(1, 18),
        urgency=random.uniform(1, 5, 7),
        urgent_from=random.uniform(0, 9, 7),
    )
    cargo, ready = jnp.asarray(random.integers(0, 3, (2, 3)) * [[5], [0.7]])
    return problem._replace(cargo=cargo, ready=ready)


@partial(jax.jit, static_argnums=(1, 2))
def play(problem, policy, scenario="accurate"):
    return env.rollout(KEY, *env.reset(KEY, problem, scenario), policy, STEPS)


def test_an_episode_by_hand():
    state, seen = env.reset(KEY, LINE, "constant")
    assert seen.action_mask.tolist() == [True, True, False] and seen.problem.unknown.sum() == 2
    turns = []
    for site, share in [(1, 1), (1, 0.5), (2, 1), (1, 1), (0, 0.625), (1, 1)]:
        state, seen, reward, done = env.step(state, env.Action(site, share))
        believed = seen.problem.time[FIRST_ROAD], seen.problem.time[SECOND_ROAD]
        turns.append((seen.now, seen.truck, reward, done, *seen.problem.cargo, *believed))
    assert np.array(turns).tolist() == [
        [0, 1, 0, 0, 8, 0, 1, 1],
        [2, 0, -20, 0, 8, 2, 2, 1],  # the second truck got half of the 4 that were left
        [2, 1, 0, 0, 8, 2, 2, 1],
        [5, 0, -30, 0, 8, 2, 2, 3],  # it has parked at its own site
        [20, 0, -1.25 * 15, 1, 3, 2, 2, 3],  # the first has asked for a road that is not there
        [20, 0, 0, 1, 3, 2, 2, 3],
    ]


def test_the_believed_problem_counts_from_now():
    state, _ = env.reset(
        KEY, LINE._replace(start=jnp.array([0, 2])), "file", estimate=jnp.full(9, 7)
    )
    for _ in range(2):
        state, seen, _, _ = env.step(state, env.Action(1, 1))
    assert (seen.now, seen.problem.horizon, seen.problem.ready.tolist()) == (2, 18, [0, 5])
    delivery = jaxpdel.Chromosome(np.array([[1, 2], [1, -1]]), np.array([[0, -1], [0, 0]]))
    assert jaxpdel.evaluate(seen.problem, delivery).loss == pytest.approx(70 + 0.08 * 11)


@pytest.mark.parametrize("policy", [env.random_policy, env.greedy_policy])
@pytest.mark.parametrize("seed", range(25))
def test_rewards_sum_to_minus_the_loss_that_score_gives(seed, policy):
    problem = drawn_problem(seed)
    state, rewards, turns = play(problem, policy)
    scored = jaxpdel.score(Instance.from_problem(problem), env.episode_stops(turns))
    assert state.done and scored.violations == []
    assert -rewards.sum() == pytest.approx(scored.loss, rel=1e-5)


@jax.jit
def observations(problem):
    def turn(carry, key):
        state, seen, _, _ = env.step(carry[0], env.random_policy(key, carry[1]))
        return (state, seen), carry[1]

    (state, _), seen = jax.lax.scan(
        turn, env.reset(KEY, problem, "random"), jax.random.split(KEY, STEPS)
    )
    return state, seen


@pytest.mark.parametrize("seed", range(25))
def test_a_hidden_time_changes_no_observation_before_its_road_is_driven(seed):
    problem = drawn_problem(seed)
    state, seen = observations(problem)
    for road in np.unique(problem.road)[1:]:
        other_state, other = observations(problem._replace(time=problem.time.at[road].mul(1.7)))
        before = seen.now < min(state.known_from[road], other_state.known_from[road])
        for ours, theirs in zip(*map(jax.tree.leaves, (seen, other)), strict=True):
            np.testing.assert_array_equal(np.asarray(ours)[before], np.asarray(theirs)[before])
        assert before.all() or other.problem.time[-1, road] != seen.problem.time[-1, road]


def test_steps_after_the_end_change_nothing():
    state = env.step(play(drawn_problem(0), env.random_policy)[0], env.Action(0, 1))[0]
    for action in (env.Action(1, 1), env.Action(0, np.nan)):
        after, _, reward, done = env.step(state, action)
        chex.assert_trees_all_equal(after, state)
        assert (reward, done) == (0, True)


@pytest.mark.parametrize("scenario", ["accurate", "conservative", "optimistic", "random"])
def test_first_estimates_have_the_distribution_of_simulate(scenario):
    from scipy.stats import ks_2samp

    from jaxpdel.operations.first_estimates import hide_times
    from jaxpdel.operations.options import Options

    problem = Problem.from_matrix(
        np.full((60, 60), 0.6), stock=0, demand=1, start=[0], capacity=1, horizon=1
    )
    seen = env.reset(KEY, problem, scenario)[1].problem
    roads = hide_times(Instance.from_problem(problem), Options(scenario=scenario)).roads
    assert ks_2samp(seen.time[seen.unknown], roads.estimate[roads.open]).pvalue > 0.01


def test_perfect_estimates_are_known_from_the_start():
    seen = env.reset(KEY, LINE, "perfect")[1].problem
    assert not seen.unknown.any() and seen.time[SECOND_ROAD] == 3


@pytest.mark.slow
def test_the_greedy_policy_beats_the_random_one():
    draw = partial(
        jaxpdel.random_problem, areas=8, warehouses=2, trucks=3, capacity=9e3, horizon=60
    )
    problems = jax.vmap(draw)(jax.random.split(KEY, 20))
    greedy, random = (
        -jax.vmap(partial(play, policy=policy))(problems)[1].sum(axis=1)
        for policy in (env.greedy_policy, env.random_policy)
    )
    assert greedy.mean() < 0.7 * random.mean()


@pytest.mark.slow
def test_padding_changes_no_episode():
    problem = drawn_problem(1)
    padded = jax.tree.map(lambda field: field[0], jaxpdel.stack([LINE, problem]))
    rewards = (play(each, env.greedy_policy, "constant")[1] for each in (LINE, padded))
    np.testing.assert_allclose(*rewards, rtol=1e-6)


@pytest.mark.parametrize(
    "change",
    [
        {"stock": -LINE.stock},
        {"start": jnp.array([0, 3])},
        {"kind": jnp.array([1, 5, 2])},
        {"time": -LINE.time},
        {"road": LINE.road + 50},
        {"horizon": jnp.nan},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_bad_problem_is_refused_outside_jit_and_infinite_inside(change):
    with pytest.raises(jaxpdel.InputError, match=f"problem.{next(iter(change))}"):
        env.reset(KEY, LINE._replace(**change))
    assert play(LINE._replace(**change), env.random_policy)[1].sum() == -np.inf


def test_bad_actions_and_scenarios():
    state, _ = env.reset(KEY, LINE)
    assert env.step(state, env.Action(1, np.nan))[2:] == (-np.inf, True)
    assert env.step(state, env.Action(99, 7))[1].problem.cargo.tolist() == [8, 0]
    with pytest.raises(ValueError, match=r"action\.site must be \[\]"):
        env.step(state, env.Action(np.ones(2), 1))
    for scenario, message in (("good", "must be one of"), ("file", "the keyword estimate")):
        with pytest.raises(jaxpdel.InputError, match=message):
            env.reset(KEY, LINE, scenario)


def test_it_needs_no_implicit_promotion_and_stays_in_32_bits():
    def everything(key):
        problem = jaxpdel.random_problem(key, 4, 1, 2)
        matrix = Problem.from_matrix(
            jnp.ones((2, 2)), stock=0, demand=1, start=[0], capacity=1, horizon=1
        )
        paths, (state, seen) = jaxpdel.shortest_paths(problem), env.reset(key, problem)
        chromosome = jaxpdel.from_keys(problem, paths, jnp.ones((2, 3, 2)), 8)
        loss = jaxpdel.schedule_loss(
            problem, jaxpdel.Schedule(chromosome.sites, *jnp.ones((2, 2, 8)))
        )
        steps = [
            env.step(state, policy(key, seen)) for policy in (env.random_policy, env.greedy_policy)
        ]
        return matrix, paths, chromosome, loss, steps

    with (
        jax.numpy_dtype_promotion("strict"),
        jax.numpy_rank_promotion("raise"),
        jax.enable_x64(True),
    ):
        shapes = jax.eval_shape(everything, KEY)
    assert max(leaf.dtype.itemsize for leaf in jax.tree.leaves(shapes)) == 4


def test_episodes_can_be_spread_over_devices():
    def rewards(key):
        start = env.reset(key, jaxpdel.random_problem(key, 4, 1, 2))
        return env.rollout(key, *start, env.random_policy, 5)[1]

    mesh, cut = jax.sharding.Mesh(np.array(jax.devices()), "runs"), jax.P("runs")
    spread = jax.shard_map(jax.vmap(rewards), mesh=mesh, in_specs=cut, out_specs=cut)
    assert jax.eval_shape(spread, jax.random.split(jax.random.key(0), 4)).shape == (4, 5)
