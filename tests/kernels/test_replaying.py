"""`timetable`, `replay` and `draw_times`, as a caller sees them."""

from dataclasses import replace

import jax
import numpy as np
import pytest

import jaxpdel
from jaxpdel import InputError, Stops

KEY = jax.random.key(0)


def table_of(folder, plan, horizon=72, **tables):
    path = folder(**{name: tables.pop(name) for name in ("sites", "roads", "vehicles")})
    for name, text in tables.items():
        (path / f"{name}.csv").write_text(text)
    truck, site, arrival, amount = np.array(plan, float).T
    return jaxpdel.timetable(jaxpdel.read(path), Stops(truck, site, arrival, amount), horizon)


@pytest.fixture(scope="module")
def delta():
    instance = jaxpdel.read("delta")
    roads = instance.roads
    roads = replace(roads, estimate=roads.believed, time=np.nan * roads.time)
    instance = replace(instance, roads=roads)
    result = jaxpdel.plan(instance, jaxpdel.Convoy(effort=0.05), bound=False)
    return result, jaxpdel.timetable(instance, result.stops), jaxpdel.draw_times(KEY, instance, 8)


def test_the_manuals_example_of_a_repeating_need(folder):
    table = table_of(
        folder,
        [(0, 0, np.nan, 150), (0, 1, np.nan, -150)],
        sites="name,kind\nW,warehouse\nA,area\n",
        supplies="site,stock,demand,every\nW,150,,\nA,,100,24\n",
        roads="from,to,estimate\nW,A,6\n",
        vehicles="name,site,capacity\nT,W,150\n",
    )
    replayed = jaxpdel.replay(table, np.array([[6], [24], [60], [np.inf]]))
    np.testing.assert_allclose(replayed.loss, [3300, 2400 + 300, 6000, 7200])
    np.testing.assert_allclose(replayed.met, [1 / 2, 1 / 2, 1 / 3, 0], atol=1e-6)
    assert replayed.arrival[:, 1].tolist() == [6, 24, 60, np.inf]


HUB = {
    "sites": "name,kind,stock,demand,transfer\n"
    "W,warehouse,10,,\nX,warehouse,10,,\nH,junction,,,yes\nA,area,,10,\n",
    "roads": "from,to,estimate\nW,H,2\nX,H,5\nH,A,1\n",
    "vehicles": "name,site,capacity\nT,W,10\nU,X,10\nBoat,H,10\n",
}


@pytest.mark.parametrize("pure", [False, pytest.param(True, marks=pytest.mark.definition)])
def test_a_load_takes_whichever_goods_come_first_and_its_gradient_follows(folder, pure):
    legs = [(0, 0, 10), (0, 2, -10), (1, 1, 10), (1, 2, -10), (2, 2, 10), (2, 3, -10)]
    table = table_of(folder, [(truck, site, np.nan, x) for truck, site, x in legs], **HUB)
    times = np.array([[3.0, 5, 1], [9, 4, 1], [np.inf, np.inf, 1]])
    with jaxpdel.pure_jax(pure):
        np.testing.assert_allclose(jaxpdel.replay(table, times).loss, [40, 50, 720])
        gradient = jax.grad(lambda times: jaxpdel.replay(table, times).loss.sum())(times)
    np.testing.assert_allclose(gradient, [[10, 0, 10], [0, 10, 10], [0, 0, 0]])


def test_an_arrival_that_is_stated_late_is_a_wait_in_every_scenario(folder):
    table = table_of(folder, [(0, 0, 0, 10), (0, 2, 2, 0), (0, 3, 7, -10)], **HUB)
    arrival = jaxpdel.replay(table, np.array([[1, 5, 1], [8, 5, 1]])).arrival
    assert arrival[:, :3].tolist() == [[0, 1, 7], [0, 8, 9]]


def test_plans_of_any_length_stack_and_keep_their_results(delta):
    result, table, times = delta
    idle = jaxpdel.timetable(result.instance, Stops.none())
    both = jaxpdel.replay(jaxpdel.stack([idle, table]), times)
    np.testing.assert_allclose(both.loss[0], result.idle_loss, rtol=1e-6)
    for stacked, alone in zip(both, jaxpdel.replay(table, times), strict=True):
        np.testing.assert_array_equal(stacked[1], alone)
    assert np.ptp(both.loss[1]) > 0.01 * result.loss


