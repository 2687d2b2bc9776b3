# A seven-parameter wall with a passive front lip: what does a lower peak flux cost in net power?
format: 1
output: results/dish_free_form
sun: {dni_W_m2: 1000, shape: buie, csr: 0.05, zenith_deg: 45}
ambient: {temperature_C: 20}
concentrator: {type: dish, diameter_m: 22, focal_length_m: 13.4, reflectivity: 0.94, slope_error_mrad: 4}
receiver:
  type: profile_cavity
  points:                         # from the rim to the axis; a segment's properties go on the point that ends it
    - {radius_m: {min: 0.25, max: 0.55}, depth_m: 0}
    - {radius_m: {min: 0.25, max: 0.8}, depth_m: 0.05, name: lip, passive: true, surface: refractory}
    - {radius_m: {min: 0.25, max: 1.1}, depth_m: {min: 0.01, max: 0.6}, name: side}
    - {radius_m: {min: 0.1, max: 1.0}, depth_m: {min: 0.3, max: 1.6}, name: shoulder}
    - {radius_m: 0, depth_m: {min: 0.3, max: 2}, name: back}
  surface: pyromark
  cooling: {type: fixed_temperature, temperature_C: 650}
  convection: {model: stine_mcdonald}
search:
  candidates: 300
  sampling: sobol
  rays: [2e5, 2e6]
  objectives: [net_W, peak_flux_W_m2]
  limits: {peak_flux_W_m2: {max: 250e3}}   # the end of the front that a coil could stand
  refine: true
