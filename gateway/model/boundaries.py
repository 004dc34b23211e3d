"""Outlines of places, decoded on demand from arcs that neighbours share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from gateway.model.shapes import mended


@dataclass(frozen=True)
class Boundaries:
    """TopoJSON's scheme: an arc is quantised steps, and index ~i means arc i backwards."""

    scale: Sequence[float]
    translate: Sequence[float]
    arcs: Sequence[Sequence[int]]
    places: Mapping[str, Sequence[Sequence[Sequence[int]]]]  # polygons of rings of arcs
    _decoded: dict[str, BaseGeometry] = field(default_factory=dict)

    def outline(self, code: str) -> BaseGeometry | None:
        if code not in self._decoded and code in self.places:
            parts = [
                mended(shapely.Polygon(rings[0], rings[1:]))
                for polygon in self.places[code]
                if (rings := [points for ring in polygon if len(points := self._ring(ring)) > 3])
            ]
            self._decoded[code] = parts[0] if len(parts) == 1 else shapely.union_all(parts)
        return self._decoded.get(code)

    def _ring(self, indexes: Sequence[int]) -> NDArray[np.float64]:
        points = np.concatenate([self._arc(index) for index in indexes])
        return np.asarray(points * self.scale + self.translate, dtype=np.float64)

    def _arc(self, index: int) -> NDArray[np.float64]:
        steps = np.array(self.arcs[~index if index < 0 else index], dtype=np.float64)
        points = steps.reshape(-1, 2).cumsum(axis=0)
        return points[::-1] if index < 0 else points
