"""The phantom and its projector, against rays written out one by one."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import splitlab as sl
from splitlab.examples import phantom, tomography


def rays(shape, angle):
    """One row of zeros and ones for each strip."""
    places = [j * math.cos(angle) - i * math.sin(angle) for i, j in np.ndindex(shape)]
    strips = [round(place - min(places) + 1e-7) for place in places]
    return np.array([[strip == ray for strip in strips] for ray in set(strips)], dtype=float)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(1, 7), st.integers(1, 7), st.integers(1, 9))
def test_a_projection_is_the_least_change_that_fits_one_angle(height, width, angles):
    random = np.random.default_rng(0)
    picture, x = random.uniform(size=(height, width)), random.normal(size=height * width)
    *views, _ = tomography(picture, angles).sets
    assert len(views) == angles
    for k, view in enumerate(views):
        A = rays(picture.shape, math.pi * k / angles)
        assert view.project(x) == pytest.approx(x + np.linalg.pinv(A) @ A @ (picture.ravel() - x))


def test_two_angles_measure_columns_and_rows_and_leave_the_picture_open():
    picture = phantom(16)
    run = sl.solve(tomography(picture, 2), sl.AlternatingProjections())
    found = run.x.reshape(16, 16)
    for axis in (0, 1):
        assert found.sum(axis) == pytest.approx(picture.sum(axis), abs=1e-6)
    assert np.abs(found - picture).max() > 0.3


def test_many_angles_determine_the_picture():
    run = sl.solve(tomography(phantom(12), 30), sl.AlternatingProjections())
    assert run.x == pytest.approx(phantom(12).ravel(), abs=1e-5)


def test_a_history_is_measured_like_its_points():
    problem = tomography(phantom(12), 5)
    run = sl.solve(problem, sl.AlternatingProjections(), tol=0, max_iter=4, warn=False)
    each = [max(np.linalg.norm(x - C.project(x)) for C in problem.sets) for x in run.iterates]
    assert run.residuals == pytest.approx(each)


def test_the_phantom_is_flat_in_pieces_and_solves_its_own_problem():
    picture = phantom()
    assert picture.shape == (64, 64)
    assert (picture.min(), picture.max(), len(np.unique(picture))) == (0, 1, 6)
    assert all(C.contains(picture.ravel()) for C in tomography().sets)


@pytest.mark.parametrize(
    ("function", "name", "value"),
    [
        (phantom, "side", 1),
        (phantom, "side", 2.5),
        (tomography, "angles", 0),
        (tomography, "picture", [0.1, 0.2]),
        (tomography, "picture", [[0.1, 2.0]]),
        (tomography, "picture", [[0.1, math.nan]]),
        (tomography, "picture", [[]]),
    ],
)
def test_bad_input_is_named(function, name, value):
    with pytest.raises((ValueError, TypeError), match=name):
        function(**{name: value})
