"""The paper's figures that need no runs. `ILLUSTRATIONS` maps a file's stem to what draws it."""

from collections.abc import Callable

from matplotlib.figure import Figure

from . import hypervolume, rastrigin
from .conditioning import posterior
from .truncation import box_decompositions, mvn_comparison

ILLUSTRATIONS: dict[str, Callable[[], Figure]] = {
    draw.__name__: draw
    for draw in (
        posterior,
        box_decompositions,
        mvn_comparison,
        hypervolume.thv,
        hypervolume.hv,
        hypervolume.transform,
        hypervolume.hv_beta,
        rastrigin.rastrigin_model,
        rastrigin.rastrigin_pes,
        rastrigin.rastrigin_mes,
        rastrigin.rastrigin_jes,
        rastrigin.rastrigin_classical,
    )
}
