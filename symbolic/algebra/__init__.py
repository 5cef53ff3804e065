"""Exact scalars, polynomials, matrices and signs under assumptions."""

from symbolic.algebra.extremes import compare, maximum, square_root
from symbolic.algebra.frac import ONE, ZERO, Frac, S
from symbolic.algebra.lazy import Held, evaluate
from symbolic.algebra.matrix import Mat
from symbolic.algebra.names import named, to_expr
from symbolic.algebra.record import recorded
from symbolic.algebra.scalar import Scalar
