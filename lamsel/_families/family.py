"""What the rest of lamsel asks of a family."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np

from lamsel._notes import Note

FOR_CLASSES = "For classes use family='multinomial', or family='ordinal' if they have an order."
_SHOWN_LABELS = 4


class Response(NamedTuple):
    """A response that varies, as the user gave it."""

    values: np.ndarray
    """Numbers, or places among `labels`."""
    subject: str
    """What a message calls it."""
    labels: tuple[Hashable, ...] = ()
    ordered: bool = False

    def shown(self) -> str:
        more = ", ..." if len(self.labels) > _SHOWN_LABELS else ""
        return ", ".join(map(repr, self.labels[:_SHOWN_LABELS])) + more

    def numbers(self, wanted: str) -> np.ndarray:
        if self.labels:
            raise ValueError(
                f"{self.subject} is text with {len(self.labels):,} values ({self.shown()}), but "
                f"{wanted}. {FOR_CLASSES}"
            )
        return self.values

    def as_classes(self) -> "Response":
        """With each distinct number as a label."""
        if self.labels:
            return self
        numbers, places = np.unique(self.values, return_inverse=True)
        labels = tuple(int(n) if n.is_integer() else n for n in numbers.tolist())
        return Response(places.astype(np.float64), self.subject, labels, ordered=True)


class Observed(NamedTuple):
    """All that a likelihood needs to know of the rows. `Problem` describes the fields."""

    y: np.ndarray
    weights: np.ndarray | None = None
    frequencies: np.ndarray | None = None
    offset: np.ndarray | None = None
    trials: np.ndarray | None = None
    event: np.ndarray | None = None
    absorb: tuple[np.ndarray, ...] = ()
    classes: tuple[Hashable, ...] = ()


class Family(ABC):
    """The class says which responses and options it takes. An instance is for one set of rows."""

    scale: ClassVar[str]
    """What a coefficient changes, in words; {} stands for the response's name."""
    ratio: ClassVar[str | None] = None
    """What the exponential of a coefficient is."""
    least_squares: ClassVar[bool] = False
    most_labels: ClassVar[float] = 2
    """A response with more value labels than this is taken as the numbers behind them."""
    stratifies: ClassVar[bool] = False
    """Whether absorbed columns are strata, one for each combination, in place of effects."""
    refusals: ClassVar[Mapping[str, str]] = {}
    """For any of "absorb", "offset", "serial" and "payoff" that it can't take, why not."""

    @classmethod
    def of(cls, observed: Observed) -> "Family":
        return cls()

    @classmethod
    @abstractmethod
    def checked(cls, response: Response, notes: list[Note]) -> Response:
        """The response as it is fitted, or a ValueError."""

    @classmethod
    def outcomes(cls, observed: Observed) -> np.ndarray | None:
        """Counts of which an absorbed group needs at least one, or its rows say nothing."""
        return None

    @classmethod
    @abstractmethod
    def predicted(cls, linear: np.ndarray, intercepts: np.ndarray) -> np.ndarray:
        """Means, probabilities or relative hazards, from (rows, equations) sums of effects."""

    def equations(self) -> int:
        """How many coefficients a column has."""
        return 1

    def statsmodels(self, y: Any, X: Any, weights: Any, offset: Any = None) -> Any:
        """The unfitted model, given X with any constant; None if statsmodels has no such model."""
        return None
