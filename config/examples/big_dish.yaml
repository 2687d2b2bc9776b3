# The ANU Big Dish with a four-parameter cavity (Asselineau, Abbasi and Pye).
# As in their paper the wall is simply held hot, so this is not a design to build; dish_salt and dish_steam are.
# Units are in the key names. Any number may be {min: , max: } and any value {choice: [...]}: those are searched.
format: 1
output: results/big_dish          # relative to where you run it

sun:
  dni_W_m2: 1000
  shape: buie                     # or pillbox (half_angle_mrad), gaussian (sigma_mrad), point, table (file)
  csr: 0.2                        # the share of sunlight that comes from outside the solar disc
ambient: {temperature_C: 20}

concentrator:
  type: dish
  diameter_m: 22
  focal_length_m: 13.4
  reflectivity: 0.94
  slope_error_mrad: 4             # standard deviation of each component of the normal's tilt

receiver:
  type: cone_cavity               # a frustum from the aperture, closed by a cone
  aperture_radius_m: {min: 0.3, max: 0.6}
  cone_radius_m: {min: 0.05, max: 3}
  frustum_length_m: {min: 0, max: 3}
  cone_length_m: {min: -3, max: 3}   # negative: the cone points at the aperture
  max_length_m: 3
  surface: {absorptivity: 0.87, emissivity: 0.87}   # or a name, such as pyromark
  cooling: {type: fixed_temperature, temperature_C: 650}
  # convection: {model: fixed, h_W_m2K: 5}
  # insulation: {thickness_m: 0.1, conductivity_W_mK: 0.06}

search:
  candidates: 1000
  seed: 1
  # The paper's rounds and intervals. Without min_ic the intervals are measured, and two or three rounds do.
  rays: [1e6, 2e6, 3e6, 4e6, 5e6, 10e6, 15e6, 20e6, 30e6, 40e6]
  min_ic: [0.039, 0.028, 0.023, 0.019, 0.017, 0.012, 0.010, 0.009, 0.007, 0.006]
  # refine: true                  # go on from the survivors to the optimum
  # limits: {peak_flux_W_m2: {max: 150e3}}
