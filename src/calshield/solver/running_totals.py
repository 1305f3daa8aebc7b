"""The totals for many cut-offs from one march, which passes them all on its way."""

import numpy as np
from numpy.polynomial import legendre

from calshield.arrays import Array
from calshield.solver.collocation import radau
from calshield.solver.direct import batches
from calshield.solver.march import Precision, march
from calshield.solver.mesh import Problem, build_mesh

PRECISION = Precision(order=10, negligible=1e-13)  # holds 1e-8 inside a panel too


def running_totals(problem: Problem, areas: Array) -> Array:
    """Return the `Fate` without its sediment, as [point, area, quantity], for each cut-off area.

    Every point starts at the same area, below the first of `areas` and below its own cut-off.
    Values beyond a point's own cut-off have no meaning.
    """
    totals = np.empty((len(problem.start), len(areas), 4))
    for batch in batches(problem):
        totals[batch] = _march_past(problem.take(batch), areas - problem.start[0])
    return totals


def _march_past(problem: Problem, distances: Array) -> Array:
    """Return the `running_totals` of one batch, at these distances from the start."""
    mesh, rule = build_mesh(problem), radau(PRECISION.order)
    panels = len(mesh.point)
    # Quadrature terms at [node, panel], summed over the levels.
    arresting, bound, flux = np.zeros((3, rule.order, panels))
    outflow = np.zeros(panels)
    for cells in march(problem, mesh, precision=PRECISION):
        bound[:, cells.panel] += cells.bound
        flux[:, cells.panel] += cells.flux
        outflow[cells.panel] += np.exp(cells.log_outflow)
        on_top = np.flatnonzero(cells.level == mesh.band[cells.panel])
        arresting[:, cells.panel[on_top]] = cells.bound[:, on_top]
    width = mesh.right - mesh.left
    root = np.sqrt(problem.start[0] + mesh.left + rule.nodes[:, None] * width)
    terms = np.array([-arresting, bound, bound * root, 1.5 * flux * root])

    # Each quantity as a Legendre series on each panel, [panel, term, quantity], from 0 on the left.
    integrate = legendre.legint(rule.to_legendre / rule.weights, lbnd=-1, scl=0.5)
    series = np.einsum("tn,qnp->ptq", integrate, terms, optimize=True)
    gain = terms.sum(axis=1).T

    totals = np.empty((len(problem.start), len(distances), len(terms)))
    bounds = np.searchsorted(mesh.point, np.arange(len(problem.start) + 1))
    for point, panels_of_point in enumerate(map(slice, bounds[:-1], bounds[1:])):
        on_the_left = np.cumsum(gain[panels_of_point], axis=0) - gain[panels_of_point]
        # The flux is counted back from the right, so that a tiny flux keeps its digits.
        on_the_left[:, 0] = outflow[panels_of_point] - gain[panels_of_point, 0]
        series[panels_of_point, 0] += on_the_left
        panel = (
            panels_of_point.start
            + np.searchsorted(mesh.left[panels_of_point], distances, side="right")
            - 1
        )
        fraction = np.minimum((distances - mesh.left[panel]) / width[panel], 1)
        basis = legendre.legvander(2 * fraction - 1, rule.order)
        totals[point] = (basis[:, None, :] @ series[panel])[:, 0]
    return totals
