"""A whole S2MPJ problem as CasADi functions.

φ(x) = ½xᵀQx + Σ fᵢ(aᵢ)/sᵢ, where a = Ax − c + W·e(x) and each element eⱼ has a few variables.
Each type of element and group is traced and differentiated once, and sparse matrices do the rest.
With u = f′/s and J = ∂a/∂x, the Hessian is Q + Jᵀ·diag(f″/s)·J + Σ (Wᵀu)ⱼ∇²eⱼ.
"""

import contextlib
from collections.abc import Iterable
from typing import Any

import casadi
import numpy as np
from scipy import sparse

from ...solvers.contract.curvature import MAX_DENSE_SIZE
from .structure import SifType, Structure

MIN_BLAS_PRODUCT = 10**7
"""Multiplications."""


class _TypeDerivatives:
    """All the elements, or all the groups, of one type, with their derivatives."""

    def __init__(self, kind: SifType, traced: Any, source: Any) -> None:
        count = kind.members.size
        variables, parameters = traced.sx_in()
        value = traced(variables, parameters)
        second, first = casadi.hessian(value, variables)
        inputs = [
            [_picked(source, indices) for indices in kind.inputs.T],
            [casadi.MX(casadi.DM(column)) for column in kind.parameters.T],
        ]

        def for_all(expressions: list[Any]) -> Any:
            """Member by member, in one column."""
            if not expressions:
                return casadi.MX(0, 1)
            output = casadi.densify(casadi.vertcat(*expressions))
            function = casadi.Function("member", [variables, parameters], [output], {"cse": True})
            return casadi.vec(casadi.horzcat(*_on_vectors(function, inputs, count)).T)

        self.kind = kind
        self.values, self.slopes = for_all([value]), for_all(first.elements())
        self.curvatures = for_all(second.nonzeros())
        self.pattern = [np.array(side, dtype=int) for side in second.sparsity().get_triplet()]
        """Where one member's `curvatures` stand in its Hessian."""


def _on_vectors(function: Any, inputs: list[list[Any]], count: int) -> list[Any]:
    """Replays a scalar function on whole vectors, which is far faster than calling it for each."""
    work: dict[int, Any] = {}
    outputs: dict[int, Any] = {}
    for k in range(function.n_instructions()):
        operation = function.instruction_id(k)
        sources, target = function.instruction_input(k), function.instruction_output(k)
        if operation == casadi.OP_OUTPUT:
            outputs[target[1]] = casadi.densify(work[sources[0]] + casadi.DM.zeros(count))
        elif operation == casadi.OP_INPUT:
            work[target[0]] = inputs[sources[0]][sources[1]]
        elif operation == casadi.OP_CONST:
            work[target[0]] = casadi.MX(function.instruction_constant(k))
        else:
            apply = casadi.MX.binary if len(sources) == 2 else casadi.MX.unary
            work[target[0]] = apply(operation, *(work[source] for source in sources))
    return [outputs[i] for i in range(len(outputs))]


def assemble(structure: Structure, traced: dict[SifType, Any]) -> dict[str, Any]:
    """The functions `value`, `gradient`, `hessian` and, for a large problem, `product`."""
    x, v = (casadi.MX.sym(name, structure.n) for name in "xv")
    elements = [_TypeDerivatives(kind, traced[kind], x) for kind in structure.elements]
    weights = structure.weights[:, _joined(each.kind.members for each in elements)]
    values = _column(each.values for each in elements)
    inner = _times(structure.linear, x) - structure.constants + _times(weights, values)
    groups = [_TypeDerivatives(kind, traced[kind], inner) for kind in structure.groups]

    # From here on the groups stand in the order of their types.
    order = _joined(each.kind.members for each in groups)
    linear, weights, scales = structure.linear[order], weights[order], structure.scales[order]
    quadratic = _times(structure.quadratic, x)
    of_groups = casadi.sum1(_column(each.values for each in groups) / scales)
    value = of_groups + casadi.dot(x, quadratic) / 2
    slopes = _column(each.slopes for each in groups) / scales
    multipliers = _times(weights.T, slopes)  # one for each element

    # One entry for each variable of each element.
    owners = _owners(elements, [each.kind.inputs.shape[1] for each in elements])
    variables = _joined(each.kind.inputs.ravel() for each in elements)
    partials = _column(each.slopes for each in elements)
    chained = _summed(variables, structure.n, partials * _picked(multipliers, owners))
    gradient = quadratic + _times(linear.T, slopes) + chained

    curved = [each for each in groups if each.curvatures.numel()]
    rows = np.flatnonzero(np.isin(order, _joined(each.kind.members for each in curved)))
    jacobian = _jacobian(linear[rows], weights[rows][:, owners], variables, partials)
    second_derivatives = _column(each.curvatures for each in curved) / scales[rows]
    rest = _element_hessians(elements, multipliers, structure.n) + _matrix(structure.quadratic)
    hessian, product = rest, casadi.mtimes(rest, v)
    if rows.size:
        hessian += _gram(jacobian, second_derivatives)
        product += casadi.mtimes(jacobian.T, second_derivatives * casadi.mtimes(jacobian, v))

    functions = {
        "value": casadi.Function("value", [x], [casadi.densify(value)]),
        "gradient": casadi.Function("gradient", [x], [casadi.densify(gradient)]),
        "hessian": casadi.Function("hessian", [x], [casadi.tril(hessian)]),
    }
    if structure.n > MAX_DENSE_SIZE:
        functions["product"] = casadi.Function("product", [x, v], [casadi.densify(product)])
    return functions


