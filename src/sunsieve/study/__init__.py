"""The typed study file, and how its ranges become designs."""
