"""Schedules whose behaviour is known from calculus, worked out apart from the code under test."""

from math import cos, e, exp, inf, log, pi, sin, sqrt
from typing import NamedTuple

T, F = True, False
NONE = "no limit"


class Row(NamedTuple):
    text: str
    summable: bool  # Σ|a_n| < ∞
    limit: float | str
    bounded_variation: bool
    inf: float | None = None  # over all n ≥ 1; None where it has no closed form
    sup: float | None = None


TABLE = [
    Row(*row)
    for row in [
        # powers
        ("1/n", F, 0, T, 0, 1),
        ("1/n^2", T, 0, T, 0, 1),
        ("1/n^1.0001", T, 0, T, 0, 1),
        ("1/n^0.9999", F, 0, T, 0, 1),
        ("1/n^(0.1*10)", F, 0, T, 0, 1),
        ("1/n^(0.7+0.2+0.1)", F, 0, T, 0, 1),
        ("1/sqrt(n+1)", F, 0, T, 0, 1 / sqrt(2)),
        ("1/(10*(n+1))", F, 0, T, 0, 0.05),
        ("1/(2n+1)", F, 0, T, 0, 1 / 3),
        ("1/(n^1.2+1)", T, 0, T, 0, 0.5),
        ("1/n^sqrt(2)", T, 0, T, 0, 1),
        ("1/n^(pi/4)", F, 0, T, 0, 1),
        ("n/(n+1)", F, 1, T, 0.5, 1),
        ("1.99n/(n+1)", F, 1.99, T, 0.995, 1.99),
        ("(n-1)/(n+2)", F, 1, T, 0, 1),
        ("9n/(10n+9)", F, 0.9, T, 9 / 19, 0.9),
        ("n/(n^2+100)", F, 0, T, 0, 0.05),
        ("n/(n^3+1)", T, 0, T, 0, 0.5),
        ("1/(25*sqrt(n))+0.01", F, 0.01, T, 0.01, 0.05),
        ("0.001+1/n^2", F, 0.001, T, 0.001, 1.001),
        ("1e-30+1/n^2", F, 1e-30, T, 1e-30, 1),
        ("1/n^2+1e-20/n", F, 0, T, 0, 1),
        ("sqrt(n)", F, inf, F, 1, inf),
        ("1-n", F, -inf, F, -inf, 0),
        ("0*n", T, 0, T, 0, 0),
        ("-1/n^3", T, 0, T, -1, 0),
        ("1/((n-500)^2+1)", T, 0, T, 0, 1),
        # logarithms
        ("1/log(n+1)", F, 0, T, 0, 1 / log(2)),
        ("1/(n*log(n+1))", F, 0, T, 0, 1 / log(2)),
        ("1/(n*log(n+1)^2)", T, 0, T, 0, 1 / log(2) ** 2),
        ("1/(n*log(n+1)^1.01)", T, 0, T, 0, 1 / log(2) ** 1.01),
        ("1/(n*sqrt(log(n+1)))", F, 0, T, 0, 1 / sqrt(log(2))),
        ("1/(n*log(n+2)*log(log(n+2)))", F, 0, T, 0, 1 / (log(3) * log(log(3)))),
        ("1/(n*log(n+2)*log(log(n+2))^2)", T, 0, T, 0, 1 / (log(3) * log(log(3)) ** 2)),
        ("log(n)/n", F, 0, T, 0, log(3) / 3),
        ("log(n)/n^2", T, 0, T, 0, log(2) / 4),
        ("log(n)^10/n^1.1", T, 0, T),
        ("log(1+1/n)", F, 0, T, 0, log(2)),
        ("log(1+1/n^2)", T, 0, T, 0, log(2)),
        ("log(log(n+2))", F, inf, F, log(log(3)), inf),
        ("1/n^(1+1/n)", F, 0, T, 0, 1),
        ("1/log(n+1)^log(n+1)", T, 0, T),
        ("1/2^log(n)", F, 0, T, 0, 1),
        ("1/3^log(n)", T, 0, T, 0, 1),
        # geometric and faster
        ("0.9^n", T, 0, T, 0, 0.9),
        ("0.999999^n", T, 0, T, 0, 0.999999),
        ("1.000001^n/n^2", F, inf, F),
        ("2^(-n)", T, 0, T, 0, 0.5),
        ("n^2/2^n", T, 0, T, 0, 9 / 8),
        ("n^100*0.99^n", T, 0, T),
        ("0.9^n*n/(n+1)", T, 0, T, 0, 0.75 * 0.9**3),
        ("1-0.5^n", F, 1, T, 0.5, 1),
        ("2^n/(2^n+1)", F, 1, T, 2 / 3, 1),
        ("exp(-sqrt(n))", T, 0, T, 0, exp(-1)),
        ("exp(-n^2)", T, 0, T, 0, exp(-1)),
        ("1/n^n", T, 0, T, 0, 1),
        ("(1+1/n)^n", F, e, T, 2, e),
        ("(n/(n+1))^(n^2)", T, 0, T, 0, 0.5),
        ("1/cosh(n)", T, 0, T, 0, 2 / (e + 1 / e)),
        ("tanh(n)", F, 1, T, (e * e - 1) / (e * e + 1), 1),
        # min, max, abs
        ("min(1/2, 1/n^2)", T, 0, T, 0, 0.5),
        ("min(0.5, 1000/n)", F, 0, T, 0, 0.5),
        ("max(1/n, 1/n^2)", F, 0, T, 0, 1),
        ("min(1/n, 100/n^2)", T, 0, T, 0, 1),
        ("max(0.1, 1/n)", F, 0.1, T, 0.1, 1),
        ("max(1e-12, 1/n^2)", F, 1e-12, T, 1e-12, 1),
        ("min(0.3, n/100)", F, 0.3, T, 0.01, 0.3),
        ("max(0, 1-n/1000)", T, 0, T, 0, 0.999),
        ("max(0, n-1000000)/n^2", F, 0, T),
        ("abs(n-5)/n^3", T, 0, T, 0, 4),
        ("sign(n-10)/n", F, 0, T, -1, 1 / 11),
        # oscillating
        ("abs(sin(n))/n^2", T, 0, T, 0, sin(1)),
        ("abs(sin(n))/n", F, 0, F, 0, sin(1)),
        ("sin(n)^2/n", F, 0, F, 0, sin(1) ** 2),
        ("sin(n)/n^1.5", T, 0, T, sin(4) / 8, sin(1)),
        ("(2+sin(n))/n", F, 0, F, 0, 2 + sin(1)),
        ("(2+cos(n))/n^2", T, 0, T, 0, 2 + cos(1)),
        ("1/(n+sin(n))", F, 0, T, 0, 1 / (1 + sin(1))),
        ("1/n+sin(n)/n^2", F, 0, T, 0, 1 + sin(1)),
        ("0.5+sin(n)/n", F, 0.5, F, 0.5 + sin(5) / 5, 0.5 + sin(1)),
        ("0.5+0.4*sin(n)", F, NONE, F, 0.1, 0.9),
        ("sin(n^2)*0.5^n", T, 0, T),
        ("max(0, sin(n))/n", F, 0, F, 0, sin(1)),
        ("(1+(-1)^n)/n", F, 0, F, 0, 1),
        ("(1+(-1)^n)/n^2", T, 0, T, 0, 0.5),
        ("(-1)^n/n", F, 0, F, -1, 0.5),
        ("(-0.5)^n", T, 0, T, -0.5, 0.25),
        ("1+(-1)^n/2", F, NONE, F, 0.5, 1.5),
        ("1/(n+1+(-1)^n)", F, 0, T, 0, 1),
        ("1/n^(2+(-1)^n)", F, 0, F, 0, 1),
        ("sin(pi*n)/n", T, 0, T, 0, 0),
        ("cos(pi*n)/sqrt(n)", F, 0, F, -1, 1 / sqrt(2)),
        ("abs(sin(pi*n/2))/n", F, 0, F, 0, 1),
        ("sin(1/n)", F, 0, T, 0, sin(1)),
        ("n*sin(1/n)", F, 1, T, sin(1), 1),
        ("atan(n)/n^2", T, 0, T, 0, pi / 4),
        # differences
        ("abs(1/sqrt(n+1)-1/sqrt(n))", T, 0, T, 0, 1 - 1 / sqrt(2)),
        ("1/n-1/(n+1)", T, 0, T, 0, 0.5),
        ("1/n-1/(2n+1)", F, 0, T, 0, 2 / 3),
        ("sqrt(n+1)-sqrt(n)", F, 0, T, 0, sqrt(2) - 1),
        ("log(n+1)-log(n)", F, 0, T, 0, log(2)),
        ("1/log(n+1)-1/log(n+2)", T, 0, T, 0, 1 / log(2) - 1 / log(3)),
        ("abs(1.99n/(n+1)-1.99)", F, 0, T, 0, 0.995),
        ("1-cos(1/n)", T, 0, T, 0, 1 - cos(1)),
        ("1/n-sin(1/n)", T, 0, T, 0, 1 - sin(1)),
        ("1/n-log(1+1/n)", T, 0, T, 0, 1 - log(2)),
        ("e-(1+1/n)^n", F, 0, T, 0, e - 2),
        ("n^(1/n)-1", F, 0, T, 0, 3 ** (1 / 3) - 1),
        ("exp(1/n^2)-1", T, 0, T, 0, e - 1),
        ("pi/2-atan(n)", F, 0, T, 0, pi / 4),
        ("(n+1)^2-n^2-2n-1", T, 0, T, 0, 0),
        ("sin(n)*(1/n-1/(n+1))", T, 0, T),
    ]
]
