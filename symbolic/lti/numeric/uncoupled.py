"""The parts of a model that share no state, input or output. Equal parts are twins, whose roots are repeated."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy
import scipy
from flint import acb_mat

from symbolic.algebra.lapack import Array
from symbolic.lti.numeric.model import ExactModel


class Channels(NamedTuple):
    """Some of so many inputs, or outputs."""

    chosen: list[int]
    size: int

    def among_all(self, vector: acb_mat) -> acb_mat:
        entries = dict(zip(self.chosen, vector.entries(), strict=True))
        return acb_mat([[entries.get(k, 0)] for k in range(self.size)])


class Part(NamedTuple):
    model: ExactModel  # twins have the same object
    inputs: Channels
    outputs: Channels
    mask: Array  # over the states, the inputs and the outputs of the whole


def _within(model: ExactModel, mask: Array) -> Part:
    (A, B, C, D), n = model.parts, model.order
    x, u, y = (numpy.flatnonzero(piece).tolist() for piece in numpy.split(mask, [n, n + D.shape[1]]))
    own = ExactModel(A.part(x, x), B.part(x, u), C.part(y, x), D.part(y, u))
    return Part(own, Channels(u, D.shape[1]), Channels(y, D.shape[0]), mask)


def uncoupled(model: ExactModel) -> list[Part]:
    """Those with an input or an output. The list is empty unless there are twins."""
    (rows, columns), n, (A, B, C, D) = model.D.shape, model.order, (x.floats != 0 for x in model.parts)
    links = numpy.pad(numpy.block([[A, B], [numpy.zeros((columns, n + columns))], [C, D]]), ((0, 0), (0, rows)))
    labels = scipy.sparse.csgraph.connected_components(links, directed=False)[1]
    kinds, parts, used = dict[Any, ExactModel](), [], numpy.unique(labels[n:])
    for part in (_within(model, labels == k) for k in used if len(used) > 1):
        key = tuple((x.shape, *numpy.ravel(x.wholes)) for x in part.model.parts)
        parts.append(part._replace(model=kinds.setdefault(key, part.model)))
    return parts if len(kinds) < len(parts) else []


def without_twins(model: ExactModel, parts: list[Part]) -> ExactModel:
    """With the same peak gain. `parts` are its `uncoupled` ones."""
    if not (masks := {x.model: x.mask for x in parts}):
        return model
    single = _within(model, numpy.any(list(masks.values()), axis=0)).model
    return single if single.order and all(single.D.shape) else model
