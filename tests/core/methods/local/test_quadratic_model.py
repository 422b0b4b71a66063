import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from natopti_gui.core.methods.local.model_step import Walls, curvatures_of, step_in_ball, step_in_box
from natopti_gui.core.methods.local.quadratic_model import QuadraticModel, fit_model


def random_model(random, dim, convex=False):
    square = random.standard_normal((dim, dim))
    hessian = square @ square.T if convex else square + square.T
    return QuadraticModel(
        gradient=random.standard_normal(dim), hessian=hessian, directions=np.eye(dim), certainties=np.ones(dim)
    )


def test_enough_near_points_give_a_quadratic_back():
    random = np.random.default_rng(0)
    true = random_model(random, 4)
    offsets = 0.1 * random.standard_normal((20, 4))
    fitted = fit_model(offsets, np.array([true.at(each) for each in offsets]), np.zeros((4, 4)))
    np.testing.assert_allclose(fitted.gradient, true.gradient, atol=1e-3)
    np.testing.assert_allclose(fitted.hessian, true.hessian, atol=0.02)


def test_too_few_points_change_the_hessian_least():
    """Along the axes nothing is seen of the mixed term, so it stays as it was believed."""
    offsets = 0.01 * np.array([[1.0, 0], [-1, 0], [0, 1], [0, -1]])
    rises = np.array([2 * x - y + 3 * x * x + 5 * y * y for x, y in offsets])
    fitted = fit_model(offsets, rises, np.array([[0.0, 7], [7, 0]]))
    np.testing.assert_allclose(fitted.gradient, [2, -1], atol=1e-6)
    np.testing.assert_allclose(fitted.hessian, [[6, 7], [7, 10]], atol=1e-4)


def test_the_least_known_direction_is_the_one_without_points():
    offsets = np.array([[0.5, 0.5, 0], [0, 0, 1.0]])
    fitted = fit_model(offsets, np.ones(2), np.zeros((3, 3)))
    assert abs(fitted.directions[0] @ [1, -1, 0]) == pytest.approx(np.sqrt(2))
    assert fitted.certainties == pytest.approx([0, 1, 2], abs=0.03)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(1, 5))
def test_the_step_in_the_ball_is_as_low_as_scipys(seed, dim):
    random = np.random.default_rng(seed)
    model = random_model(random, dim)
    step = step_in_ball(model.gradient, curvatures_of(model.hessian))
    inside = {"type": "ineq", "fun": lambda u: 1 - u @ u}
    theirs = minimize(model.at, np.zeros(dim), constraints=inside, method="SLSQP").x
    assert np.linalg.norm(step) <= 1.02
    assert model.at(step) <= model.at(theirs / max(1, np.linalg.norm(theirs))) + 1e-9


@given(st.integers(0, 10**6), st.integers(1, 5))
def test_the_step_in_the_box_stays_inside_and_never_climbs(seed, dim):
    random = np.random.default_rng(seed)
    model = random_model(random, dim, convex=True)
    room = random.uniform(-0.2, 1, (2, dim)).clip(0)
    walls = Walls(frame=random.standard_normal((dim, dim)), below=-room[0], above=room[1])
    step = step_in_box(model, curvatures_of(model.hessian), walls)
    assert np.all((walls.below - 1e-9 <= walls.frame @ step) & (walls.frame @ step <= walls.above + 1e-9))
    assert model.at(step) <= 1e-12


def test_the_step_slides_along_a_wall():
    model = QuadraticModel(
        gradient=np.array([-4.0, -1]),
        hessian=np.array([[4.0, 1], [1, 4]]),
        directions=np.eye(2),
        certainties=np.ones(2),
    )
    walls = Walls(frame=np.eye(2), below=-np.ones(2), above=np.array([0.2, 1]))
    assert step_in_box(model, curvatures_of(model.hessian), walls) == pytest.approx([0.2, 0.2])
