"""What each entry of the catalogue states, and under which hypotheses. Notation stands between dollar signs."""

_STABLE = "The controller stabilizes $G$ internally."
_SISO = "$G$ has one input and one output, and the controller stabilizes it internally."
_WEIGHTED = "The controller stabilizes $G$ internally, and $w$ is a stable scalar weight."
_MATRIX = "The controller stabilizes $G$ internally, and the loop cancels any RHP poles of the weights."
_MINIMAL = "The realization $(A, B, C, D)$ is minimal."
_ANY_MODEL = "$(A, B, C, D)$ is any realization."
_ONE_POLE = "$G$ has one pole $p$ in the closed RHP, which is real and has the residue $R$."
_DIAGONAL = "The plant $P$ is square, and the controller is diagonal."
_HIGH_GAIN = f"{_DIAGONAL} The other loops' gains have no zeros in the region, and grow throughout it."
_SIMPLE = "The poles that are moved are real and simple, and the chosen input or output reaches them."
_SQUARE = "$G$ is square and invertible, and each input has its own relative error."


def _one_root(kind: str, weights: str = "$G$ and the weights are square and invertible") -> str:
    return f"$G$ has exactly one RHP {kind} and no root on the axis, and {weights}."


def _update(kind: str, side: str) -> tuple[str, str]:
    return (
        f"An update of the realization takes the RHP {kind}s out of $G$ at its {side}, as an all-pass factor.",
        f"{_MINIMAL} The {kind}s are taken out one at a time, each with its direction in what is left.",
    )


def _bound(name: str, kind: str) -> tuple[str, str]:
    return (
        f"Each RHP {kind} gives $‖W·{name}·V‖∞ ≥ ‖b‖/‖a‖$, where $a$ is its direction through the inverse of one "
        "weight, "
        "and $b$ its direction through the other weight and the plant's all-pass factor.",
        _MATRIX,
    )


def _reaches(name: str, kind: str) -> tuple[str, str]:
    return (
        f"The analytic controller stabilizes $G$, and its weighted ${name}$ tends to the bound as $k_0 → 0$.",
        _one_root(kind),
    )


def _product(name: str, root: str, other: str, weight: str) -> tuple[str, str]:
    return (
        f"Each RHP {root} $x$ makes $‖{name}‖∞$ at least the gain at $x$ of {weight}, times the product of "
        f"$|x + ā|/|x − a|$ over the RHP {other}s $a$.",
        _SISO,
    )


