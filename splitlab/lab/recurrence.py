"""A method's recurrence in LaTeX, with its current values in it."""

from __future__ import annotations

from numbers import Real
from typing import Any

import splitlab as sl
from splitlab.driver.run import Run
from splitlab.formulas import parse_formula
from splitlab.lab.latex import formula_latex, number_latex
from splitlab.methods.adaptive_steps import AdaptiveStep

_PROX = r"\operatorname{prox}"
# The first class that fits is used.
_OPERATORS: dict[type, list[str]] = {
    sl.ProximalPoint: [rf"Tw &= {_PROX}_{{\gamma g}}(w)"],
    sl.ForwardBackward: [rf"Tw &= {_PROX}_{{\gamma g}}\big(w - \gamma \nabla f(w)\big)"],
    sl.DavisYin: [
        rf"y &= {_PROX}_{{\gamma g_2}}(w)",
        rf"Tw &= w - y + {_PROX}_{{\gamma g_1}}\big(2y - w - \gamma \nabla f(y)\big)",
    ],
    sl.ProductSpace: [
        r"y &= \tfrac1N (w_1 + \dots + w_N)",
        rf"(Tw)_i &= w_i - y + {_PROX}_{{\gamma g_i}}\big(2y - w_i - \gamma \nabla f_i(y)\big)",
    ],
    sl.AveragedProjections: [r"Tw &= \text{the mean of the projections } P_j w"],
    sl.AlternatingProjections: [r"Tw &= P_m \cdots P_1 w"],
    sl.PrimalDual: [
        rf"u^+ &= {_PROX}_{{\tau g}}\big(u - \tau (\nabla f(u) + \Sigma_i A_i^\top v_i)\big)",
        rf"v_i^+ &= {_PROX}_{{\sigma_i g_i^*}}\big(v_i + \sigma_i A_i (2u^+ - u)\big)",
        r"Tw &= (u^+, v^+) \quad \text{for } w = (u, v)",
    ],
    sl.CQ: [r"Tw &= P_C\big(w - \gamma A^\top (I - P_Q) A w\big)"],
    sl.ProximalCQ: [rf"Tw &= {_PROX}_{{\gamma f}}\big(w - \gamma A^\top (I - {_PROX}_g) A w\big)"],
    sl.SplitForwardBackward: [
        r"Tw &= U_1\big(w + \gamma A^\top (U_2 - I) A w\big)",
        r"U_i &= \text{one forward–backward step in space } i",
    ],
}
_MORE_SETTINGS = {
    "scaling": r"\nabla f \text{ scaled by } D_n",
    "first_step": r"\mu",
    "second_step": r"\varsigma",
    "first_scaling": "D_1",
    "second_scaling": "D_2",
}


def recurrence_latex(run: Run) -> str:
    method = run.method
    lines, point = [], "x_n"
    if S := method.superiorization:
        point = r"\tilde x_n"
        kernel = _schedule(S.kernel, "l")
        moves = f"{S.steps} downhill move{'s' * (S.steps != 1)}"
        lines.append(rf"{point} &= x_n \text{{ after {moves} of length }} {kernel}")
    w = point
    if method.inertia is not None:
        back = f"({point} - {point.replace('_n', '_{n-1}')})"
        w += rf" + \theta_n {back}"
    if method.perturbation:
        w += rf" + {_factor(method.perturbation.kernel)}\, d_n"
    lines.append(f"w &= {w}")
    lines += next((rows for kind, rows in _OPERATORS.items() if isinstance(method, kind)), [])
    lines.append(f"x_{{n+1}} &= {_update(method)}")
    values = _steps(run)
    if method.inertia is not None:
        values.append(rf"\theta_n = {_inertia(method.inertia)}")
    if method.anchor:
        values.append(rf"\lambda_n = {_schedule(method.anchor.weight)}")
    for name, symbol in _MORE_SETTINGS.items():
        if (setting := getattr(method, name, None)) is not None:
            values.append(f"{symbol} = {_schedule(setting)}")
    if S and isinstance(S.restart, int):
        values.append(rf"\text{{a restart every {S.restart} steps}}")
    if isinstance(getattr(method, "step", None), AdaptiveStep):
        misfits = r"r = Aw - \operatorname{prox}_g(Aw)"
        both = isinstance(method.step, sl.SelfAdaptive)  # type: ignore[attr-defined]
        values.append(misfits + (r",\ s = w - \operatorname{prox}_f(w)" if both else ""))
    for at in range(0, len(values), 2):
        lines.append(r"\text{with } " * (at == 0) + "&" + r",\quad ".join(values[at : at + 2]))
    return r"\begin{aligned}" + r"\\".join(lines) + r"\end{aligned}"


