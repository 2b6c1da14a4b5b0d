"""Methods that remember things between steps, or draw from the global generators."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from small_runs import assert_same, column, problem_of, run, two_bowls

import jes
from jes.acquisition.state import load_state, save_state
from jes.errors import JesError


class Shrinking:
    """Searches ever nearer to the best point. It prints a line for each call."""

    def __init__(self):
        self.size = 0.8

    def __call__(self, step):
        print("step")
        self.size *= 0.7
        centre = step.model.x[step.model.y.sum(axis=1).argmax()]
        return (centre + self.size * step.rng.random((step.q, step.dim))) % 1


class Saving(Shrinking):
    def save_state(self):
        return {"size": self.size}

    def load_state(self, state):
        self.size = state["size"]


class Forgetful(Saving):
    def load_state(self, state):
        pass


class WithGenerator:
    """Holds something that cannot be looked into."""

    def __init__(self):
        self.levels = (0.9**k for k in range(1, 99))

    def __call__(self, step):
        return step.rng.random((step.q, step.dim)) * next(self.levels)


def with_closure():
    sizes = [1.0]

    def method(step):
        sizes.append(0.8 * sizes[-1])
        return step.rng.random((step.q, step.dim)) * sizes[-1]

    return method


def stateless(step):
    print("step")
    return step.rng.random((step.q, step.dim))


def from_global_generators(step):
    numbers = [random.random(), np.random.random()]  # noqa: NPY002
    return torch.rand(step.q, step.dim) * sum(numbers) / 2


@pytest.mark.parametrize("make", [Shrinking, Saving, WithGenerator, with_closure])
@pytest.mark.parametrize("settings", [{}, {"q": 2}, {"epsilon": 0.4}], ids=str)
def test_a_continued_run_has_the_numbers_of_one_that_never_stopped(make, settings):
    begun = run(make(), 3, **settings)
    assert_same(run(make(), 6, history=begun, **settings), run(make(), 6, **settings))


@pytest.mark.parametrize(("make", "steps"), [(Shrinking, 4), (Saving, 1), (lambda: stateless, 1)])
def test_only_a_method_whose_state_changed_and_was_not_saved_is_replayed(capsys, make, steps):
    begun = run(make(), 3)
    capsys.readouterr()
    run(make(), 4, history=begun)
    assert capsys.readouterr().out.count("step") == steps


def test_a_replay_gives_the_model_the_standard_errors_that_it_had():
    class Wary(Shrinking):
        def __call__(self, step):
            self.size += step.model.known_noise.sum()
            return super().__call__(step)

    problem = problem_of(known_noise=lambda x: 0.01 + 0.1 * x)
    assert_same(run(Wary(), 4, problem, run(Wary(), 2, problem)), run(Wary(), 4, problem))
    assert not np.allclose(*(column(run(x(), 1, problem)) for x in (Wary, Shrinking)))


def test_iterations_that_do_not_say_what_they_changed_are_replayed():
    begun = [replace(iteration, state_change=None) for iteration in run(Shrinking(), 3)]
    assert_same(run(Shrinking(), 5, history=begun), run(Shrinking(), 5))


def test_a_replay_that_departs_keeps_the_stored_points_warns_and_goes_on():
    begun, other = run(Shrinking(), 3), Shrinking()
    other.size = 0.5
    with pytest.warns(UserWarning, match="when iteration 1 was replayed"):
        continued = run(other, 5, history=begun)
    assert_same(continued[:4], begun)
    assert len(continued) == 6


def test_the_global_generators_are_seeded_for_each_step_and_put_back():
    def states():
        numpy = np.random.get_state()  # noqa: NPY002
        return random.getstate(), numpy[1].tolist(), numpy[2], torch.get_rng_state().tolist()

    before = states()
    whole = run(from_global_generators, 4)
    assert states() == before
    torch.rand(1)
    assert_same(run(from_global_generators, 4, history=run(from_global_generators, 2)), whole)
    points = np.vstack([column(whole[1:]), column(run(from_global_generators, 4, seed=1)[1:])])
    assert len(np.unique(points, axis=0)) == 8


def test_a_problem_that_draws_its_own_noise_repeats_too():
    def noisy(x):
        return two_bowls(x) + 0.01 * np.random.standard_normal((len(x), 2))  # noqa: NPY002

    problem = problem_of(noisy)
    assert_same(run(stateless, 3, problem, run(stateless, 1, problem)), run(stateless, 3, problem))


@pytest.mark.parametrize("method", [Shrinking(), Saving(), from_global_generators])
def test_the_conformance_suite_accepts_them(method):
    assert jes.check_method(method)


def test_the_conformance_suite_finds_a_state_that_is_not_loaded():
    with pytest.raises(AssertionError, match="another step after load_state"):
        jes.check_method(Forgetful())


LEAVES = st.none() | st.booleans() | st.integers() | st.floats() | st.text()
ARRAYS = arrays(st.sampled_from(["f8", "f4", "i8", "?"]), array_shapes(min_side=0, max_side=3))


def containers(items):
    return st.lists(items, max_size=3) | st.dictionaries(st.text(), items, max_size=3)


@given(st.recursive(LEAVES | ARRAYS, containers, max_leaves=8))
def test_a_saved_state_comes_back_as_it_was(state):
    saving, loading = Saving(), Saving()
    saving.size = state
    load_state(loading, save_state(saving))
    np.testing.assert_equal(loading.size, state)


@pytest.mark.parametrize("state", [{1: 2}, {math.sin}, np.array(["a"])])
def test_a_state_that_json_would_change_is_refused(state):
    method = Saving()
    method.size = state
    with pytest.raises(JesError, match="can hold only numbers"):
        save_state(method)
