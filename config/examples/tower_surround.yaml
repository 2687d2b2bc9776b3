# A salt receiver of flat panels in a generated surround field: which size, if tubes and salt are to last?
format: 1
output: results/tower_surround
sun: {dni_W_m2: 950, shape: buie, csr: 0.02, latitude_deg: 34.87, longitude_deg: -116.78, time: 2025-03-20T12:00-08:00}
ambient: {temperature_C: 25, wind_m_s: 4}
# weather: daggett.csv            # SAM, NSRDB, TMY3 or EPW; then search.objectives may be annual_net_Wh
concentrator:
  type: field
  layout: {mirror_area_m2: 200e3, latitude_deg: 34.87, kind: surround}   # or a file of positions
  heliostat: {width_m: 8, height_m: 8}
  reflectivity: 0.92
  slope_error_mrad: 1.5
  attenuation: clear
  aim: spread
receiver:
  type: external_cylinder
  centre_height_m: 110
  panels: 24
  elements: 480
  radius_m: {min: 3, max: 8}
  height_m: {min: 8, max: 20}
  surface: pyromark
  cooling:
    type: fluid
    fluid: solar_salt
    inlet_C: 290
    outlet_C: 565
    tube_outer_diameter_m: 0.025
    tube_inner_diameter_m: 0.0225
    tube_material: alloy_230
    paths: 2                      # from the north, either way round
    passes: 12
    crossover: true
    roughness_m: 45e-6
    fitting_diameters: 150
  convection: {model: siebers_kraabel}
search:
  candidates: 24
  sampling: sobol
  rays: [3e5, 3e6]
  refine: true
  tolerance: 0.002
  limits: {peak_flux_W_m2: {max: 1e6}, peak_film_C: {max: 620}, stress_ratio: {max: 1}}
