"""Each step that counts or encloses a root of a numeric model, on a false proposal that only it refuses."""

from types import SimpleNamespace

import numpy
import pytest
from arrays import numeric_model as model
from flint import acb, arb, fmpq

from symbolic.algebra import balls
from symbolic.algebra.float_balls import FloatBalls, identity
from symbolic.lti.numeric import roots
from symbolic.lti.numeric.arrays import ExactArray
from symbolic.lti.numeric.discrete import ImageModel
from symbolic.lti.numeric.inertia import Spectrum
from symbolic.lti.numeric.plant import NumericPlant
from symbolic.lti.numeric.resolvent import ResolventArray
from symbolic.lti.numeric.roots import DelayZero, Place, SimpleRoot, all_in_rhp, in_rhp


def spectrum(A, proposal=None):
    found = Spectrum(FloatBalls.around(numpy.array(A, dtype=float)))
    if proposal:
        vars(found)["schur"] = proposal
    return found


def test_a_float_means_its_shortest_decimal():
    found = ExactArray.of_floats(numpy.array([[0.1, -2.5e-7, 0], [1e22, 300, 1 / 3]]))
    thirds = fmpq(3333333333333333, 10**16)
    assert found.rationals[0].entries() == [fmpq(1, 10), fmpq(-1, 4000000), 0, 10**22, 300, thirds]
    assert found.T.rationals[0] == found.rationals[0].transpose()
    assert found.scaled(numpy.array([-3, 0]), numpy.array([0, 1, 2])).rationals[0].tolist()[0][:2] == [
        fmpq(1, 80),
        fmpq(-1, 16000000),
    ]


def test_the_count_of_unstable_eigenvalues():
    assert spectrum([[1, 5, 0], [-5, 1, 7], [0, 0, -2]]).most_unstable == 2
    assert spectrum([[-1e-3, 50], [0, -2]]).most_unstable == 0
    assert spectrum([[0.1, 0.3], [-0.7, -0.1]]).most_unstable is None  # on the axis


def test_the_schur_form_of_another_matrix_proves_nothing():
    assert spectrum([[1, 0], [0, -2]], spectrum([[-1, 0], [0, -2]]).schur).most_unstable is None


def test_a_count_that_is_too_low_proves_nothing():
    """The Lyapunov inequality then holds, but its matrix has a positive eigenvalue."""
    true = spectrum([[1, 0], [0, -2]]).schur
    assert spectrum([[1, 0], [0, -2]], true._replace(eigenvalues=-abs(true.eigenvalues))).most_unstable is None


def test_a_root_is_refined_to_any_precision():
    (root,) = in_rhp(model([[0, 1], [0.2, 0]]), False, [0.4472])
    with balls.precision(1024):
        assert Place(root).ball().overlaps(arb(fmpq(1, 5)).sqrt()) and Place(root).ball().rad() < arb(2) ** -1000


def test_estimates_must_be_of_distinct_roots_in_the_rhp():
    A = model(numpy.diag([1, 3, -1e-9]))
    assert len(in_rhp(A, False, [1.0001, 3.0001])) == 2
    assert in_rhp(A, False, [1.0001, 0.9999]) is None and in_rhp(A, False, [1e-9]) is None
    assert in_rhp(A, False, [1 + 1e-5j]) is None  # one real root would count as a pair


@pytest.mark.parametrize("A", [[[1, 1], [0, 1]], [[1, 0], [0, 1]], [[1, 1], [-1e-40, 1]]])
def test_a_root_that_is_not_simple_and_real_is_refused(A):
    assert SimpleRoot(model(A), False, 1.0 + 0j).enclosed() is None


def test_a_box_that_misses_the_root_is_refused(monkeypatch):
    monkeypatch.setattr(roots, "_eigenvector", lambda *_: (1.4, numpy.array([0.7, 1.0])))
    monkeypatch.setattr(roots, "MAX_NEWTON_STEPS", 1)
    with balls.precision(128):
        assert SimpleRoot(model([[0, 1], [2, 0]]), False, 1.4 + 0j).enclosed() is None


def test_a_hidden_unstable_mode_is_no_pole():
    A = numpy.diag([2.0, -1])
    assert len(NumericPlant(model(A, [[1e-30], [1]])).poles) == 1
    assert NumericPlant(model(A, [[0], [1]])).poles is None and NumericPlant(model(A, C=[[0, 1]])).poles is None


def test_a_residue_needs_both_eigenvectors_of_one_eigenvalue():
    first, second = NumericPlant(model(numpy.diag([2.0, 1]))).poles
    assert first.is_coupled and not first._replace(left=second.left).is_coupled


def test_the_zeros_at_a_high_relative_degree():
    """(s² - 2s + 5)/(s + 1)⁵ has the zeros 1 ± 2j."""
    A = numpy.vstack([numpy.eye(5)[1:], [-1, -5, -10, -10, -5]])
    (zero,) = NumericPlant(model(A, numpy.eye(5)[:, 4:], [[5, -2, 1, 0, 0]])).output_zeros
    with balls.precision(128):
        assert Place(zero).ball().contains(acb(1, 2))
    assert NumericPlant(model(A, numpy.eye(5)[:, 4:], [[4, 0, 1, 0, 0]])).output_zeros is None  # ±2j


def test_a_singular_plant_has_no_list_of_zeros():
    plant = NumericPlant(model(numpy.diag([-1.0, -2]), [[1, 2], [3, 6]], numpy.eye(2), numpy.zeros((2, 2))))
    assert plant.output_zeros is None and plant.some_zero is None


def test_as_many_roots_must_be_enclosed_as_are_counted():
    counted = SimpleNamespace(estimates=numpy.array([1.0]), most_unstable=2)
    assert all_in_rhp(model(numpy.diag([1, 3])), False, counted) is None


def test_a_root_is_not_counted_beside_the_delay_at_its_place():
    assert in_rhp(model(numpy.diag([1, 3])), False, [1.0], [DelayZero(0, 1)]) is None


@pytest.mark.parametrize(("C", "count"), [([[0, 1]], 1), ([[1, 0]], 0)])
def test_only_one_step_of_delay_gives_simple_zeros_at_infinity(C, count):
    source = model([[0, 1], [0.25, 0]], [[0], [1]], C)
    assert ImageModel.of(source, source).delay_zeros == count


def test_a_square_product_with_the_inverse_is_enclosed():
    A, _, _, right = model([[0.25]], D=3).parts
    found = ResolventArray(A, (identity(1) + A.balls).inverse(), 1, right=right).balls
    assert found.to_flint()[0, 0].contains(acb(fmpq(12, 5)))


@pytest.mark.parametrize(("third", "count"), [(3, 3), (2, None)])
def test_only_twins_may_share_a_root(third, count):
    """Balls cannot show that the third loop's pole is the same as the others'."""
    poles = NumericPlant(model(numpy.diag([2, 2, third]), numpy.diag([1, 1, 5]), numpy.eye(3), numpy.eye(3))).poles
    assert (poles and len(poles)) == count


def test_a_hidden_mode_beside_twins_is_not_passed_over():
    given = model(numpy.diag([-2, -2, 1]), numpy.eye(3, 2), numpy.eye(2, 3), numpy.eye(2))
    assert NumericPlant(given).poles is None
