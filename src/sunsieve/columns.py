"""The glossary of result columns."""

OPTICAL_LOSSES = {
    "blockage_W": "Receiver's shadow",
    "cosine_W": "Cosine",
    "shading_W": "Shading",
    "mirror_W": "Mirror absorption",
    "blocking_W": "Blocking",
    "attenuation_W": "Attenuation",
    "spillage_W": "Spillage",
    "reflection_W": "Reflection",
}
THERMAL_LOSSES = {"emission_W": "Emission", "convection_W": "Convection", "conduction_W": "Conduction"}
LOSSES = OPTICAL_LOSSES | THERMAL_LOSSES
LEDGER = {"incident_W": "Incident", **OPTICAL_LOSSES, "absorbed_W": "Absorbed", **THERMAL_LOSSES, "net_W": "Net"}
BESIDE = {
    "efficiency": "Efficiency",
    "peak_flux_W_m2": "Peak flux",
    "peak_incident_W_m2": "Peak incident flux",
    "area_m2": "Wall area",
    "outlet_C": "Outlet temperature",
    "mass_flow_kg_s": "Mass flow",
    "peak_temperature_C": "Peak wall temperature",
    "peak_tube_C": "Peak tube temperature",
    "peak_film_C": "Peak film temperature",
    "peak_stress_Pa": "Peak stress",
    "stress_ratio": "Stress ratio",
    "velocity_m_s": "Highest velocity",
    "pressure_drop_Pa": "Pressure drop",
    "pump_W": "Pump power",
    "exergy_W": "Exergy gain",
    "peak_cover_C": "Peak cover temperature",
    "coating_margin_K": "Margin to the coating's limit",
    "local_efficiency": "Local efficiency at the outlet",
    "stagnation_C": "Stagnation temperature",
    "plant_efficiency": "Plant efficiency",
}


def annual(column: str) -> str:
    """The column that holds a ledger term's sum over the year."""
    return f"annual_{column}h"


ANNUAL_LEDGER = {
    annual(name): label
    for name, label in {
        "incident_W": "Incident",
        **OPTICAL_LOSSES,
        "absorbed_W": "Absorbed",
        "idle_W": "Idle hours",
        **THERMAL_LOSSES,
        "net_W": "Net",
    }.items()
}
ANNUAL_BESIDE = {
    "annual_dni_kWh_m2": "Annual DNI",
    "annual_efficiency": "Annual efficiency",
    "operating_h": "Operating time",
}
LABELS = LEDGER | BESIDE | {name: f"Annual {label.lower()}" for name, label in ANNUAL_LEDGER.items()} | ANNUAL_BESIDE

EXACT = ("incident_W", "area_m2", "annual_incident_Wh", "annual_dni_kWh_m2", "operating_h")  # no error twin

UNITS = {
    "_kWh_m2": "kWh/m²",
    "_m2K_W": "m²K/W",
    "_W_m2K": "W/m²K",
    "_W_m2": "W/m²",
    "_W_mK": "W/m K",
    "_kg_s": "kg/s",
    "_m_s": "m/s",
    "_mrad": "mrad",
    "_deg": "°",
    "_m2": "m²",
    "_Wh": "Wh",
    "_Pa": "Pa",
    "_W": "W",
    "_C": "°C",
    "_K": "K",
    "_m": "m",
    "_h": "h",
}


def split_unit(name: str) -> tuple[str, str]:
    """A column's or key's stem, and its unit suffix if it has one."""
    suffix = next((suffix for suffix in UNITS if name.endswith(suffix)), "")
    return name.removesuffix(suffix), suffix


def error_column(name: str) -> str:
    """The twin that holds a column's standard error: ``net_W`` has ``net_se_W``."""
    return "_se".join(split_unit(name))


def more_is_better(name: str) -> bool:
    """Which way an objective points, unless the study says otherwise."""
    return any(
        word in name
        for word in ("net_W", "absorbed_W", "efficiency", "outlet", "margin", "stagnation", "operating", "exergy")
    )
