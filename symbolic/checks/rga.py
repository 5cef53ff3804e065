"""The relative gains and some bounds under uncertainty, from singular values in mpmath."""

from symbolic.checks.functions import Matrix, Number, mp, singular_values
from symbolic.checks.laurent import pseudo_inverse
from symbolic.checks.plant import Plant


def gain_array(plant: Plant, x: Number) -> Matrix:
    G = plant.at(x)
    inverse = G**-1 if G.rows == G.cols == plant.rank else pseudo_inverse(G)
    return mp.matrix([[G[i, j] * inverse[j, i] for j in range(G.cols)] for i in range(G.rows)])


def uncertainty_bounds(x: Number, plant: Plant, weight: Plant, controller: Plant | None = None) -> dict[str, Number]:
    G, w, norm = plant.at(x), abs(weight.at(x)[0, 0]), mp.mnorm(gain_array(plant, x), "inf")
    if controller is None:
        return {"feedforward": w * norm}
    K, gains = controller.at(x), singular_values(G)
    S = (mp.eye(G.rows) + G * K) ** -1
    s, t, ti = (max(singular_values(X)) for X in (S, G * K * S, K * S * G))
    return {
        "feedforward": w * norm,
        "lower": s * (1 + norm * w * t / (1 + w * t)),
        "output": s / (1 - w * t),
        "input_G": max(gains) / min(gains) * s / (1 - w * ti),
    }