STATEMENTS: dict[str, tuple[str, str]] = {
    "96-lemma-1": ("A pole's directions are $Cx_o$ and $B'x_i$, for its right and left eigenvectors.", _MINIMAL),
    "96-lemma-2": (
        "The factor $I − 2Re(a)·Π(v)/(s + ā)$ is all-pass, has its zero at $a$ in the direction $v$, and has an "
        "inverse "
        "of the same form.",
        "$a$ lies in the RHP, and $Π(v)$ projects on $v$.",
    ),
    "96-theorem-1": _update("zero", "input"),
    "96-theorem-2": _update("zero", "output"),
    "96-theorem-3": _update("pole", "output"),
    "96-theorem-4": _update("pole", "input"),
    "98-theorem-5": ("Each RHP zero $z$ gives $‖wS‖∞ ≥ |w(z)|$.", _WEIGHTED),
    "98-theorem-6": ("Each RHP pole $p$ gives $‖wT‖∞ ≥ |w(p)|$.", _WEIGHTED),
    "98-theorem-7": ("Each RHP zero $z$ gives $‖wS‖∞ ≥ c·|w(z)|$, where $c ≥ 1$ comes from the RHP poles.", _WEIGHTED),
    "98-theorem-8": ("Each RHP pole $p$ gives $‖wT‖∞ ≥ c·|w(p)|$, where $c ≥ 1$ comes from the RHP zeros.", _WEIGHTED),
    "98-corollary-9": (
        "Both constants have $c² = sin²φ + cos²φ·|z + p|²/|z − p|²$, where $φ$ is the angle between the directions.",
        "$G$ has one RHP zero $z$ and one RHP pole $p$. A complex $p$ is conjugated in the numerator.",
    ),
    "98-corollary-10": _product("wS", "zero", "pole", "$w$"),
    "98-corollary-11": _product("wT", "pole", "zero", "$w$"),
    "lemma-2.1": (
        "From the state $(λI − A)⁻¹Bu_0$, an exponential input $u_0$ of rate $λ$ gives an exponential output "
        "$G(λ)u_0$.",
        f"{_MINIMAL} $λ$ is not a pole.",
    ),
    "lemma-2.2": (
        "The Jordan chains of a pole give the directions of infinite gain, and the eigenvectors give the pole "
        "directions.",
        _MINIMAL,
    ),
    "lemma-2.3": (
        "A subsystem with only $k$ inputs or only $k$ outputs loses a pole at least $g − k$ times.",
        f"{_MINIMAL} The pole has $g$ independent eigenvectors.",
    ),
    "2.1": ("$(A, B)$ is controllable exactly when no left eigenvector has $x'B = 0$, and dually.", _ANY_MODEL),
    "2.2": ("$(A, B)$ is controllable exactly when no input pole vector is zero, and dually.", _ANY_MODEL),
    "2.3": ("$(A, B)$ is controllable exactly when $[sI − A, B]$ has full rank at every $s$, and dually.", _ANY_MODEL),
    "2.4": ("To move a pole takes at least $g$ inputs and $g$ outputs.", "The pole has $g$ independent eigenvectors."),
    "lemma-4.1": (
        "$‖AB‖∞$ does not change when the RHP zeros and poles of both factors are mirrored.",
        "$A$ and $B$ are scalar and may be unstable, but their product is stable.",
    ),
    "4.1": _product("TV", "pole", "zero", "the stable minimum-phase form of $V$"),
    "4.2": _product("SV", "zero", "pole", "the stable minimum-phase form of $V$"),
    "4.3": ("The analytic controller attains the bound on $‖TV‖∞$.", _one_root("pole", "one input and output")),
    "4.4": ("The analytic controller attains the bound on $‖SV‖∞$.", _one_root("zero", "one input and output")),
    "4.5": ("With a prefilter, RHP poles cost nothing in tracking.", _one_root("zero", "one input and output")),
    "5.1": _bound("S", "zero"),
    "5.2": _bound("S_I", "zero"),
    "5.3": _bound("T", "pole"),
    "5.4": _bound("T_I", "pole"),
    "5.5": _reaches("S", "zero"),
    "5.6": _reaches("S_I", "zero"),
    "5.7": _reaches("T", "pole"),
    "5.8": _reaches("T_I", "pole"),
    "5.9": (
        "With a prefilter, the least weighted tracking error is the bound from the RHP zero alone.",
        _one_root("zero"),
    ),
    "optimum": (
        "The infimum of one weighted map is the root of the largest $λ$ with $det(λP_a − P_b) = 0$.",
        "The controller may be improper. $P_a$ and $P_b$ are the Pick matrices of the RHP roots.",
    ),
    "optimal-controller": (
        "With $U = γk_0·I$ and $N = (P_a − P_b/γ²)(sI + Z') + (B − AU)B'/γ²$, the function "
        "$F = U + (A' − UB'/γ²)·N⁻¹·(B − AU)$ is stable, meets the conditions at the RHP roots, and has the norm $γ$.",
        "$γ$ is the optimum, $|k_0| < 1$, and $N$ is invertible. $G$ and the weights are square and invertible.",
    ),
    "6.1": ("With one input and one output, the least $‖KS‖₂²$ is $8p³/R²$ for their entry of $R$.", _ONE_POLE),
    "6.2": ("With all inputs and outputs, the least $‖KS‖₂²$ is $8p³/‖R‖²$.", _ONE_POLE),
    "6.3": ("With one input and one output, the least $‖KS‖∞$ is $2p/|R|$ for their entry of $R$.", _ONE_POLE),
    "6.4": ("With all inputs and outputs, the least $‖KS‖∞$ is $2p/‖R‖$.", _ONE_POLE),
    "section-6.4": (
        "The gain $(p − μ)x_i'/u$ moves the pole $p$ to $μ$, where $u$ is the input's entry of the pole vector. "
        "A sum of "
        "two such terms moves two poles, and the observer's gain is dual.",
        _SIMPLE,
    ),
    "section-6.5": ("That gain is the optimal regulator's for a state weight of rank one, if $μ ≤ −|p|$.", _SIMPLE),
    "7.1": (
        "The row and column sums of the RGA are the squared row norms of the singular vectors.",
        "$G$ has any shape and rank, and the RGA uses its pseudo-inverse.",
    ),
    "result-7.1": (
        "The row norms of the first $k$ singular vectors rank the candidate inputs and outputs, and the next singular "
        "value measures what is left out.",
        "Those two singular values differ. The ranking is advice, so only its numbers can be checked.",
    ),
    "partial-control": (
        "With the secondary outputs held, the others follow the gains $P_d$, $P_r$ and $P_u$.",
        "The secondary block of $G$ is invertible, and its loops are tight.",
    ),
    "10.1": ("With feedforward by $G⁻¹$, the output errors are the RGA times the input errors.", _SQUARE),
    "10.2": ("With feedback by a scalar times $G⁻¹$, the RGA bounds the perturbed sensitivity from below.", _SQUARE),
    "uncertainty-bounds": (
        "The condition numbers of $G$ and of $K$ bound the perturbed sensitivity from above.",
        "$G$ and $K$ are square, and the input error is bounded.",
    ),
    "yg-lemma-2.2": (
        "At crossover, the phase lag of the all-pass factor is at most 180° less the phase margin.",
        "The loop is scalar, and belongs to the paper's class of loops.",
    ),
    "yg-lemma-3.1": ("As the other loops become tight, loop $k$ sees $det(P)$ over its diagonal minor.", _DIAGONAL),
    "yg-lemma-3.2": ("The transmission $σ_k$ of loop $k$ tends to $det(P)$ over its diagonal minor.", _HIGH_GAIN),
    "yg-lemma-3.3": ("The zeros and poles of $σ_k$ in the region tend to those of that limit.", _HIGH_GAIN),
    "yg-lemma-3.4": ("The crossover range of loop $k$ tends to lie within that of the limit.", _HIGH_GAIN),
    "yg-lemma-3.5": ("The denominator of every minor of $D⁻¹N$ divides $det(D)$.", "$D$ and $N$ are polynomial."),
    "yg-lemma-3.6": (
        "An RHP zero of some rows of $P$ is a zero of what those loops see when the others are closed.",
        f"{_DIAGONAL} The zero is no pole of those rows or loops.",
    ),
    "yg-theorem-3.1": ("In each set of rows that has an RHP zero, at least one loop is limited by it.", _DIAGONAL),
    "delay-pole": ("A delay multiplies the least peaks by the pole's growth during it.", _ONE_POLE),
    "delay-weighted": ("The least weighted $S$ is the root of an equation, to which Padé optima tend.", _SISO),
    "discrete-pole": ("Each step of delay multiplies the least peak of $S$ and $T$ by the pole's modulus.", _STABLE),
    "discrete-hold": ("A hold can add unstable zeros, and costs as much as a delay of one period.", _STABLE),
    "stack-routes": ("A level can be met exactly when two Riccati solutions exist and couple below it.", _STABLE),
    "stack-table-1": ("The table's optima fall as the angle between the zero and the pole grows.", _STABLE),
    "energy-classics": ("The least energies are sums over the RHP roots and the delay.", _SISO),
    "margin-gain": ("With $c$ the least peak of $T$, the best gain margin is $(c + 1)²/(c − 1)²$.", _SISO),
    "margin-parity": (
        "A stable controller exists exactly when an even number of real poles lies between any two real RHP zeros.",
        "$G$ is scalar, and a zero at infinity counts.",
    ),
    "tradeoff-bandwidth": (
        "With a peak of 2, a zero allows half its value as bandwidth, and a pole needs twice.",
        _SISO,
    ),
    "tradeoff-moves": (
        "The effect of an RHP zero can be moved to one output, at the price of interaction.",
        "The zero is real, and its direction has a component in that output.",
    ),
    "erratum-1": ("The printed bounds can exceed the norm of a stabilizing loop.", "A weight is not scalar."),
    "erratum-2": ("The printed bound need not be tight, even with one RHP zero.", "A weight is not square."),
    "erratum-3": ("The inverse of an elementary factor has a plus sign where a minus is printed.", "None."),
    "erratum-4": ("The example's zeros and its precompensator differ from what the text says of them.", "None."),
}
