# Chapter 6 of Kaluba (2017): the coatings side by side, on a trough long enough to near stagnation.
# As in the thesis, the salt is taken far above its range, and the results are flagged for it.
# It is not a design to build.
format: 1
output: results/trough_coatings
sun: {dni_W_m2: 933.7, shape: pillbox, half_angle_mrad: 4.65}
ambient: {temperature_C: 21.2, wind_m_s: 2.6}
concentrator: {type: trough, width_m: 5, focal_length_m: 1.84, length_m: 2000, reflectivity: 0.93, slope_error_mrad: 0}
receiver:
  type: glazed_tube
  absorber: {inner_diameter_m: 0.066, outer_diameter_m: 0.070}
  cover: {inner_diameter_m: 0.109, outer_diameter_m: 0.115}
  cooling: {type: fluid, fluid: solar_salt, inlet_C: 290, mass_flow_kg_s: 5}
  carnot_share: 0.75
  steps: 60
search: {rays: [1e6], objectives: [plant_efficiency]}
sweep:
  receiver.coating: [bare, ito, gold, silver, h1, h2, selective, selective_ito]
