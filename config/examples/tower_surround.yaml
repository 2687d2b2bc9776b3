# A salt receiver of flat panels in a generated surround field: which size, under a limit on hot spots?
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
  panels: 16
  radius_m: {min: 3, max: 6}
  height_m: {min: 7, max: 14}
  surface: pyromark
  cooling:
    type: fluid
    fluid: solar_salt
    inlet_C: 290
    outlet_C: 565
    tube_outer_diameter_m: 0.040
    tube_inner_diameter_m: 0.0375
    passes: 8
  convection: {model: siebers_kraabel}
search:
  candidates: 32
  sampling: sobol
  rays: [3e5, 3e6]
  limits: {peak_flux_W_m2: {max: 1e6}}
