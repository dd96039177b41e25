"""L-BFGS from gradients alone. SciPy's needs values of the objective, which the grid's single precision blurs."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from evsp_core.solvers.compiling.kernel import inline, vector_kernel
from evsp_core.solvers.network.arrays import Floats

Singles = NDArray[np.float32]

_MEMORY = 40
_LONGEST_STEP = 8


class QuasiNewton:
    """Keeps its latest steps and their changes of gradient from one solve to the next, which is a similar problem."""

    def __init__(self, size: int) -> None:
        self._steps, self._changes = np.zeros((2, _MEMORY, size), np.float32)
        self._curvatures, self._newest = np.zeros(_MEMORY), 0

    def only(self, keep: NDArray[np.bool_]) -> "QuasiNewton":
        part = QuasiNewton(0)
        part._steps, part._changes = self._steps.compress(keep, axis=1), self._changes.compress(keep, axis=1)
        part._curvatures, part._newest = np.einsum("ij,ij->i", part._steps, part._changes).astype(float), self._newest
        return part

    def solve(
        self,
        gradient_at: Callable[[Floats], Floats],
        x: Floats,
        calls: int,
        tolerance: float,
        go_on: Callable[[], bool],
    ) -> Floats:
        """Minimise a convex function until the root mean square of its gradient is within `tolerance`."""
        gradient = gradient_at(x)
        while calls > 0 and np.mean(gradient**2) > tolerance**2 and go_on():
            direction = -gradient.astype(np.float32)
            _bend(self._steps, self._changes, self._curvatures, self._newest, direction, np.empty(_MEMORY, np.float32))
            length, slope = _LONGEST_STEP / max(_LONGEST_STEP, np.abs(direction).max()), (gradient * direction).sum()
            for _ in range(6):
                step = length * direction
                new_gradient, calls = gradient_at(x + step), calls - 1
                new_slope = (new_gradient * direction).sum()
                if new_slope <= 0.8 * abs(slope) or not go_on():
                    break
                length *= max(0.1, abs(slope) / (abs(slope) + new_slope))
            self._newest = newest = (self._newest - 1) % _MEMORY
            self._steps[newest], self._changes[newest] = step, new_gradient - gradient
            self._curvatures[newest] = (step * self._changes[newest]).sum()
            x, gradient = x + step, new_gradient
        return x


@vector_kernel
def _bend(
    steps: Singles, changes: Singles, curvatures: Floats, newest: int, direction: Singles, factors: Singles
) -> None:
    """The two-loop recursion, in place. The pairs form a ring, and those without curvature are passed over."""
    scale = 0.0
    for age in range(_MEMORY):
        pair = (newest + age) % _MEMORY
        if curvatures[pair] > 1e-12:
            factors[pair] = _dot(steps[pair], direction) / curvatures[pair]
            scale = scale or curvatures[pair] / _dot(changes[pair], changes[pair])
            _add(direction, -factors[pair], changes[pair])
    for k in range(len(direction)):
        direction[k] *= scale or 0.3
    for age in range(_MEMORY - 1, -1, -1):
        pair = (newest + age) % _MEMORY
        if curvatures[pair] > 1e-12:
            _add(direction, np.float32(factors[pair] - _dot(changes[pair], direction) / curvatures[pair]), steps[pair])


@inline
def _dot(one: Singles, other: Singles) -> np.float32:
    total = np.float32(0)
    for k in range(len(one)):
        total += one[k] * other[k]
    return total


@inline
def _add(target: Singles, factor: np.float32, source: Singles) -> None:
    for k in range(len(target)):
        target[k] += factor * source[k]
