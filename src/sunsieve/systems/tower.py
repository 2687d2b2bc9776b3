"""A tower receiver, whatever lights it."""

from functools import cached_property
from typing import Any, Self, cast

import numpy as np

from sunsieve.arrays import Floats
from sunsieve.geometry.facets import area_vectors
from sunsieve.radiation.polygons import polygon_view_factors
from sunsieve.study.design import Design
from sunsieve.study.towers import ExternalCylinder, PanelCavity, TowerReceiver
from sunsieve.study.walls import TubeBank
from sunsieve.systems.lining import Convector, Lining, both_meshes, convector, restored_views, stored_views
from sunsieve.systems.scene import Heat, Scene, peak
from sunsieve.thermal.convection import CavityShape, Weather, external_cylinder

_TUBE = 0.04  # m; the tubes that roughen an external cylinder, where the study gives none


class TowerScene(Scene):
    """The receiver's side. With several apertures, the elements of one cavity follow those of another."""

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        assert isinstance(design.receiver, TowerReceiver)
        self.receiver: TowerReceiver = design.receiver
        self.facets, self.placements = self.receiver.divide(), self.receiver.placements()
        self.copies, self.cooled = len(self.placements), self.facets.panel >= 0
        self.panels, self.rows = self.facets.panel.max() + 1, self.facets.faces[0].quads.shape[0]

    @property
    def area(self) -> float:
        return float(self.copies * self.facets.area[self.cooled].sum())

    def prepare(self) -> dict[str, Floats]:
        facets, prepared = self.facets, {}
        if len(facets.aperture):
            prepared = stored_views(facets.area, *polygon_view_factors(facets.quads, facets.aperture))
        both_meshes(self._lining(prepared), facets, prepared)
        return prepared

    def prepare_like(self, other: Self) -> dict[str, Floats]:
        prepared = {name: array for name, array in other.prepared.items() if name in ("exchange", "sky")}
        both_meshes(self._lining(prepared), self.facets, prepared)
        return prepared

    @cached_property
    def _linings(self) -> tuple[Lining, Lining]:
        return both_meshes(self._lining(self.prepared), self.facets, self.prepared)

    def _lining(self, prepared: dict[str, Floats]) -> Lining:
        facets, receiver, cooling = self.facets, self.receiver, self.receiver.cooling
        passes, tube = (cooling.passes, cooling.tube_outer_diameter_m) if isinstance(cooling, TubeBank) else (1, None)
        group = facets.panel * passes // self.panels
        order = group * self.rows + np.where(group % 2, self.rows - 1 - facets.row, facets.row)
        passive = getattr(receiver, "passive_surface", None) or receiver.surface
        return Lining.laid(
            receiver,
            facets,
            restored_views(facets.area, prepared),
            [receiver.surface if name == "panel" else passive for name in facets.part_names],
            order=np.where(self.cooled, order, -1),
            position=(facets.row + 0.5) / self.rows,
            film=self._film(tube or _TUBE),
            tubes=self.area / (self.copies * receiver.height_m * passes * (tube or _TUBE)),
            share=1 / self.copies,
        )

    def _film(self, tube: float) -> Convector | None:
        receiver = self.receiver
        if isinstance(receiver, ExternalCylinder) and receiver.convection_model == "siebers_kraabel":
            height, diameter = receiver.height_m, 2 * receiver.radius_m
            return lambda wall, weather: external_cylinder(wall, weather, height, diameter, tube / 2 / diameter)
        shape = self._shape() if isinstance(receiver, PanelCavity) else None
        return convector(receiver, lambda weather: cast(CavityShape, shape))  # only a cavity's models ask for it

    def _shape(self) -> CavityShape:
        assert isinstance(self.receiver, PanelCavity)
        facets, up = self.facets, self.placements[0].axes[:, 2]
        height, top = facets.quads @ up, (facets.aperture @ up).max()
        span = np.ptp(height, axis=1) + 1e-12
        below = np.clip((top - height.min(axis=1) - 1e-9) / span, 0, 1)
        lip = np.array(facets.part_names)[facets.part] == "lower_lip"
        return CavityShape(
            height=self.receiver.height_m,
            area=float(facets.area.sum()),
            area_below_aperture_top=float(facets.area @ below),
            lower_lip_area=float(facets.area[lip].sum()),
            aperture_area=float(np.linalg.norm(area_vectors(facets.aperture), axis=1).sum()),
            aperture_height=2 * facets.opening[1],
            tilt=np.radians(self.receiver.tilt_deg),
        )

    def absorb(self, strikes: Floats, coarse: bool) -> tuple[Floats, Floats]:
        """From first strikes on the elements of all copies: what each absorbs, and the total reflected away."""
        each = strikes.reshape(-1, len(self.facets.area))
        absorbed, reflected = self._linings[coarse].absorb(each @ self.facets.merge if coarse else each)
        return absorbed.reshape(len(strikes), -1), reflected.reshape(len(strikes), -1).sum(axis=1)

    def heat(self, absorbed: Floats, weather: Weather, coarse: bool, losses_only: bool = False) -> Heat:
        patches = self._panel_patches[coarse]
        heats = [self._linings[coarse].heat(part, weather, patches) for part in np.hsplit(absorbed, self.copies)]
        terms = {}
        for name in heats[0].terms:
            values = np.transpose([heat.terms[name] for heat in heats])
            terms[name] = values.sum(axis=1) if name.endswith(("_W", "_kg_s")) else peak(values)
            if name == "outlet_C":  # the flows are equal, or else the outlets are
                terms[name] = values.mean(axis=1)
        elements = {name: np.concatenate([heat.elements[name] for heat in heats]) for name in heats[0].elements}
        return Heat(terms, sum((heat.flags for heat in heats), ()), elements)

    @cached_property
    def _panel_patches(self) -> tuple[Floats, Floats]:
        """The panels' elements are all one size, so each is a patch."""
        facets = self.facets
        coarse = np.diag(1 / (facets.area @ facets.merge))[self.cooled[facets.first_child]]
        return np.diag(1 / facets.area)[self.cooled], coarse

    def hot_spots(self, coarse: bool) -> Floats:
        return np.kron(np.eye(self.copies), self._panel_patches[coarse])

    def unrolled(self) -> tuple[Floats, Floats]:
        """The panels' elements on the unrolled wall, left to right as seen from the field: column, and row."""
        columns = self.facets.faces[0].quads.shape[1]
        column = self.facets.panel[self.cooled] * columns + np.arange(self.cooled.sum()) % columns
        return column, self.facets.row[self.cooled]

    def element_table(self, strikes: Floats, absorbed: Floats, heat: Heat) -> dict[str, Any]:
        """The columns of `Scene.elements`. u and v place the panels' elements on the unrolled wall."""
        facets, (column, row) = self.facets, self.unrolled()
        u, v = np.full((2, len(facets.area)), np.nan)
        u[self.cooled] = (column + 0.5) / (column.max() + 1) * self.area / self.copies / self.receiver.height_m
        v[self.cooled] = (row + 0.5) / self.rows * self.receiver.height_m
        x, y, z = self.surface()[0].mean(axis=1).T
        return {
            "part": [facets.part_names[k] for k in facets.part] * self.copies,
            "copy": np.repeat(np.arange(1, self.copies + 1), len(facets.area)),
            "x_m": x,
            "y_m": y,
            "z_m": z,
            "u_m": np.tile(u, self.copies),
            "v_m": np.tile(v, self.copies),
            "area_m2": np.tile(facets.area, self.copies),
            "first_strike_W": strikes,
            "absorbed_W": absorbed,
            **heat.elements,
        }

    def surface(self) -> tuple[Floats, Floats]:
        quads = np.concatenate([place.to_world(self.facets.quads) for place in self.placements])
        return quads, np.arange(len(quads))

    def drawing(self, stream: Any) -> dict[str, Any]:
        return {"quads": self.facets.quads.round(4).tolist()}
