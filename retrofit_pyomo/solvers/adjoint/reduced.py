"""A compiled model as a function of its decisions, with exact first and second derivatives.

With the states s(d) fixed by h(d, s) = 0, and L = σ·f + μ·c:

    adjoint       (∂h/∂s)ᵀ λ = −(∂L/∂s)ᵀ      dL/dd = ∂L/∂d + λᵀ ∂h/∂d
    sensitivity   (∂h/∂s) ds/dd = −∂h/∂d      Z = dx/dd,  dc/dd = ∂c/∂x Z,  d²L/dd² = Zᵀ ∇²(L + λ·h) Z
"""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU

from retrofit_pyomo.nlp.nlp import Bounds, Nlp, Point, evaluate
from retrofit_pyomo.solvers.adjoint.newton import StateError, factorise, solve_states
from retrofit_pyomo.solvers.adjoint.partition import Partition, jacobian_pattern, marked_pairs
from retrofit_pyomo.solvers.base import SETTLED_ROW_TOLERANCE, Outcome


class Reduced:
    """The constraints are the rows that fix no state, followed by the states that have a bound."""

    def __init__(self, nlp: Nlp, bounds: Bounds, x: np.ndarray) -> None:
        self.nlp, self.bounds, self.parameters = nlp, bounds, nlp.parameter_values()
        self.partition = partition = Partition.of(nlp, bounds, x)
        self.decision_lower = bounds.x_lower[partition.decisions]
        self.decision_upper = bounds.x_upper[partition.decisions]
        self.lower = self.constraints_of(bounds.row_lower, bounds.x_lower)
        self.upper = self.constraints_of(bounds.row_upper, bounds.x_upper)
        self.evaluations = 0
        self._pattern = jacobian_pattern(nlp)
        self._targets = np.where(np.isfinite(bounds.row_lower), bounds.row_lower, 0.0)

    def constraints_of(self, by_row: np.ndarray, by_variable: np.ndarray) -> np.ndarray:
        return np.append(by_row[self.partition.constraint_rows], by_variable[self.partition.bounded_states])

    def multipliers_of(self, point: Point) -> np.ndarray | None:
        if point.row_multipliers is None or point.bound_multipliers is None:
            return None
        return self.constraints_of(point.row_multipliers, point.bound_multipliers)

    def first(self, x: np.ndarray) -> "Solved":
        """From a guess at all variables. A decision marked in `starts_from` is first made to fit the others."""
        x = x.copy()
        rows, columns = marked_pairs(self.nlp, "starts_from", self.bounds, x)
        if len(rows):
            x[columns] -= self._residuals(x)[rows] / self.jacobian(x)[rows][:, columns].diagonal()
        return self._solved(np.clip(x, self.bounds.x_lower, self.bounds.x_upper), [None] * len(self.partition.systems))

    def at(self, decisions: np.ndarray, near: "Solved") -> "Solved":
        x = near.x.copy()
        x[self.partition.decisions] = decisions
        return self._solved(x, [*near.factors])

    def jacobian(self, x: np.ndarray) -> sparse.csc_array:
        values = evaluate(self.nlp.jacobian, x, self.parameters)[1]
        return sparse.csc_array((values, self._pattern.indices, self._pattern.indptr), self._pattern.shape)

    def constraint_pattern(self) -> tuple[np.ndarray, np.ndarray]:
        """Where the constraints' Jacobian by the decisions can be other than zero."""
        ones = [np.ones((len(system.states), len(system.decisions))) for system in self.partition.systems]
        return self.chained(self._pattern, self.tangents(ones)).nonzero()

    def tangents(self, sensitivities: list[np.ndarray]) -> sparse.csr_array:
        """Z, from each system's ds/dd."""
        decisions = self.partition.decisions
        rows, columns, values = [decisions], [np.arange(len(decisions))], [np.ones(len(decisions))]
        for system, block in zip(self.partition.systems, sensitivities, strict=True):
            rows.append(np.repeat(system.states, len(system.decisions)))
            columns.append(np.tile(system.decisions, len(system.states)))
            values.append(block.ravel())
        places = np.concatenate(rows), np.concatenate(columns)
        return sparse.csr_array((np.concatenate(values), places), (len(self.nlp.variables), len(decisions)))

    def chained(self, jacobian: sparse.csc_array, tangents: sparse.csr_array) -> sparse.csr_array:
        partition = self.partition
        rows = jacobian.tocsr()[partition.constraint_rows] @ tangents
        return sparse.csr_array(sparse.vstack([rows, tangents[partition.bounded_states]]))

    @cached_property
    def hessian_pattern(self) -> tuple[np.ndarray, ...]:
        return tuple(np.array(index, dtype=int) for index in self.nlp.hessian.sparsity_out(0).get_triplet())

    def _residuals(self, x: np.ndarray) -> np.ndarray:
        return evaluate(self.nlp.values, x, self.parameters)[1] - self._targets

    def _solved(self, x: np.ndarray, factors: list[SuperLU | None]) -> "Solved":
        self.evaluations += 1
        return Solved(self, solve_states(self.partition.systems, factors, x, self._residuals, self.jacobian))


