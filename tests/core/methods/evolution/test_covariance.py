import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import logged

from natopti_gui import minimize
from natopti_gui.core.methods.evolution.covariance import Cma
from natopti_gui.core.methods.evolution.folding import fold, unfold
from natopti_gui.core.methods.evolution.triangular_cma import TriangularCma


def test_one_generation_follows_the_equations_of_hansens_tutorial():
    n, size, sigma = 3, 8, 0.1
    cma = Cma(np.full(n, 0.5), sigma=sigma, size=size)
    samples = cma.ask(np.random.default_rng(0))
    cma.tell(samples, samples[:, 0] + samples[:, 1] ** 2)

    y = (samples[np.argsort(samples[:, 0] + samples[:, 1] ** 2)] - 0.5) / sigma
    raw = np.array([math.log(4.5) - math.log(i) for i in range(1, 9)])
    mass, bad_mass = (part.sum() ** 2 / (part**2).sum() for part in (raw[:4], raw[4:]))
    c1, cs, cc = 2 / ((n + 1.3) ** 2 + mass), (mass + 2) / (n + mass + 3), (4 + mass / n) / (n + 4 + 2 * mass / n)
    cmu = 2 * (0.25 + mass + 1 / mass - 2) / ((n + 2) ** 2 + mass)
    alpha = min(1 + c1 / cmu, 1 + 2 * bad_mass / (mass + 2), (1 - c1 - cmu) / (n * cmu))
    w = np.r_[raw[:4] / raw[:4].sum(), alpha * raw[4:] / -raw[4:].sum()]
    step = w[:4] @ y[:4]
    path = math.sqrt(cc * (2 - cc) * mass) * step
    ranked = sum(wi * (1 if wi > 0 else n / (yi @ yi)) * np.outer(yi, yi) for wi, yi in zip(w, y, strict=True))
    length = np.linalg.norm(math.sqrt(cs * (2 - cs) * mass) * step) / (
        math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n))
    )

    np.testing.assert_allclose(cma.mean, 0.5 + sigma * step)
    np.testing.assert_allclose(
        cma.covariance, (1 - c1 - cmu * w.sum()) * np.eye(n) + c1 * np.outer(path, path) + cmu * ranked
    )
    assert cma.sigma == pytest.approx(sigma * math.exp(cs / (1 + cs) * (length - 1)))


@given(st.floats(-50, 50), st.floats(0, 1))
def test_folding_lands_in_the_box_and_can_be_undone(anywhere, inside):
    low = np.array([2.0])
    high = np.array([6.0])
    assert 2 <= fold(np.array([anywhere]), low, high)[0] <= 6
    assert fold(unfold(np.array([inside])), low, high)[0] == pytest.approx(2 + 4 * inside, abs=1e-12)


@pytest.mark.parametrize("restarts", ["ipop", "bipop"])
def test_restart_schemes_size_their_populations(restarts):
    sizes = []
    minimize(
        lambda x: sizes.append(x.shape[1]) or 1 + (x**2).sum(axis=0),
        [(-5, 5)] * 3,
        "cma-es",
        budget=25_000,
        seed=1,
        vectorized=True,
        restarts=restarts,
    )
    runs = [size for before, size in zip([0, *sizes], sizes[:-1], strict=False) if size != before]
    assert (runs[:4] == [7, 14, 28, 56]) if restarts == "ipop" else (sorted(runs) != runs and {7, 14, 28} <= set(runs))


def test_it_learns_a_rotated_ellipsoid_and_ends_without_restarts():
    rotation = np.linalg.qr(np.random.default_rng(0).standard_normal((6, 6)))[0]
    result, _, values = logged(
        lambda x: 1 + np.logspace(0, 6, 6) @ (rotation @ x) ** 2, [(-5, 5)] * 6, "cma-es", seed=1, restarts="none"
    )
    assert result.status == "converged"
    assert np.argmax(values < 1 + 1e-8) in range(500, 3000)


def test_the_triangular_form_learns_the_same_from_the_same_samples():
    plain = Cma(np.full(4, 0.5), sigma=0.1, size=12)
    triangular = TriangularCma(np.full(4, 0.5), sigma=0.1, size=12)
    samples = triangular.ask(np.random.default_rng(0))
    for each in (plain, triangular):
        each.tell(samples, samples[:, 0] + samples[:, 1] ** 2)
    np.testing.assert_allclose(triangular.mean, plain.mean)
    np.testing.assert_allclose(triangular.covariance, plain.covariance)
    assert triangular.sigma == pytest.approx(plain.sigma)


@pytest.mark.parametrize("mirrored", [False, True])
def test_the_triangular_form_samples_its_covariance(mirrored):
    shape = np.array([[0.5, -0.4], [-0.4, 0.5]])
    cma = TriangularCma(np.array([0.2, 0.7]), sigma=0.1, size=20_000, mirrored=mirrored)
    cma.reshape(shape)
    samples = cma.ask(np.random.default_rng(0))
    np.testing.assert_allclose(np.cov(samples.T), 0.01 * shape / 0.9, rtol=0.05)
    np.testing.assert_allclose(samples.mean(axis=0), [0.2, 0.7], atol=1e-12 if mirrored else 0.003)
