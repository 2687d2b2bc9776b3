# Appendix B of the tower cavity thesis: three coatings, with plain or reflective passive walls, with and without lips.
# The thesis gives neither the ambient temperature nor the conductance to the fluid; these two are assumed.
# It repeats a comparison, and is not a design to build: it has no tubes, and its wall is too hot for salt.
format: 1
output: results/tower_coatings
ambient: {temperature_C: 20}
concentrator: {type: prescribed, power_W: 100e6}
receiver:
  type: panel_cavity
  panels: 4
  radius_m: 7
  height_m: 12
  surface: pyromark
  cooling: {type: fluid, fluid: solar_salt, inlet_C: 290, outlet_C: 575, conductance_W_m2K: 4000}
  convection: {model: siebers_kraabel}
sweep:
  receiver.surface: [oxidised_inconel, pyromark, ti_si]
  receiver.passive_surface: [null, {absorptivity: 0.05, emissivity: 0.05}]   # null: the same as the panels
  receiver.aperture.height_m: [12, 8]                                       # 8 leaves two lips of 2 m
