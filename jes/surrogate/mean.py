"""Any model's posterior mean, as a function that the solvers can optimise."""

from dataclasses import dataclass
from typing import Any

from jes.arrays import Array, Float
from jes.surrogate.model import Model
from jes.surrogate.paths import mean_path


def posterior_mean(model: Model) -> Any:
    """A single path: the compiled one for our GPs, and otherwise one that calls `predict`."""
    return mean_path(model) if model.has_gps else PredictedMean(model)


@dataclass(frozen=True)
class PredictedMean:
    """Has the methods of `Paths`, for the one path that is a model's predicted mean."""

    model: Model
    is_folded: bool = True

    @property
    def dim(self) -> int:
        return self.model.x.shape[1]

    def __len__(self) -> int:
        return 1

    def __call__(self, x: Float[Array, "1 k D"]) -> Float[Array, "1 k O"]:
        return self.at(x[0])

    def at(self, x: Float[Array, "k D"]) -> Float[Array, "1 k O"]:
        mean = (self.model.predict(x)[0] if len(x) else self.model.y[:0])[None]
        return self.model.scaling.folded(mean) if self.is_folded else mean

    def unfolded(self) -> "PredictedMean":
        return PredictedMean(self.model, is_folded=False)

    def only(self, index: int) -> "PredictedMean":
        return self
