# Section 5.3 of the tower cavity thesis: two receivers with the same panel area, against the convection coefficient.
# It repeats a comparison, and is not a design to build: it has no tubes, and its wall is too hot for salt.
format: 1
output: results/tower_external_or_cavity
ambient: {temperature_C: 20}
concentrator: {type: prescribed, power_W: 100e6}
receiver:
  height_m: 12
  surface: pyromark
  cooling: {type: fluid, fluid: solar_salt, inlet_C: 290, outlet_C: 575, conductance_W_m2K: 4000}
  convection: {model: fixed}
sweep:
  receiver.convection.h_W_m2K: [0, 10, 20, 35, 50]
  receiver:                       # a swept mapping is merged into what is there
    - {type: panel_cavity, panels: 4, radius_m: 7}
    - {type: external_cylinder, panels: 8, radius_m: 3.5}
