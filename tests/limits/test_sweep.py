from concurrent.futures import ProcessPoolExecutor

import numpy
import pytest
from distributed import Client, LocalCluster
from plants import ROTATED

from symbolic import InputError, System, bound, optimum, sweep

CUBIC = System("(s-5)/(s^3 + s^2 + s - c)", "c > 0")
GRID = {"c": [3, 14, -1]}  # the pole is 1, then 2; the last value breaks the assumption
EXPECTED = [6 / 4, 7 / 3, numpy.nan]


def test_closed_form_on_a_grid_marks_failed_points():
    z, alpha = numpy.array([-1, 0.1 + 0.2, 2]), numpy.array([0.4, 1.0])
    found = sweep(bound(System(*ROTATED), "S"), z=z, alpha=alpha, p=0.3)
    assert found.valid[:, :, 0].tolist() == [[False, False], [False, False], [True, True]]
    assert found.values[2, :, 0] == pytest.approx(2.3 / numpy.sqrt(4.09 - 1.2 * numpy.cos(2 * alpha)))
    with pytest.raises(InputError, match="also depends on alpha, p"):
        sweep(bound(System(*ROTATED), "S"), z=z)


def test_each_point_derived_in_a_process_pool():
    with ProcessPoolExecutor(2) as pool:
        assert sweep(bound(CUBIC, "S"), GRID, executor=pool).values == pytest.approx(EXPECTED, nan_ok=True)


@pytest.mark.slow
def test_each_point_derived_on_a_dask_cluster():
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        assert sweep(bound(CUBIC, "S"), GRID, executor=client.get_executor()).values == pytest.approx(
            EXPECTED, nan_ok=True
        )


def test_threads_do_not_disturb_each_others_precision():
    from concurrent.futures import ThreadPoolExecutor

    poles = numpy.arange(1, 41) / 10
    with ThreadPoolExecutor(4) as pool:
        found = sweep(bound(CUBIC, "S"), c=(poles**3 + poles**2 + poles).round(3), executor=pool)
    assert found.values == pytest.approx((5 + poles) / (5 - poles))


def test_a_formula_in_complex_named_roots():
    """Two RHP zeros and a pair of RHP poles, against fresh derivations."""
    G = "(s^3 - 7s + 5)/(s^3 + s + 9)"
    limit = optimum(G, "S", W=System("(s/2 + w)/(s + 1)", "w > 0"))
    assert sweep(limit, w=[1, 2]).values == pytest.approx([float(limit.at(w=w)) for w in (1, 2)])
