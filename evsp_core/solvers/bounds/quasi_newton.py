"""L-BFGS from gradients alone. SciPy's needs values of the objective, which the grid's single precision blurs."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from evsp_core.solvers.compiling.kernel import inline, vector_kernel
from evsp_core.solvers.network.arrays import Floats

_MEMORY = 40
_LONGEST_STEP = 8


class QuasiNewton:
    """Keeps its latest steps and their changes of gradient from one solve to the next, which is a similar problem."""

    def __init__(self, size: int) -> None:
        self._steps = self._changes = np.empty((0, size))

    def only(self, keep: NDArray[np.bool_]) -> "QuasiNewton":
        part = QuasiNewton(0)
        part._steps, part._changes = self._steps.compress(keep, axis=1), self._changes.compress(keep, axis=1)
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
            direction = -gradient
            _bend(self._steps, self._changes, direction, np.empty(_MEMORY))
            length, slope = _LONGEST_STEP / max(_LONGEST_STEP, np.abs(direction).max()), (gradient * direction).sum()
            for _ in range(6):
                step = length * direction
                new_gradient, calls = gradient_at(x + step), calls - 1
                new_slope = (new_gradient * direction).sum()
                if new_slope <= 0.8 * abs(slope) or not go_on():
                    break
                length *= max(0.1, abs(slope) / (abs(slope) + new_slope))
            self._steps = np.vstack([step, self._steps[: _MEMORY - 1]])
            self._changes = np.vstack([new_gradient - gradient, self._changes[: _MEMORY - 1]])
            x, gradient = x + step, new_gradient
        return x


@vector_kernel
def _bend(steps: Floats, changes: Floats, direction: Floats, factors: Floats) -> None:
    """The two-loop recursion, in place. The newest pair comes first, and those without curvature are passed over."""
    scale = 0.0
    for pair in range(len(steps)):
        curvature = _dot(steps[pair], changes[pair])
        if curvature > 1e-12:
            factors[pair] = _dot(steps[pair], direction) / curvature
            scale = scale or curvature / _dot(changes[pair], changes[pair])
            _add(direction, -factors[pair], changes[pair])
    for k in range(len(direction)):
        direction[k] *= scale or 0.3
    for pair in range(len(steps) - 1, -1, -1):
        curvature = _dot(steps[pair], changes[pair])
        if curvature > 1e-12:
            _add(direction, factors[pair] - _dot(changes[pair], direction) / curvature, steps[pair])


@inline
def _dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for k in range(len(one)):
        total += one[k] * other[k]
    return total


@inline
def _add(target: Floats, factor: float, source: Floats) -> None:
    for k in range(len(target)):
        target[k] += factor * source[k]
