"""The checker finds, unprompted, the hypotheses that the papers' own examples break."""

from dataclasses import replace

import splitlab as sl
from splitlab.papers import guo_wang, kaewyong, matsushita, zheng_guo


def reasons(report, verdict="fails"):
    return [(h.label, h.reason) for h in report.hypotheses if h.verdict == verdict]


def test_guo_wang_example_1_has_a_step_that_settles_too_slowly():
    problem = guo_wang.example_1()
    for row, theorem in ("(3.1)", "Theorem 3.1"), ("(3.12)", "Theorem 3.2"):
        method = guo_wang.example_1_methods()[row]
        report = sl.check(problem, method)
        assert theorem in report.theorem
        assert reasons(report) == [("(i)", "Σ |γ_n − γ| diverges like Σ 1/n")]
        assert "nothing keeps θ_n below 1" in reasons(report, "undecided")[0][1]
    run = sl.solve(problem, method, tol=0, max_iter=20)
    assert "in the run, θ_" in reasons(sl.check(problem, method, run))[1][1]
    repaired = sl.check(problem, replace(method, step="1.99/L", inertia=sl.Capped(0.9, "1/n^2")))
    assert repaired.verdict == "holds"
    assert "Guo and Wang" in repaired.theorem


def test_guo_wang_example_2_over_relaxes_its_longest_step():
    problem = guo_wang.example_2(5)
    report = sl.check(problem, guo_wang.example_2_method(1.1, "1.99/L"))
    assert "Corollary 4.1" in report.theorem
    assert [label for label, _ in reasons(report)] == ["(iv)"]
    assert sl.check(problem, guo_wang.example_2_method(1.1, "1/L")).verdict == "holds"


def test_matsushitas_experiment_is_covered_and_inertia_09_at_every_step_is_not():
    problem = matsushita.hands_off_control()
    method = sl.PrimalDual(1.5, [0.3, 0.5], inertia=sl.Alternated(0.9))
    report = sl.check(problem, method)
    assert (report.verdict, report.hypotheses[0].label) == ("holds", "(37)")
    assert "even iterates are Fejér monotone in the V-norm" in report.promises[1]
    assert sl.check(problem, replace(method, inertia=0.2)).verdict == "holds"
    assert sl.check(problem, replace(method, inertia=0.9)).verdict == "fails"


def test_zheng_guo_example_4_1_uses_a_map_that_is_not_monotone():
    problem, method = zheng_guo.example_4_1(), zheng_guo.example_4_1_methods()["AlgSR"]
    report = sl.check(problem, method)
    assert "Theorem 3.6" in report.theorem
    [(_, reason)] = reasons(report)
    assert "refutes that your Cocoercive term" in reason
    assert not reasons(report, "undecided")
    assert "2/L₂ = 0.6667" in reasons(sl.check(problem, replace(method, second_step=1.0)))[1][1]


def test_zheng_guo_example_4_2_starts_out_of_range():
    report = sl.check(zheng_guo.example_4_2(20), zheng_guo.example_4_2_methods(20)["(3.1)"])
    (first, inertia), (second, step) = reasons(report)
    assert (first, second) == ("3.2 (i)", "3.2 (iii)")
    assert inertia.startswith("θ_1 = 1 is not below 1")
    assert step.startswith("γ_1 = 1.001 is not below")
    assert all("only at n = 1, and holds from n = 2 on" in reason for reason in (inertia, step))


def test_zheng_guos_bounded_perturbation_needs_a_bounded_direction():
    problem, basic = zheng_guo.example_4_2(3), sl.SplitForwardBackward(anchor=sl.Halpern())
    for v, verdict in (None, "holds"), (lambda n: [n**3, 0, 0], "undecided"):
        method = zheng_guo.bounded_perturbation(basic, beta="1/n^2", v=v)
        assert sl.check(problem, method).verdict == verdict


def test_kaewyongs_examples():
    methods = kaewyong.example_1_methods()
    assert sl.check(kaewyong.example_1(), methods["without inertia"]).verdict == "holds"
    [(label, reason)] = reasons(
        sl.check(kaewyong.example_1(), methods["with inertia"]), "undecided"
    )
    assert label == "(A4)"
    assert "ε_n/λ_n does not tend to 0" in reason
    report = sl.check(kaewyong.example_2(), kaewyong.example_2_methods()["Algorithm 1"])
    assert {label for label, _ in reasons(report)} == {"(A1)", "(A2)", "(gap)"}


def test_the_gap_in_kaewyongs_theorem_is_real():
    problem = sl.SplitMinimization(sl.L1(), sl.Box(-10, 10), [[1]])
    for numerator, verdict, limit in ("h", "fails", 5), ("h+l", "holds", 0):
        method = sl.SelfAdaptiveMann(sl.SelfAdaptive(2, numerator), anchor=sl.Halpern(point=5))
        assert sl.check(problem, method).verdict == verdict
        assert abs(sl.solve(problem, method, [3], tol=0, max_iter=2000).x[0] - limit) < 0.1


def test_recurrences_of_their_own_are_not_mistaken_for_the_librarys():
    for problem, method in (
        (kaewyong.example_2(3), kaewyong.example_2_methods()["(12)"]),
        (zheng_guo.example_4_2(3), zheng_guo.example_4_2_methods(3)["(1.5)"]),
    ):
        assert sl.check(problem, method).theorem == "No theorem"
