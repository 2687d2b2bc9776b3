"""Convection, fluids and the energy balance of a wall. Temperatures are in kelvin."""
