"""A parabolic trough with a glazed tube."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np

from sunsieve.arrays import KELVIN, Floats
from sunsieve.files.weather import Year
from sunsieve.optics import trough as optics
from sunsieve.optics.sky_grid import spline_weights
from sunsieve.study.concentrators import Trough
from sunsieve.study.design import Design
from sunsieve.study.tubes import GlazedTube
from sunsieve.study.walls import EmissivityTable
from sunsieve.systems.glazed_tube import ABSORBER, COVER, OUTSIDE, Section, Slice
from sunsieve.systems.scene import Heat, Scene, Terms, Tracer, element_columns, peak, thermal_losses
from sunsieve.thermal.convection import Weather

PEAK_ARC = 10 / 360  # of the absorber's circumference: the arc over which peak flux is a mean
_PARTS = ("absorber", "cover", "cover_outside")
_INCIDENCES = np.radians([0, 5, 12, 22, 33, 45, 57, 68, 78, 89])


class TroughScene(Scene):
    """Flux is averaged along the tube, so the dark length at its end is spread over all of it."""

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        assert isinstance(design.concentrator, Trough)
        assert isinstance(design.receiver, GlazedTube)
        self.mirror, self.tube = design.concentrator, design.receiver
        self.count, self.steps = ((number + 1) // 2 * 2 for number in (self.tube.elements, self.tube.steps))

    @cached_property
    def _sections(self) -> tuple[Section, Section]:
        return Section(self.tube, self.count), Section(self.tube, self.count // 2)

    @property
    def slots(self) -> int:
        return optics.FIRST_ELEMENT + 4 * self.count

    @property
    def incident(self) -> float:
        return self.mirror.width_m * self.mirror.length_m

    @property
    def area(self) -> float:
        return np.pi * self.tube.absorber.outer_diameter_m * self.mirror.length_m

    def optics(self, sun: float | None) -> optics.Trough:
        assert self.design.sun is not None
        mirror = self.mirror
        return optics.Trough(
            mirror.width_m,
            mirror.focal_length_m,
            mirror.length_m,
            self.tube.absorber.outer_diameter_m / 2,
            self.tube.cover.outer_diameter_m / 2,
            np.radians(mirror.incidence_deg) if sun is None else sun,
            mirror.tracking_error_mrad * 1e-3,
            self.design.sun.sunshape(),
            mirror.slope_error(),
            self.count,
        )

    def geometry(self) -> None:
        """The tube is part of the optics."""

    @classmethod
    def tracer(cls, scenes: Sequence[Self], sun: float | None) -> Tracer:
        trough = scenes[0].optics(sun)
        return lambda stream, replicate: [optics.trace(trough, stream, replicate)] * len(scenes)

    def suns(self, year: Year) -> tuple[Sequence[Any], Floats]:
        return list(_INCIDENCES), _incidence_weights(year, self.mirror.axis_deg)

    def sunlight(self, tally: Floats, coarse: bool) -> tuple[Terms, Floats]:
        section, cover, reflectivity = self._sections[coarse], self.tube.cover, self.mirror.reflectivity
        rows = reflectivity * tally[:, optics.FIRST_ELEMENT :].reshape(len(tally), 4, section.count, -1).sum(axis=3)
        strike, entry, passing, leaving = rows.transpose(1, 0, 2)
        passed, absorptivity = cover.transmissivity, self.tube.absorber.absorptivity
        kept = max(1 - passed - cover.reflectivity, 0.0)
        inside, escaped = section.enclosure(cover.reflectivity, section.rings(passed, 0, 0)).absorb(
            np.pad(passed * strike, ((0, 0), (0, 2 * section.count))),
            section.rings(absorptivity, kept, 0),
            section.rings(1 - absorptivity, 0, 0),
        )
        glass = (section.ring(inside, COVER) + kept * (entry + passing + passed * leaving)) / 2
        missed = (1 - kept - kept * passed) * passing.sum(axis=1)
        return {
            "blockage_W": tally[:, optics.BLOCKED],
            "cosine_W": tally[:, optics.COSINE],
            "mirror_W": (1 - reflectivity) * (tally[:, optics.SPILLED] + self._reaching(tally)),
            "spillage_W": reflectivity * tally[:, optics.SPILLED] + missed,
            "reflection_W": cover.reflectivity * entry.sum(axis=1) + escaped,
        }, np.hstack([section.ring(inside, ABSORBER), glass, glass])

    def _reaching(self, tally: Floats) -> Floats:
        """All that reaches the cover, before the mirror's reflectivity."""
        rows = tally[:, optics.FIRST_ELEMENT :].reshape(len(tally), 4, -1)
        return rows[:, [optics.ENTRY, optics.PASSING_IN]].sum(axis=(1, 2))

    def heat(self, absorbed: Floats, weather: Weather, coarse: bool, losses_only: bool = False) -> Heat:
        section, length = self._sections[coarse], self.mirror.length_m
        slices = section.along(absorbed / length, weather, length, self.steps // (1 + coarse))
        losses = [(part.length, thermal_losses(part.balance)) for part in slices]
        terms = {name: sum(metres * each[name] for metres, each in losses) for name in ("emission_W", "convection_W")}
        heat = Heat(terms, self._flags(section, slices))  # type: ignore[arg-type]
        if losses_only:
            return heat
        if (stagnant := section.stagnation(absorbed / length, weather, slices[-1].coolant)) is None:
            heat = replace(
                heat, flags=(*heat.flags, "the absorber loses so little that it has no stagnation temperature")
            )
        else:
            heat.terms["stagnation_C"] = stagnant - KELVIN
        temperature = np.stack([part.balance.state.temperature for part in slices], axis=1) - KELVIN
        hottest = [peak(section.ring(temperature, ring).reshape(len(absorbed), -1)) for ring in range(3)]
        heat.terms.update(
            peak_temperature_C=hottest[ABSORBER],
            peak_cover_C=np.maximum(hottest[COVER], hottest[OUTSIDE]),
        )
        limits = ((self.tube.absorber.limit_C, hottest[ABSORBER]), (self.tube.cover.limit_C, hottest[COVER]))
        if margins := [limit - reached for limit, reached in limits if limit is not None]:
            heat.terms["coating_margin_K"] = np.min(margins, axis=0)
        self._add_delivery(
            heat, slices, absorbed.sum(axis=1) - sum(terms[n] for n in ("emission_W", "convection_W")), weather
        )
        heat.elements.update(self._per_element(section, slices[:-1]))
        return heat

    def _add_delivery(self, heat: Heat, slices: list[Slice], net: Floats, weather: Weather) -> None:
        end, incident = slices[-1], self.incident * self.design.dni
        delivered = end.balance.state.temperature[:, 0]
        if end.coolant is not None:
            _, leaving, flow = slices[-2].balance.state
            delivered = leaving[:, 0]
            drops = (
                part.coolant.pressure_drop(part.coolant.stations(*part.balance.state[1:]).mean, flow)
                for part in slices[:-1]
                if part.coolant
            )
            heat.terms.update(
                outlet_C=delivered - KELVIN,
                mass_flow_kg_s=flow,
                pressure_drop_Pa=np.sum([drop for drop in drops if drop is not None], axis=0),
            )
        if incident > 0:
            heat.terms["local_efficiency"] = end.balance.net.sum(axis=1) * self.mirror.length_m / incident
            heat.terms["plant_efficiency"] = (
                net / incident * self.tube.carnot_share * np.maximum(1 - weather.ambient / delivered, 0)
            )

    def _flags(self, section: Section, slices: list[Slice]) -> tuple[str, ...]:
        flags: tuple[str, ...] = ()
        for part in slices:
            (temperature, leaving, flow), table = part.balance.state, self.tube.absorber.emissivity
            flags += part.balance.flags + section.annulus_film(temperature[0]).flags
            flags += part.coolant.flags(leaving[0], flow[0]) if part.coolant and part.length else ()
            flags += table.flags(section.ring(temperature[0], ABSORBER)) if isinstance(table, EmissivityTable) else ()
        return flags

    def _per_element(self, section: Section, slices: list[Slice]) -> dict[str, Floats]:
        tables = []
        for part in slices:
            table = {n: v * part.length if n.endswith("_W") else v for n, v in element_columns(part.balance).items()}
            if part.coolant:
                fluid = part.coolant.stations(*part.balance.state[1:]).mean[0, 0] - KELVIN
                table["fluid_C"] = section.rings(fluid, np.nan, np.nan)
            tables.append(table)
        return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}

    def hot_spots(self, coarse: bool) -> Floats:
        count = self._sections[coarse].count
        ahead = (np.arange(count) - np.arange(count)[:, None]) % count
        share = np.clip(PEAK_ARC * count - ahead, 0, 1)
        return np.pad(share / (PEAK_ARC * self.area), ((0, 0), (0, 2 * count)))

    def elements(self, tally: Floats, absorbed: Floats, heat: Heat) -> dict[str, Any]:
        count, steps, step = self.count, self.steps, self.mirror.length_m / self.steps
        strike, entry, passing, _ = self.mirror.reflectivity * tally[optics.FIRST_ELEMENT :].reshape(4, count)
        first = np.concatenate([self.tube.cover.transmissivity * strike, np.zeros(count), entry + passing])
        return {
            "part": np.tile(np.repeat(_PARTS, count), steps).tolist(),
            "angle_deg": np.tile((np.arange(count) + 0.5) * 360 / count, 3 * steps),
            "y_m": np.repeat((np.arange(steps) + 0.5) * step, 3 * count),
            "area_m2": np.tile(self._sections[0].area * step, steps),
            "first_strike_W": np.tile(first / steps, steps),
            "absorbed_W": np.tile(absorbed / steps, steps),
            **heat.elements,
        }

    def surface(self) -> tuple[Floats, Floats]:
        absorber, cover = self.tube.absorber, self.tube.cover
        radius = np.array([absorber.outer_diameter_m, cover.inner_diameter_m, cover.outer_diameter_m])[:, None] / 2
        angle = 2 * np.pi * (np.arange(self.count + 1) % self.count) / self.count
        y = np.linspace(0, self.mirror.length_m, self.steps + 1)[:, None, None]
        nodes = np.stack(np.broadcast_arrays(radius * np.sin(angle), y, -radius * np.cos(angle)), axis=-1)
        quads = np.stack([nodes[:-1, :, :-1], nodes[1:, :, :-1], nodes[1:, :, 1:], nodes[:-1, :, 1:]], axis=3)
        return quads.reshape(-1, 4, 3), np.arange(3 * self.count * self.steps)

    def drawing(self, stream: Any) -> dict[str, Any]:
        absorber, cover = self.tube.absorber, self.tube.cover
        return {
            "diameters_m": [
                absorber.inner_diameter_m,
                absorber.outer_diameter_m,
                cover.inner_diameter_m,
                cover.outer_diameter_m,
            ],
            "limits_C": {"absorber": absorber.limit_C, "cover": cover.limit_C},
            "carnot_share": self.tube.carnot_share,
            "ambient_C": self.design.ambient.temperature_C,
        }


@lru_cache(maxsize=4)
def _incidence_weights(year: Year, axis_deg: float) -> Floats:
    """A trough on a level axis tracks perfectly, so only the sun's component along the axis is left."""
    azimuth, zenith = (angle[year.dni > 0] for angle in year.sun)
    return spline_weights(_INCIDENCES, np.arcsin(np.abs(np.sin(zenith) * np.cos(azimuth - np.radians(axis_deg)))))
