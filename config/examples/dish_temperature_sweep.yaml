# The hotter the wall, the smaller the best aperture.
format: 1
output: results/dish_temperature_sweep
sun: {dni_W_m2: 1000, shape: buie, csr: 0.2}
ambient: {temperature_C: 20}
concentrator: {type: dish, diameter_m: 22, focal_length_m: 13.4, reflectivity: 0.94, slope_error_mrad: 4}
receiver:
  type: cone_cavity
  aperture_radius_m: {min: 0.1, max: 0.8}
  cone_radius_m: 0.75
  frustum_length_m: 1.27
  cone_length_m: 1.73
  surface: {absorptivity: 0.87, emissivity: 0.87}
  cooling: {type: fixed_temperature, temperature_C: 650}
search: {candidates: 32, sampling: sobol, rays: [1e6, 4e6], refine: true}
sweep:
  receiver.cooling.temperature_C: [400, 650, 900, 1200, 1500]
