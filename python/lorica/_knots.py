"""The piecewise polynomials of a control law, in the layout of docs/controller.md."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ._arrays import Array


def evaluate(law: Mapping[str, Array], name: str, to_go: float) -> Array:
    """Returns the polynomial through the nearest values of a series that no kink separates from to_go."""
    times, values = law[f"{name}_togo"], law[name]
    right = int(np.searchsorted(times, to_go))
    if right in (0, len(times)) or times[right] == to_go:
        return np.array(values[min(right, len(times) - 1)])
    kinks = np.searchsorted(times, law.get(f"{name}_kinks", np.empty(0)))
    low, high = kinks[kinks < right].max(initial=0), kinks[kinks >= right].min(initial=len(times) - 1)
    count = min(int(law[f"{name}_degree"]), high - low) + 1
    first = max(low, min(right - (count + 1) // 2, high + 1 - count))
    nodes = times[first:first + count]
    weights = [np.prod((to_go - nodes[nodes != node]) / (node - nodes[nodes != node])) for node in nodes]
    return np.tensordot(np.array(weights), values[first:first + count], 1)
