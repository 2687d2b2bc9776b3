# Which real coating, and how long a trough, gives the best plant efficiency while coating and salt survive?
format: 1
output: results/trough_plant
sun: {dni_W_m2: 933.7, shape: pillbox, half_angle_mrad: 4.65}
ambient: {temperature_C: 21.2, wind_m_s: 2.6}
concentrator:
  type: trough
  width_m: 5
  focal_length_m: 1.84
  length_m: {min: 20, max: 1200}
  reflectivity: 0.93
  slope_error_mrad: 0
receiver:
  type: glazed_tube
  coating: {choice: [bare, ito, gold, silver, selective]}
  absorber: {inner_diameter_m: 0.066, outer_diameter_m: 0.070}
  cover: {inner_diameter_m: 0.109, outer_diameter_m: 0.115}
  cooling: {type: fluid, fluid: solar_salt, inlet_C: 290, mass_flow_kg_s: 5, tube_material: 316H}
  carnot_share: 0.75
  elements: 36
  steps: 8
search:
  candidates: 32
  sampling: sobol
  rays: [1e5, 4e5]
  objectives: [plant_efficiency]
  limits: {coating_margin_K: {min: 0}, outlet_C: {max: 600}, peak_film_C: {max: 620}, stress_ratio: {max: 1}}
  refine: true
  tolerance: 0.002