def _gram(jacobian: Any, weights: Any) -> Any:
    """Jᵀ·diag(weights)·J. For a large, full J, BLAS is several times faster than CasADi's loops."""
    weighted = casadi.mtimes(casadi.diag(weights), jacobian)
    rows, n = jacobian.shape
    if rows * n * n > MIN_BLAS_PRODUCT and jacobian.nnz() > 0.9 * rows * n:
        with contextlib.suppress(NotImplementedError, TypeError):  # CasADi has it from 3.8
            return casadi.mtimes(casadi.densify(jacobian).T, casadi.densify(weighted), "classic")
    return casadi.mtimes(jacobian.T, weighted)


def _jacobian(linear: Any, weights: Any, variables: np.ndarray, partials: Any) -> Any:
    """`weights` has a column for each entry of `partials`."""
    uses = sparse.coo_array(weights)
    entries = _picked(partials, uses.col) * uses.data
    return _from_entries(uses.row, variables[uses.col], entries, linear.shape) + _matrix(linear)


def _element_hessians(elements: list[_TypeDerivatives], multipliers: Any, n: int) -> Any:
    owners = _owners(elements, [each.pattern[0].size for each in elements])
    entries = _column(each.curvatures for each in elements) * _picked(multipliers, owners)
    rows, columns = (
        _joined(each.kind.inputs[:, each.pattern[side]].ravel() for each in elements)
        for side in (0, 1)
    )
    return _from_entries(rows, columns, entries, (n, n))


def _from_entries(rows: Any, columns: Any, entries: Any, shape: tuple[int, int]) -> Any:
    """Entries at one place add up."""
    if rows.size == 0:
        return casadi.MX(*shape)
    places, where = np.unique(columns.astype(np.int64) * shape[0] + rows, return_inverse=True)
    rows, columns = places % shape[0], places // shape[0]
    pattern = casadi.Sparsity.triplet(*shape, rows.tolist(), columns.tolist())
    return casadi.MX(pattern, _summed(where, places.size, entries))


def _summed(targets: np.ndarray, size: int, entries: Any) -> Any:
    sums = (np.ones(targets.size), (targets, np.arange(targets.size)))
    return _times(sparse.csc_array(sums, shape=(size, targets.size)), entries)


def _owners(elements: list[_TypeDerivatives], entries_each: list[int]) -> np.ndarray:
    counts = np.repeat(entries_each, [each.kind.members.size for each in elements]).astype(int)
    return np.repeat(np.arange(counts.size), counts)


def _joined(indices: Iterable[np.ndarray]) -> np.ndarray:
    return np.concatenate([np.zeros(0, dtype=int), *indices])


def _column(parts: Iterable[Any]) -> Any:
    return casadi.vertcat(casadi.MX(0, 1), *parts)


def _picked(column: Any, indices: np.ndarray) -> Any:
    return casadi.vec(column[indices.tolist()]) if indices.size else casadi.MX(0, 1)


def _matrix(matrix: Any) -> Any:
    matrix = sparse.csc_array(matrix)
    matrix.sum_duplicates()
    pattern = casadi.Sparsity(*matrix.shape, matrix.indptr.tolist(), matrix.indices.tolist())
    return casadi.DM(pattern, matrix.data) if matrix.nnz else casadi.DM(*matrix.shape)


def _times(matrix: Any, column: Any) -> Any:
    if matrix.nnz == 0:
        return casadi.MX.zeros(matrix.shape[0], 1)
    return casadi.densify(casadi.mtimes(_matrix(matrix), column))
