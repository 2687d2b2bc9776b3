"""Tower cavities against Appendix B of the tower cavity thesis."""

from collections.abc import Iterator

from validation.common import Check, solved

COATINGS = ("oxidised_inconel", "pyromark", "ti_si")
_REFLECTIVE = {"receiver.passive_surface": {"absorptivity": 0.05, "emissivity": 0.05}}
_LIPS = {"receiver.upper_lip_m": 2, "receiver.lower_lip_m": 2}
_STILL = {"receiver.convection": None}
_EXTERNAL = {
    "receiver.type": "external_cylinder",
    "receiver.panels": 8,
    "receiver.radius_m": 3.5,
}

# Solar loss and efficiency in percent, for each coating, as printed.
TABLES = {
    "plain": ({}, (4.99, 2.44, 2.44), (88.97, 92.16, 93.08)),
    "reflective passive walls": (_REFLECTIVE, (6.06, 2.46, 2.97), (89.39, 93.58, 93.71)),
    "lips": (_LIPS, (2.84, 1.75, 1.75), (92.02, 93.47, 93.85)),
    "lips and reflective walls": (_LIPS | _REFLECTIVE, (4.35, 1.78, 2.11), (91.76, 94.91, 94.87)),
    "no convection": (_STILL, (4.99, 2.44, 2.44), (90.57, 93.68, 94.49)),
    "external, no convection": (_EXTERNAL | _STILL, (10, 5, 5), (84.84, 89.89, 92.14)),
}
# Three printed solar losses cannot be right (docs/validation.md says why). The efficiency moves by the same amount.
CORRECTED = {("reflective passive walls", 1): 2.97, ("lips and reflective walls", 1): 2.12, ("lips", 0): 3.58}


def appendix_b() -> Iterator[Check]:
    for name, (changes, printed, efficiencies) in TABLES.items():
        rows = [
            solved("tower_coatings", {"sweep": None, "receiver.surface": coating} | changes).row for coating in COATINGS
        ]
        losses = [CORRECTED.get((name, k), loss) for k, loss in enumerate(printed)]
        efficiencies = [
            value + before - after for value, before, after in zip(efficiencies, printed, losses, strict=True)
        ]
        marks = ["†" * ((name, k) in CORRECTED) for k in range(3)]
        for quantity, theirs, ours, allowed in (
            ("solar loss", losses, [100 * row["reflection_W"] / row["incident_W"] for row in rows], 0.05),
            ("efficiency", efficiencies, [100 * row["efficiency"] for row in rows], 1),
        ):
            yield Check(
                f"Appendix B, {name}, {quantity}",
                ", ".join(f"{value:.2f}{mark}" for value, mark in zip(theirs, marks, strict=True)) + " %",
                ", ".join(f"{value:.2f}" for value in ours) + " %",
                f"{allowed} point",
                all(abs(a - b) <= allowed for a, b in zip(theirs, ours, strict=True)),
            )
