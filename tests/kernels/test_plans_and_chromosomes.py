"""From keys and from plans to chromosomes, and from chromosomes to losses and files."""

from dataclasses import replace

import jax
import numpy as np
import pytest

import jaxpdel
from jaxpdel import Chromosome, Problem, Schedule, Stops


def network(seed, share_of_pairs):
    """Nine sites with one-way roads, of which some take no time."""
    random = np.random.default_rng(seed)
    times = np.where(random.random((9, 9)) < share_of_pairs, random.integers(0, 4, (9, 9)), np.inf)
    stock, demand = [90, 40] + [0] * 7, [0] * 3 + [30] * 6
    return Problem.from_matrix(
        times,
        stock=stock,
        demand=demand,
        start=[0, 2, 5],
        capacity=20,
        horizon=15,
        urgency=3,
        urgent_from=4,
    )


def population_of(problem, keys, slots=12):
    return jaxpdel.from_keys(problem, jaxpdel.shortest_paths(problem), keys, slots)


@pytest.mark.parametrize("slots", [1, 12])
@pytest.mark.parametrize(("seed", "share_of_pairs"), list(enumerate([0, 0.1, 0.2, 0.3, 1])))
def test_any_keys_give_valid_chromosomes(seed, share_of_pairs, slots):
    random, problem = np.random.default_rng(seed), network(seed, share_of_pairs)
    keys = random.normal(size=(10_000, 3, 6, 2)) * 10.0 ** random.integers(
        -3, 30, (10_000, 1, 1, 1)
    )
    keys[:500] = random.choice([np.nan, np.inf, -np.inf, 0, 1, -1], keys[:500].shape)
    assert np.isfinite(jaxpdel.evaluate(problem, population_of(problem, keys, slots)).loss).all()


def test_keys_reach_every_warehouse_and_area_and_act_there():
    problem, keys = network(0, 1), np.ones((200, 3, 1, 2))
    keys[..., 0] = np.linspace(0, 1, 200)[:, None, None]
    sites, actions = (np.asarray(genes[:, 1]) for genes in population_of(problem, keys))
    assert set(sites[actions > 0]) == {0, 1} and set(sites[actions < 0]) == set(range(3, 9))
    assert np.count_nonzero(np.diff(sites[actions != 0])) == 7  # each has one stretch of the range


def test_near_keys_give_near_plans():
    problem, random = network(0, 0.3), np.random.default_rng(0)
    keys = random.normal(size=(1000, 3, 6, 2))
    base, near = (population_of(problem, keys + random.normal(0, x, keys.shape)) for x in (0, 1e-3))
    assert (base.sites == near.sites).all(axis=-1).mean() > 0.9


@pytest.mark.slow
def test_keys_work_on_a_batch_of_traced_problems():
    def loss(key):
        problem = jaxpdel.random_problem(key, 4, 1, 2)
        return jaxpdel.evaluate(
            problem, population_of(problem, jax.random.normal(key, (2, 3, 2)))
        ).loss

    assert np.isfinite(jax.jit(jax.vmap(loss))(jax.random.split(jax.random.key(0), 50))).all()


def test_keys_of_the_wrong_shape_are_refused():
    with pytest.raises(ValueError, match=r"keys must be \[..., 3 trucks, waypoints, 2\]"):
        population_of(network(0, 1), np.ones((2, 6, 2)))


def test_the_loss_of_a_schedule_is_that_of_its_chromosome():
    problem = network(3, 0.3)
    population = population_of(problem, np.random.default_rng(0).random((4, 50, 3, 6, 2)))
    population = population._replace(sites=population.sites.at[0, 0, 0, 0].set(1))
    losses = jaxpdel.schedule_loss(problem, jaxpdel.decode(problem, population))
    np.testing.assert_allclose(losses, jaxpdel.evaluate(problem, population).loss, rtol=1e-5)
    assert np.isinf(losses).sum() == 1


@pytest.mark.parametrize("power", [0.5, 1, 2, 3])
def test_other_powers(power):
    """Half of the 10 comes at 2, and more than the rest at 6. From 4 on, time counts thrice."""
    problem = Problem.from_matrix(
        np.ones((2, 2)),
        stock=[99, 0],
        demand=[0, 10],
        start=[0],
        capacity=9,
        horizon=9,
        urgency=3,
        urgent_from=4,
    )
    sites, arrival, amount = np.array([[[1, 0, 1, -1]], [[6, 1, 2, 0]], [[-9, 9, -5, 0]]])

    def loss(arrival):
        return jaxpdel.schedule_loss(problem, Schedule(sites, arrival, amount), power)

    half = 10 * 0.5**power
    value, slope = jax.value_and_grad(loss)(arrival.astype(float))
    assert value == pytest.approx(10 * 2 + half * 8)
    assert slope[0].tolist() == pytest.approx([3 * half, 0, 10 - half, 0])


def test_convoys_plan_of_chichi_loses_little_as_a_chromosome():
    chichi = jaxpdel.read("chichi")
    planned, problem = jaxpdel.plan(chichi, bound=False), chichi.problem()
    loss = jaxpdel.evaluate(problem, jaxpdel.encode(problem, planned.stops)).loss
    assert loss == pytest.approx(planned.loss, rel=0.003)


def test_encoding_undoes_decoding():
    problem = network(3, 0.3)
    for keys in np.random.default_rng(0).random((10, 3, 6, 2)):
        chromosome = population_of(problem, keys)
        again = jaxpdel.encode(problem, Stops.of(jaxpdel.decode(problem, chromosome)), 12)
        losses = [float(jaxpdel.evaluate(problem, each).loss) for each in (chromosome, again)]
        assert losses[1] == pytest.approx(losses[0], rel=1e-3)


ROUTE = Stops(np.zeros(2, int), np.array([0, 3]), np.full(2, np.nan), np.array([400.0, -400]))


@pytest.mark.parametrize(
    ("change", "slots", "message"),
    [
        ({}, 1, "needs 2 slots, but slots is 1"),
        ({"site": np.array([0, 5])}, None, "truck 0, step 1: no road leads there"),
        ({"site": np.array([3, 0])}, None, "step 0: the truck starts at another site"),
        ({"truck": np.array([0, 9])}, None, "no such truck"),
        ({"good": np.array([0, 1])}, None, "only one good"),
    ],
)
def test_a_plan_that_is_no_chromosome_is_refused(change, slots, message, example):
    with pytest.raises(jaxpdel.InputError, match=message):
        jaxpdel.encode(example.problem(), replace(ROUTE, **change), slots)


def test_a_written_plan_is_read_back_with_its_loss(example, tmp_path):
    problem, path = example.problem(48), tmp_path / "new" / "plan.csv"
    chromosome = population_of(problem, np.random.default_rng(0).random((4, 6, 2)))
    losses = (
        jaxpdel.evaluate(problem, chromosome).loss,
        jaxpdel.score(example, ROUTE, horizon=48).loss,
    )
    for plan, loss in zip((chromosome, ROUTE), losses, strict=True):
        jaxpdel.write_plan(path, example, plan)
        stops = jaxpdel.read_plan(path, example).stops
        scored = jaxpdel.score(example, stops, horizon=48)
        assert scored.violations == [] and np.isfinite(stops.arrival).all()
        assert scored.loss == pytest.approx(float(loss), rel=1e-5)
    with pytest.raises(jaxpdel.InputError, match="one chromosome"):
        jaxpdel.write_plan(path, example, Chromosome(*(genes[None] for genes in chromosome)))
