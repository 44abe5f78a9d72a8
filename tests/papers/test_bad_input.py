import inspect

import numpy as np
import pytest

import splitlab as sl
from splitlab.papers import guo_wang as gw
from splitlab.papers import kaewyong as ks
from splitlab.papers import matsushita as ma
from splitlab.papers import zheng_guo as zg

VALID = {"basic": sl.ForwardBackward(), "Phi": sl.L1(), "e": sl.Perturbation(), "N": 2, "W": 2}
FUNCTIONS = [getattr(paper, name) for paper in (gw, ks, ma, zg) for name in paper.__all__]
FUNCTIONS = [function for function in FUNCTIONS if callable(function)]
ANY_SIGN = {"h", "f", "v"}
SQUARE = sl.LeastSquares(np.eye(2), [1, 2])


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda f: f"{f.__module__}.{f.__name__}")
def test_a_bad_symbol_is_refused_by_its_own_name(function):
    parameters = inspect.signature(function).parameters
    valid = {name: VALID.get(name, 0.5) for name, p in parameters.items() if p.default is p.empty}
    function(**valid)
    for name in parameters:
        for bad in [float("nan"), "1/(", object(), *([] if name in ANY_SIGN else [-1])]:
            with pytest.raises((TypeError, ValueError), match=rf"^{name}\b"):
                function(**valid | {name: bad})
                pytest.fail(f"{name} = {bad} was accepted")


@pytest.mark.parametrize(
    ("problem", "method", "fitting"),
    [
        (gw.example_1(), ks.abbas_shrink_before(rho=2, epsilon=0.1), "DavisYin"),
        (gw.example_1(), zg.example_4_1_methods()["(1.5)"], "PrimalDual"),
        (gw.example_2(), gw.davis_yin(gamma=0.1), "ProductSpace"),
        (ma.hands_off_control(10), gw.davis_yin(gamma=0.1), "PrimalDual"),
        (zg.example_4_1(), ks.cq(tau=1), "SplitForwardBackward"),
        (ks.example_1(), ma.primal_dual(tau=1, sigma=1), "CQ"),
        (sl.SplitMinimization(sl.L1(), sl.L1(), [[1]], S=abs), ks.moudafi_thakur(rho=2), "Mann"),
    ],
)
def test_the_wrong_kind_of_problem_names_a_method_that_fits(problem, method, fitting):
    with pytest.raises(TypeError, match=f"use .*{fitting}"):
        sl.solve(problem, method)


def product_space(**symbols):
    return gw.product_space_three_operator(
        **{"gamma": 0.5, "lam": 0.1, "alpha": 0.9, "xi": 0, "h": 0.5} | symbols
    )


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (lambda: product_space(lam=1), "lam must be below 1"),
        (lambda: product_space(lam=lambda n: n / 3), "lam must be below 1, but is 1 at n = 3"),
        (lambda: product_space(lam=lambda n: 0.1, alpha="1/L"), "alpha and lam may use L only"),
        (lambda: product_space(h=[0.1] * 3), "h needs one entry for each pair"),
        (lambda: product_space(D=sl.Scaling([max, max])), "2 entries for 1 smooth terms"),
        (lambda: sl.DavisYin(scaling=sl.Scaling([max])), "a list only in ProductSpace"),
        (lambda: ma.primal_dual(tau=0.1, sigma=[1, 1]), "2 entries for 1 terms"),
        (lambda: ma.primal_dual(tau="1/n", sigma=1), "cannot depend on n"),
    ],
)
def test_settings_that_do_not_fit(method, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sl.solve(sl.Minimize(SQUARE, [sl.L1(), sl.Box(0, 1)]), method())


@pytest.mark.parametrize("F", [np.eye(2), [[1, 0]], [1, 2], [[0]]])
def test_zhaos_F_must_fit_and_be_positive(F):
    with pytest.raises(ValueError, match=r"\bF\b"):
        method = zg.zhao_viscosity(tau=1, lam1=1, lam2=0.1, alpha=0.1, f=0.5, F=F)
        sl.solve(zg.example_4_1(), method)
