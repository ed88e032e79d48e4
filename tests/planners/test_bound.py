"""The lower bound as its users meet it. tests/native holds it against brute force."""

import pytest

import jaxpdel


def test_a_problem_has_the_bound_of_its_tables(example):
    result = jaxpdel.plan(example, jaxpdel.Convoy(effort=0.1), horizon=48)
    assert jaxpdel.lower_bound(example.problem(48)) == pytest.approx(result.bound)
