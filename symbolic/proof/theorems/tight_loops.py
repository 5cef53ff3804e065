"""Yaniv and Gutman, section 3: what some loops see when the others are closed."""

from collections.abc import Iterator
from functools import partial
from itertools import combinations

from symbolic.algebra import ONE, Frac, Mat, S
from symbolic.algebra.atoms import Parameter
from symbolic.algebra.formal import in_powers
from symbolic.core import Derived, System
from symbolic.errors import NotApplicable
from symbolic.limits.phase_lag import limited_rows, loop_functions
from symbolic.lti.realization import at_infinity
from symbolic.lti.zeros_poles import structure
from symbolic.proof.entry import Finding, Theorem, crossover_example, evidence_of, is_equal, real, symbolic_matrix
from symbolic.questions.crossover import crossover

GAIN = Parameter("gain_0")
MAX_SIDE = 4
EXAMPLE = "the paper's plant"


def _tight_loops() -> Iterator[Finding]:
    P, (g,) = symbolic_matrix("p", 3, 3), real("g")
    sensitivity = (Mat.identity(3) + P @ Mat.diagonal([g, S, 2 * S])).inv()  # s stands for the gain
    seen = loop_functions(structure(P))[0]
    yield Finding(
        "identity",
        "as the other gains grow, s₁₁ tends to 1/(1 + g·det P/minor), for every 3x3 P",
        is_equal(at_infinity(sensitivity)[0, 0], 1 / (1 + g * seen)),
    )


def _require_square(P: Mat) -> None:
    if not (1 < P.height <= MAX_SIDE and structure(P).is_invertible):
        raise NotApplicable(f"the plant is not square and invertible, with 2 to {MAX_SIDE} outputs")


def _left_open(P: Mat, rows: list[int], gain: Frac) -> Mat:
    """What the loops in `rows` see, when each of the others is closed with this gain."""
    rest = [k for k in range(P.height) if k not in rows]
    inner = Mat.identity(len(rest)) + P.part(rest, rest) * gain
    return P.part(rows, rows) - P.part(rows, rest) @ inner.solve(P.part(rest, rows)) * gain


def _leading(p: Frac) -> Frac:
    """The coefficient of the highest power of the gain."""
    return in_powers(p, GAIN)[-1]


def _limits(P: Mat) -> Iterator[tuple[Frac, Frac]]:
    """(σ_k, det P over its minor) for each loop whose minor is not zero."""
    _require_square(P)
    for k, limit in enumerate(loop_functions(structure(P))):
        if limit is not None:
            yield _left_open(P, [k], Frac.of(GAIN))[0, 0], limit


def _transmission_on(P: Mat, label: str) -> Iterator[Finding]:
    pairs = list(_limits(P))
    holds = all(is_equal(_leading(x) / _leading(x.denominator), limit) for x, limit in pairs)
    if pairs:
        words = f"as one gain in the other loops grows, each σ_k tends to det P/minor at every s, for {label}"
        yield Finding(evidence_of(P), words + "; that this is uniform is not shown", holds)


def _roots_on(P: Mat, label: str) -> Iterator[Finding]:
    pairs = list(_limits(P))
    shared = [(_leading(x) / limit.numerator, _leading(x.denominator) / limit.denominator) for x, limit in pairs]
    holds = all(is_equal(a, b) and not a.denominator.has_s for a, b in shared)
    if pairs:
        words = "divided by a power of the gain, the numerator and the denominator of each σ_k tend to those of det "
        words += (
            f"P/minor times one polynomial, so its zeros and poles tend to theirs, or cancel, or leave, for {label}"
        )
        yield Finding(evidence_of(P), words, holds)