def test_it_works_under_transformations_and_in_strict_modes(delta):
    _, table, times = delta

    def loss(times):
        return jaxpdel.replay(table, times).loss

    plain, gradient = loss(times), jax.grad(lambda times: loss(times).sum())(times)
    np.testing.assert_array_equal(jax.vmap(loss)(times.reshape(2, 4, -1)).ravel(), plain)
    np.testing.assert_array_equal(jax.lax.map(loss, times[:, None]).ravel(), plain)
    change = jax.jvp(loss, [times], [times])[1]
    np.testing.assert_allclose(change, (gradient * times).sum(axis=1), rtol=1e-5)
    with jax.enable_x64(), jax.numpy_dtype_promotion("strict"), jax.numpy_rank_promotion("raise"):
        np.testing.assert_array_equal(loss(np.asarray(times, float)), plain)
    mesh, split = jax.make_mesh((2,), "x"), jax.P("x")
    sharded = jax.shard_map(loss, mesh=mesh, in_specs=split, out_specs=split)
    placed = jax.device_put(times, jax.NamedSharding(mesh, split))
    np.testing.assert_array_equal(jax.jit(sharded)(placed), plain)


@pytest.mark.definition
def test_other_derivatives_and_a_gpu_get_the_definition(delta):
    _, table, times = delta

    def loss(worth):
        needs = table.needs._replace(worth=worth)
        return jaxpdel.replay(table._replace(needs=needs), times).loss.sum()

    value, slopes = jax.value_and_grad(loss)(table.needs.worth)
    assert slopes @ table.needs.worth == pytest.approx(float(value), rel=1e-5)
    text = jax.export.export(jaxpdel.replay, platforms=["cuda"])(table, times).mlir_module()
    assert "@jaxpdel_" not in text and "callback" not in text


def test_mistakes_are_named(delta, example):
    result, table, times = delta
    with pytest.raises(ValueError, match=r"times must be \[scenarios, \d+ roads\], but are"):
        jaxpdel.replay(table, times[:, 1:])
    with pytest.raises(ValueError, match=r"needs the result of jaxpdel\.timetable, not a Problem"):
        jaxpdel.replay(example.problem(), times)
    with pytest.raises(ValueError, match="arrays do not fit"):
        jaxpdel.replay(table._replace(workday=table.workday[:2]), times)
    with pytest.raises(InputError, match="needs Stops"):
        jaxpdel.timetable(result.instance, result)
    with pytest.raises(InputError, match="step 0: the first stop must be"):
        jaxpdel.timetable(example, Stops([0], [3], [0], [0]))
    with pytest.raises(InputError, match="must be finite"):
        jaxpdel.timetable(example, Stops.none(), np.inf)
    with pytest.raises(InputError, match="of one instance"):
        jaxpdel.stack([table, jaxpdel.timetable(example, Stops.none())])
    with pytest.raises(InputError, match="only problems or only timetables"):
        jaxpdel.stack([table, example.problem()])
    with pytest.raises(ValueError, match="count must be"):
        jaxpdel.draw_times(KEY, example, 0)


def with_roads(time, doubt):
    chichi = jaxpdel.read("chichi")
    roads = replace(chichi.roads, estimate=chichi.roads.time, doubt=doubt)
    return replace(chichi, roads=replace(roads, time=time * roads.time))


def test_drawn_times_have_the_stated_doubt_of_which_half_is_shared():
    instance = with_roads(np.nan, np.linspace(0.1, 0.5, 60))
    times = jax.jit(lambda key: jaxpdel.draw_times(key, instance, 20_000))(KEY)
    z = np.log(times / instance.roads.estimate) / instance.roads.doubt
    assert times.dtype == np.float32 and abs(z.mean(axis=0)).max() < 0.03
    np.testing.assert_allclose(np.cov(z.T), 0.5 + 0.5 * np.eye(60), atol=0.04)


def test_measured_roads_keep_their_times_and_tell_of_the_others():
    instance = with_roads(np.where(np.arange(60) < 3, np.exp(0.3), np.nan), 0.3)
    z = np.log(jaxpdel.draw_times(KEY, instance, 20_000) / instance.roads.estimate) / 0.3
    np.testing.assert_allclose(z[:, :3], 1, atol=1e-5)
    np.testing.assert_allclose(z[:, 3:].mean(axis=0), 3 / 4, atol=0.03)
    np.testing.assert_allclose(np.cov(z[:, 3:].T), 0.5 / 4 + 0.5 * np.eye(57), atol=0.03)