def _update(method: sl.Method) -> str:
    step, rho = "Tw", method.relaxation
    if rho != 1:
        step = rf"w + {_factor(rho)}\,(Tw - w)"
    if (anchor := method.anchor) is not None:
        step = rf"\lambda_n\, {_pull(anchor)} + (1 - \lambda_n)" + (
            rf"\big({step}\big)" if rho != 1 else rf"\,{step}"
        )
    if isinstance(method, sl.SelfAdaptiveMann):
        alpha = _factor(method.alpha)
        step = rf"{alpha}\, x_n + (1 - {alpha})\, S\big({step}\big)"
    return step


def _pull(anchor: Any) -> str:
    point = anchor.point if isinstance(anchor.point, tuple) else (anchor.point,)
    shown = f"({', '.join(map(number_latex, point))})" if len(point) <= 3 else "u"
    if isinstance(anchor, sl.Halpern):
        return shown
    if callable(anchor.contraction):
        return "h(w)"
    scaled = number_latex(anchor.contraction)
    return rf"\big({shown} + {scaled}\,(w - {shown})\big)" if any(point) else rf"({scaled}\, w)"


def _steps(run: Run) -> list[str]:
    operator: Any = run._operator
    if isinstance(run.method, sl.PrimalDual):
        sigmas = [rf"\sigma_{i} = {number_latex(s)}" for i, s in enumerate(operator.sigmas, 1)]
        return [rf"\tau = {number_latex(operator.tau)}", *sigmas]
    if not hasattr(run.method, "step"):
        return []
    step = run.method.step
    if isinstance(step, AdaptiveStep):
        return [rf"\gamma = {_factor(step.rho)} \cdot {_adaptive(step)}"]
    typed = parse_formula(step, ("n", "L")).variables if isinstance(step, str) else frozenset()
    if typed == {"L"}:
        return [rf"\gamma = {_schedule(step)} = {number_latex(operator.step(1))}"]
    return [rf"\gamma = {_schedule(step if typed or callable(step) else operator.step(1))}"]


def _adaptive(rule: AdaptiveStep) -> str:
    """In the misfits of the two spaces, r = (I − prox_g)Aw and s = (I − prox_f)w."""
    if isinstance(rule, sl.SelfAdaptive):
        top = r"\|r\|^2" + (r" + \|s\|^2" if rule.numerator == "h+l" else "")
        return rf"\frac{{{top}}}{{2\,(\|A^\top r\|^2 + \|s\|^2)}}"
    return (
        r"\frac{1}{\|A^\top r\|}"
        if isinstance(rule, sl.Yang)
        else r"\frac{\|r\|^2}{2\,\|A^\top r\|^2}"
    )


def _inertia(rule: Any) -> str:
    match rule:
        case sl.Alternated(theta):
            return rf"{_inertia(theta)} \text{{ at odd }} n,\ 0 \text{{ at even }} n"
        case sl.Nesterov(None):
            return r"\tfrac{t_{n-1} - 1}{t_n}"
        case sl.Nesterov(kappa) if kappa is not None:
            return rf"\tfrac{{n - 1}}{{n + {number_latex(kappa)} - 1}}"
        case sl.Capped(theta, epsilon, power):
            raised = "" if power == 1 else f"^{{{number_latex(power)}}}"
            cap = rf"{_factor(epsilon)} \big/ \|x_n - x_{{n-1}}\|{raised}"
            return cap if theta is None else rf"\min\big({_inertia(theta)},\ {cap}\big)"
    return _schedule(rule)


def _schedule(schedule: Any, n: str = "n") -> str:
    match schedule:
        case sl.Geometric(a, c):
            return rf"{number_latex(a)} \cdot {number_latex(c)}^{{{n}}}"
        case sl.Power(a, p):
            below = f"{n} + 1" if p == 1 else f"({n} + 1)^{{{number_latex(p)}}}"
            return rf"\frac{{{number_latex(a)}}}{{{below}}}"
        case str():
            return formula_latex(parse_formula(schedule, ("n", "l", "L")))
    return number_latex(schedule) if isinstance(schedule, Real) else r"\text{(your function)}"


def _factor(schedule: Any) -> str:
    text = _schedule(schedule)
    return rf"\big({text}\big)" if isinstance(schedule, str) and set("+-") & set(text) else text
