import pytest
from flint import fmpq
from plants import COINCIDENT, THESIS

from symbolic import InputError, NotApplicable, System, prove
from symbolic.algebra.frac import Frac, S
from symbolic.algebra.matrix import Mat
from symbolic.design.analytic.one_root import analytic
from symbolic.design.loop import Loop
from symbolic.limits.nevanlinna_pick import infimum
from symbolic.limits.problem import Problem
from symbolic.limits.root_bounds import lower_bounds
from symbolic.limits.root_bounds.lower_bounds import lower_bound
from symbolic.lti.directions import cosine_squared
from symbolic.proof import entry, sharpness
from symbolic.proof.prove import THEOREMS
from symbolic.proof.statements import STATEMENTS
from symbolic.proof.theorems import factorizations as factors
from symbolic.proof.theorems.bounds import angle_formula, derived_peaks
from symbolic.proof.theorems.controllers import reaches_bound
from symbolic.proof.theorems.lower_bounds import is_respected


@pytest.mark.parametrize("name", [theorem.name for theorem in THEOREMS])
def test_every_entry_holds(name):
    (verdict,) = prove(name)
    assert verdict.findings and verdict.ok
    if name.startswith("erratum"):
        assert {f.evidence == "refutation" for f in verdict.findings} == {True, False}


@pytest.mark.slow
@pytest.mark.parametrize("plant", [THESIS, COINCIDENT, "[(s^2+s-1)/(s+1)^2, 1/(s+1); 1/(s+4), (s+3)/(s^2+s-5)]"])
def test_on_a_users_plant(plant):
    verdicts = prove(None, plant)
    assert verdicts.ok
    assert sum(bool(v.findings) for v in verdicts) > 12
    with_symbols = ("10.1", "lemma-2.1", "section-6.4", "section-6.5", "yg-lemma-3.6")  # of their own
    assert all(f.evidence == "instance" for v in verdicts if v.name not in with_symbols for f in v.findings)


def test_on_a_plant_with_symbols():
    (verdict,) = prove("5.1", System("(s^2 - a)/((s - p)*(s + 1)^2)", "a > p^2, p > 0"))
    (finding,) = verdict.findings
    assert verdict.ok and finding.evidence == "identity" and "one attains it" in finding.statement


def test_a_bound_that_need_not_be_tight_is_certified_from_below():
    (verdict,) = prove("5.1", "(s-2)*(s-3)/((s-1)*(s+1))")
    assert verdict.ok and "does not say that it is tight" in verdict.findings[0].statement


def test_a_verdict_states_the_theorem_and_its_hypotheses():
    verdicts = prove("Lemma 2.1")
    assert set(STATEMENTS) == {theorem.name for theorem in THEOREMS} and prove("§6.4").ok
    assert "Statement: From the state" in str(verdicts) and "Hypotheses: The realization" in verdicts.export("latex")


# These state which roots or ranks occur, or refute a printed statement. They hold no number that could be 0.1% off.
QUALITATIVE = {"2.4", "lemma-2.3", "margin-parity", "tradeoff-moves", "yg-lemma-3.5", "yg-theorem-3.1"}
# These compare with a table of three digits, and with Padé approximations.
APPROXIMATE = {"stack-table-1", "delay-weighted"}
ERRORS = [fmpq(1001, 1000), fmpq(999, 1000)]


@pytest.mark.slow
@pytest.mark.parametrize("name", [x.name for x in THEOREMS if x.name not in QUALITATIVE | APPROXIMATE])
def test_every_entry_notices_a_stated_value_that_is_off_by_a_thousandth(name, monkeypatch):
    same, within = entry.is_same, sharpness.is_within
    for error in ERRORS:
        monkeypatch.setattr(entry, "is_same", lambda a, b, error=error: same(a * error, b))
        monkeypatch.setattr(sharpness, "is_within", lambda x, *ends, error=error: within(x * error, *ends))
        assert not prove(name).ok


@pytest.mark.slow
@pytest.mark.parametrize("error", ERRORS)
@pytest.mark.parametrize("name", ["4.1", "4.2", "5.1", "5.2", "5.3", "5.4", "5.9", "98-corollary-10"])
def test_a_wrong_bound_in_the_engine_fails_its_certificate(name, error, monkeypatch):
    right = lower_bounds.largest
    monkeypatch.setattr(lower_bounds, "largest", lambda *args: right(*args) * error**2)
    (verdict,) = prove(name)
    assert not any(f.holds for f in verdict.findings if "certificate" in f.statement) and not verdict.ok


@pytest.mark.parametrize("error", ERRORS)
def test_an_error_that_the_optimum_shares_leaves_no_certificate(error, monkeypatch, request):
    request.addfinalizer(sharpness._certificate.cache_clear)
    right = lower_bounds.largest
    for module in (lower_bounds, infimum):
        monkeypatch.setattr(module, "largest", lambda *args: right(*args) * error**2)
    sharpness._certificate.cache_clear()
    assert not prove("4.2").ok


def test_refusals():
    with pytest.raises(InputError, match="Did you mean"):
        prove("erratun-1")
    with pytest.raises(NotApplicable):
        prove("5.5", "1/(s+1)")


def test_a_wrong_sign_fails():
    assert not factors.zero_update_holds(sign=1)
    assert not factors.pole_update_holds(sign=1)
    assert not factors.is_all_pass(Mat([[(S - 1) / (S + 2)]]))


def test_a_wrong_direction_fails():
    z, p = entry.real("z p")
    y, x = entry.symbolic_matrix("y", 2, 1), entry.symbolic_matrix("x", 2, 1)
    derived = derived_peaks(z, p, y, x)[0]
    assert entry.is_equal(derived, angle_formula(z, p, cosine_squared(y, x)))
    assert not entry.is_equal(derived, angle_formula(z, p, cosine_squared(y, x.part(rows=[1, 0]))))


def test_a_perturbed_controller_and_an_inflated_bound_fail():
    problem, (k0,) = Problem.of("KS", entry.example_2001()), entry.positive("k0")
    K = analytic(problem, Frac.of(0)).K
    assert reaches_bound(problem, K, k0)
    assert not reaches_bound(problem, K * (1 + Frac.of(1) / 1000), k0)
    assert not is_respected(lower_bound(problem).square * (1 + Frac.of(1) / 1000), Loop(problem, K))


def test_a_failure_is_reported(monkeypatch):
    monkeypatch.setattr(factors, "is_all_pass", lambda B: False)
    verdicts = prove("96-lemma-2")
    assert not verdicts and "FAILED" in str(verdicts)