def _crossovers() -> Iterator[Finding]:
    P = Mat([[1, 1], [2 * (S + 1) / (S + 3), 1]]) / (S + 1)
    tight, near = (
        crossover(System(Derived(Mat([[x]]), [])), 90).upper
        for x in (loop_functions(structure(P))[0], _left_open(P, [0], ONE * 10**6)[0, 0])
    )
    holds = tight is not None and near is not None and is_equal(tight.scalar, ONE) and abs(1 - float(near)) < 1e-4
    words = "for [1, 1; 2(s + 1)/(s + 3), 1]/(s + 1) and a margin of 90°, loop 1 may cross over up to 1 when loop 2 is "
    yield Finding("instance", words + "tight, and within 0.01% of that when its gain is a million", holds)


def _minors(P: Mat) -> Iterator[Frac]:
    for size in range(1, min(P.shape) + 1):
        for rows in combinations(range(P.height), size):
            yield from (P.part(rows, columns).det() for columns in combinations(range(P.width), size))


def _denominators() -> Iterator[Finding]:
    D, N = symbolic_matrix("d", 3, 3), symbolic_matrix("n", 3, 2)
    holds = all((minor * D.det()).den.is_one() for minor in _minors(D.solve(N)))
    yield Finding("identity", "det D times any minor of D⁻¹N is a polynomial, for every 3x3 D and 3x2 N", holds)


def _denominators_on(P: Mat, label: str) -> Iterator[Finding]:
    if max(P.shape) > MAX_SIDE:
        raise NotApplicable(f"the plant has over {MAX_SIDE} inputs or outputs")
    holds = not any((minor * structure(P).poles.polynomial).denominator.has_s for minor in _minors(P))
    yield Finding(evidence_of(P), f"the pole polynomial times any minor is a polynomial in s, for {label}", holds)


def _kept_zeros_on(P: Mat, label: str) -> Iterator[Finding]:
    _require_square(P)
    poles = {prime.key for prime in structure(P).poles.counts}
    for rows, zeros in limited_rows(P).items():
        if len(rows) < P.height and (zeros := [z for z in zeros if z.prime.key not in poles]):
            seen = _left_open(P, list(rows), Frac.of(GAIN)).det()
            holds = all(seen.order(z.prime.poly) > 0 for z in zeros)
            names = ", ".join(str(i + 1) for i in rows)
            words = f"loops {{{names}}} keep the RHP zeros of their rows, whatever gain closes the others, for {label}"
            yield Finding("identity", words, holds)


def _kept_zeros() -> Iterator[Finding]:
    L = symbolic_matrix("l", 3, 3)
    mix = Mat.stack([Mat.identity(2), -L.part([2], [0, 1]) / (1 + L[2, 2])])
    words = "the first two loops see their own rows of L times another matrix, for every 3x3 L"
    yield Finding("identity", words, is_equal(_left_open(L, [0, 1], ONE), L.part([0, 1]) @ mix))
    yield from _kept_zeros_on(crossover_example(), EXAMPLE)


THEOREMS = [
    Theorem("yg-lemma-3.1", "Yaniv and Gutman, Lemma 3.1: one loop when the others are tight", _tight_loops),
    Theorem(
        "yg-lemma-3.2",
        "Yaniv and Gutman, Lemma 3.2: the transmission of one loop",
        partial(_transmission_on, symbolic_matrix("p", 3, 3), "every 3x3 P"),
        _transmission_on,
    ),
    Theorem(
        "yg-lemma-3.3",
        "Yaniv and Gutman, Lemma 3.3: its zeros and poles",
        partial(_roots_on, crossover_example(), EXAMPLE),
        _roots_on,
    ),
    Theorem("yg-lemma-3.4", "Yaniv and Gutman, Lemma 3.4: its crossover range", _crossovers),
    Theorem("yg-lemma-3.5", "Yaniv and Gutman, Lemma 3.5: the poles of minors", _denominators, _denominators_on),
    Theorem("yg-lemma-3.6", "Yaniv and Gutman, Lemma 3.6: zeros that rows keep", _kept_zeros, _kept_zeros_on),
]