class Solved:
    """A point whose states fit its decisions."""

    def __init__(self, problem: Reduced, x: np.ndarray) -> None:
        self.problem, self.x, self.decisions = problem, x, x[problem.partition.decisions]
        objective, rows = evaluate(problem.nlp.values, x, problem.parameters)
        self.objective, self.constraints = float(objective[0]), problem.constraints_of(rows, x)
        if not (np.isfinite(self.objective) and np.isfinite(self.constraints).all()):
            raise StateError("the objective or a constraint is not a number")

    @property
    def violation(self) -> float:
        problem = self.problem
        return float(np.maximum(problem.lower - self.constraints, self.constraints - problem.upper).max(initial=0.0))

    @cached_property
    def factors(self) -> list[SuperLU]:
        return [factorise(system, self._jacobian) for system in self.problem.partition.systems]

    def gradient(self, multipliers: np.ndarray | None = None) -> np.ndarray:
        """Of f + μ·c by the decisions, for one transposed solve a system."""
        multipliers = np.zeros(len(self.constraints)) if multipliers is None else multipliers
        return self._adjoint(1.0, multipliers)[2][self.problem.partition.decisions]

    @cached_property
    def tangents(self) -> sparse.csr_array:
        """How every variable moves with each decision, for one solve a decision."""
        partition = self.problem.partition
        by_decision = self._jacobian[:, partition.decisions].tocsr()
        pairs = zip(partition.systems, self.factors, strict=True)
        return self.problem.tangents([-lu.solve(by_decision[s.rows][:, s.decisions].toarray()) for s, lu in pairs])

    def constraint_jacobian(self) -> sparse.csr_array:
        return self.problem.chained(self._jacobian, self.tangents)

    def hessian(self, objective_factor: float, multipliers: np.ndarray) -> np.ndarray:
        """Of σ·f + μ·c by the decisions."""
        problem, by_row = self.problem, self._adjoint(objective_factor, multipliers)[0]
        (values,) = evaluate(problem.nlp.hessian, self.x, problem.parameters, objective_factor, by_row)
        rows, columns = problem.hessian_pattern
        triangle = sparse.csr_array(
            (np.where(rows == columns, values / 2, values), (rows, columns)), (len(self.x),) * 2
        )
        half = (self.tangents.T @ (triangle @ self.tangents)).toarray()
        return half + half.T

    def point(self, multipliers: np.ndarray) -> Point:
        """With the whole model's multipliers: those of the state equations are the adjoints."""
        by_row, by_variable, slope = self._adjoint(1.0, multipliers)
        return Point(self.x, by_row, by_variable - slope)

    def without_decisions(self) -> Outcome:
        """The answer where nothing is left to decide."""
        point = self.point(np.zeros(len(self.constraints)))
        return Outcome("optimal" if self.violation <= SETTLED_ROW_TOLERANCE else "infeasible", "simulated", point)

    @cached_property
    def _jacobian(self) -> sparse.csc_array:
        return self.problem.jacobian(self.x)

    @cached_property
    def _objective_gradient(self) -> np.ndarray:
        return evaluate(self.problem.nlp.gradient, self.x, self.problem.parameters)[1]

    def _adjoint(self, objective_factor: float, multipliers: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The multipliers by row and by variable, and the Lagrangian's slope, which they make zero along the states."""
        partition, transposed = self.problem.partition, self._jacobian.T
        by_row, by_variable = np.zeros(len(self.problem.nlp.rows)), np.zeros(len(self.x))
        by_row[partition.constraint_rows], by_variable[partition.bounded_states] = np.split(
            multipliers, [len(partition.constraint_rows)]
        )
        direct = objective_factor * self._objective_gradient + by_variable
        slope = direct + transposed @ by_row
        for system, lu in zip(partition.systems, self.factors, strict=True):
            by_row[system.rows] = -lu.solve(slope[system.states], "T")
        return by_row, by_variable, direct + transposed @ by_row
