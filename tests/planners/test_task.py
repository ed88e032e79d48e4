"""What an algorithm is given."""

from dataclasses import replace

import pytest

import jaxpdel
from jaxpdel import Task
from jaxpdel.planners.task import Situation, Traits, traits_of


def test_a_task_makes_its_problem_only_when_it_is_read():
    task = replace(Task(situation=Situation(jaxpdel.read("valley"), 72), period=5), seed=3)
    assert (task.seed, task.described().instance.goods.count) == (3, 3)
    with pytest.raises(jaxpdel.InputError, match="several goods"):
        _ = task.problem


def test_a_replaced_problem_takes_the_place_of_the_tables(example):
    task = Task(situation=Situation(example, 48), period=5)
    assert replace(task, problem=task.problem).described() is task.situation
    empty = replace(task, problem=task.problem._replace(stock=0 * task.problem.stock))
    assert replace(empty, seed=1).described().instance.sites.stock.sum() == 0


def test_a_task_needs_something_to_plan(example):
    for arguments in ({"period": 5}, {"problem": example.problem()}):
        with pytest.raises(TypeError, match="a problem or a situation, and a period"):
            Task(**arguments)


def test_traits():
    assert traits_of(jaxpdel.Memetic()) == Traits(uses_jax=True, keeps_orders=False)
    assert traits_of(jaxpdel.Convoy()) == Traits(uses_jax=False, keeps_orders=True)
    assert not traits_of(jaxpdel.Convoy(call_price=0)).keeps_orders
