"""Just enough notation to write small linear programs for SciPy."""

import math
from collections import defaultdict

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

INFEASIBLE = 2


class Sum(dict):
    """Coefficients by the index of their variable, with the constant under None."""

    def __add__(self, other):
        return total([self, other])

    def __sub__(self, other):
        return total([self, -1 * other])

    def __rsub__(self, other):
        return total([other, -1 * self])

    def __mul__(self, factor):
        return Sum({index: factor * value for index, value in self.items()})

    __radd__, __rmul__ = __add__, __mul__


def total(terms):
    coefficients = defaultdict(float)
    for term in terms:
        for index, value in term.items() if isinstance(term, Sum) else [(None, term)]:
            coefficients[index] += value
    return Sum(coefficients)


class Program:
    def __init__(self):
        self.highest, self.whole, self.rows, self.values = [], [], [], None
        self.variable(0)  # SciPy refuses a program without any

    def variable(self, highest=math.inf, *, whole=False):
        """A new one that is at least 0."""
        self.highest.append(highest)
        self.whole.append(whole)
        return Sum({len(self.highest) - 1: 1})

    def at_most(self, left, right):
        self.rows.append((total([left, -1 * right]), -math.inf))

    def equal(self, left, right):
        self.rows.append((total([left, -1 * right]), 0))

    def minimise(self, aim, **options):
        """The least value, or None if there is no solution. With a `node_limit`, the least that was found."""
        cells = [(at, index, value) for at, (row, _) in enumerate(self.rows) for index, value in row.items()]
        rows, columns, values = zip(*(cell for cell in cells if cell[1] is not None), (0, 0, 0.0), strict=True)
        matrix = csr_array((values, (rows, columns)), shape=(len(self.rows), len(self.highest)))
        constants = np.array([row.get(None, 0) for row, _ in self.rows])
        result = milp(
            [aim.get(index, 0) for index in range(len(self.highest))],
            constraints=LinearConstraint(matrix, np.array([low for _, low in self.rows]) - constants, -constants),
            integrality=self.whole,
            bounds=Bounds(0, self.highest),
            options=options,
        )
        assert result.status in (0, INFEASIBLE) or "node_limit" in options, result.message
        self.values = result.x
        return None if result.x is None else self.value(aim)

    def value(self, term):
        return float(sum(value * (1 if index is None else self.values[index]) for index, value in term.items()))
