"""`working_reference=alternating`: every other step measures hypervolume from just below the front.

A far point rewards the ends of the front most, and a near one its middle. A near point alone is a
trap, since it and the front close in on each other. The far steps between keep the front wide.
"""

from dataclasses import replace

import numpy as np

from jes.acquisition.sampling import within_reach
from jes.pareto.dominance import front_rows
from jes.surrogate.model import Model

_MARGIN = 0.1  # Of the front's range.


def focused_in_turn(model: Model) -> Model:
    """The model as it is after an even number of attempts, and otherwise with a near point.

    The front is that of the posterior mean at the observed inputs, so noise does not stretch it.
    """
    objectives, scaling = model.objectives, model.scaling
    if objectives == 1 or len(model.tried) % 2 == 0:
        return model
    means = scaling.unwarped(model.predict(model.x)[0])[within_reach(model)]
    front = means[front_rows(means, objectives), :objectives]
    if not len(front):  # Nothing is thought to be feasible.
        return model
    near = front.min(axis=0) - _MARGIN * np.ptp(front, axis=0)
    if scaling.warp is not None:
        near = scaling.warp_of_scaled().of_first(objectives).apply(near)
    return replace(model, reference_point=np.maximum(near, model.reference_point))
