# The Big Dish heating solar salt in a coil that lines an insulated cavity.
format: 1
output: results/dish_salt
sun: {dni_W_m2: 1000, shape: buie, csr: 0.05, zenith_deg: 45}
ambient: {temperature_C: 20}
concentrator: {type: dish, diameter_m: 22, focal_length_m: 13.4, reflectivity: 0.94, slope_error_mrad: 4}
receiver:
  type: cone_cavity
  aperture_radius_m: {min: 0.3, max: 0.7}
  cone_radius_m: {min: 0.15, max: 1.0}
  frustum_length_m: {min: 0.1, max: 1.5}
  cone_length_m: {min: -0.5, max: 1.5}
  max_length_m: 2
  surface: pyromark
  cooling:
    type: fluid
    fluid: solar_salt
    inlet_C: 290
    outlet_C: 565
    tube_outer_diameter_m: 0.025
    tube_inner_diameter_m: 0.021
    tube_material: 316H
    direction: {choice: [forward, reverse]}   # forward enters at the aperture
  convection: {model: stine_mcdonald}
  insulation: {thickness_m: 0.1, conductivity_W_mK: 0.06}
search:
  candidates: 100
  rays: [1e5, 1e6, 1e7]
  refine: true
  limits: {peak_film_C: {max: 600}, stress_ratio: {max: 1}, pressure_drop_Pa: {max: 5e5}}
