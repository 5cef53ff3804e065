"""The secondary loops closed at very high gain, in mpmath."""

from collections.abc import Sequence
from typing import Any

from symbolic.checks.functions import mp, singular_values
from symbolic.checks.laurent import blocks, pseudo_inverse
from symbolic.checks.opinion import PROBE, Opinion


def check_partial(choice: Any, opinion: Opinion) -> str:
    x = mp.mpc(*PROBE)
    for claimed, pairs in zip((choice.Pd, choice.Pr, choice.Pu), _high_gain(choice, opinion, x), strict=True):
        if claimed:
            opinion.compare(opinion.plant(claimed).at(x), pairs)
    _compare_criteria(choice, opinion)
    return "closing the loop at high gain"


def check_ranking(ranking: Any, opinion: Opinion) -> str:
    for choice in {*ranking.by_error[:2], *ranking.by_gain[:2]}:
        _compare_criteria(choice, opinion, ranking.span_inputs)
    return "closing the leading choices at high gain"


def _high_gain(choice: Any, opinion: Opinion, x: Any) -> list[Any]:
    G, part = opinion.plant(choice.scaled.G).at(x), choice.partition
    K = mp.matrix(G.cols, G.rows)
    for i, j in zip(part.outputs, part.inputs, strict=True):
        K[j, i] = mp.mpf(10) ** (opinion.requested + 30)
    S = (mp.eye(G.rows) + G * K) ** -1
    Gd = opinion.plant(choice.scaled.Gd).at(x) if choice.scaled.Gd else G
    unused = [j for j in range(G.cols) if j not in part.inputs] or [0]
    return [
        mp.matrix([[X[i, j] for j in columns] for i in part.primary])
        for X, columns in ((S * Gd, range(Gd.cols)), (-S, part.outputs), (S * G, unused))
    ]


def _by_spans(G: Any, Gd: Any, primary: Sequence[int], inputs: Sequence[int]) -> Any:
    def part(X: Any, rows: Sequence[int], columns: Sequence[int]) -> Any:
        return mp.matrix([[X[i, j] for j in columns] for i in rows])

    moves = pseudo_inverse(part(G, primary, inputs)) * part(Gd, primary, range(Gd.cols))
    left = Gd - part(G, range(G.rows), inputs) * moves
    return mp.diag([1 / (1 + mp.norm(left[i, :], 1)) for i in range(G.rows)]) * G


def _compare_criteria(choice: Any, opinion: Opinion, span_inputs: Sequence[int] = ()) -> None:
    if choice.failure:
        return
    x = mp.mpc(0, opinion.number(choice.scaled.frequency))
    Pd, Pr, _ = _high_gain(choice, opinion, x)
    G = opinion.plant(choice.scaled.G).at(x)
    if span_inputs := span_inputs or (range(G.cols) if choice.partition.spans else ()):
        G = _by_spans(G, opinion.plant(choice.scaled.Gd).at(x), choice.partition.primary, span_inputs)
    opinion.compare(choice.error, max(singular_values(blocks([[Pd, Pr]]) if choice.Pd else Pr)))
    opinion.compare(
        choice.gain, min(singular_values(mp.matrix([[G[i - 1, j - 1] for j in choice.inputs] for i in choice.outputs])))
    )
