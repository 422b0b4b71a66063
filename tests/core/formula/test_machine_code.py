import gc
import math

import llvmlite.binding as llvm
import numpy as np
import pytest

from natopti_gui import InputError, minimize
from natopti_gui.core.formula.compiler import CompiledFormulas
from natopti_gui.core.formula.machine import loader
from natopti_gui.core.formula.parser import parse
from natopti_gui.core.formula.scope import Scope

SCOPE = Scope([f"x{k + 1}" for k in range(19)])
POINTS = np.random.default_rng(0).uniform(0.1, 0.9, (5, 19))


def compiled(formula):
    return CompiledFormulas((parse(formula, SCOPE),), 19)


def test_a_formula_too_long_to_optimize_gives_the_same_values():
    formula = "+".join(f"sum(cos({k}*x) + x^0.3*gamma(x)) + (x1 > {k}/60)" for k in range(60))
    gammas = np.vectorize(math.gamma)(POINTS)
    terms = [(np.cos(k * POINTS) + POINTS**0.3 * gammas).sum(axis=1) + (POINTS[:, 0] > k / 60) for k in range(60)]
    assert loader.code_length([parse(formula, SCOPE)]) > loader._MOST_OPTIMIZED
    np.testing.assert_allclose(compiled(formula)(POINTS)[:, 0], np.sum(terms, axis=0), rtol=1e-12)


def test_reductions_share_a_routine_only_if_they_have_one_shape(monkeypatch):
    formula = (
        "sum(radians(x)*radians(x)) + sum((x*2)*(x*3)) + sum(x^2) + sum(x^3) + sum(x^2.5) + prod(x^2) + sum(x[i+1]^2)"
        " + sum(x*x2) + sum(x*max(x - 1)) + sum(i*x) + sum(2*x)"
    )
    expected = compiled(formula)(POINTS)
    monkeypatch.setattr(loader, "_MOST_OPTIMIZED", 0)
    np.testing.assert_allclose(compiled(formula)(POINTS), expected, rtol=1e-14)


def test_a_formula_too_long_to_compile_is_refused_before_anything_is_compiled():
    with pytest.raises(InputError, match="too long to compile"):
        minimize("+".join(f"sum(cos({k}*x))" for k in range(5000)), (0, 1), dim=3)


def test_machine_code_goes_with_its_formula(monkeypatch):
    engines = []
    create = llvm.create_mcjit_compiler
    monkeypatch.setattr(llvm, "create_mcjit_compiler", lambda *given: engines.append(create(*given)) or engines[-1])
    formula = compiled("sum(x)")
    assert formula(POINTS[:0]).shape == (0, 1)
    assert not engines[0].closed
    del formula
    gc.collect()
    assert engines[0].closed
