"""The warnings that a fit can carry."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Flag:
    name: str
    is_serious: bool
    """Whether it speaks against using the fit."""
    meaning: str


LEFT_AT_OVEN_DRY = 0.01
SAME_K = 0.005
"""Two conductivities of a curve this close, one by suction and one by θ, are one measurement."""

FLAGS = (
    Flag("at_bound", True, "A fitted parameter other than θr, l or ω lies on a bound"),
    Flag(
        "not_identified",
        True,
        "The data do not pin a parameter down: two standard errors span a factor of 10 in a "
        "positive parameter, 0.5 in a weight or 0.1 in θs, or the errors do not exist",
    ),
    Flag("poor_fit", True, "The RMSE in θ is above 0.015"),
    Flag(
        "theta_s_above_porosity",
        True,
        "θs is more than 0.05 above both the porosity and the wettest measurement",
    ),
    Flag(
        "theta_s_extrapolated",
        True,
        "θs is more than 0.08 above the wettest measurement, and no porosity supports it",
    ),
    Flag(
        "thin_mode",
        True,
        "A mode drains over no more than two measured suctions, or one block of a dense curve",
    ),
    Flag("n_below_1", True, "n < 1: the curve leaves saturation with an infinite slope"),
    Flag("k_rises_with_suction", True, "The fitted l makes K rise as the soil dries"),
    Flag(
        "no_power_segment",
        True,
        "Rossi and Nimmo's curve has no room for its power law, and is not the published one",
    ),
    Flag(
        "wet_at_oven_dry",
        False,
        f"Fayer and Simmons's model leaves a θ above {LEFT_AT_OVEN_DRY} at oven dryness",
    ),
    Flag("theta_r_at_bound", False, "θr lies on a bound, usually 0"),
    Flag("theta_r_not_identified", False, "Two standard errors of θr exceed 0.2"),
    Flag("k_shape_at_bound", False, "l or ω lies on a bound"),
    Flag("no_wet_end", False, "No measurement at a suction of 30 cm or less"),
    Flag("no_dry_end", False, "No measurement at a suction of 1000 cm or more"),
    Flag("non_monotone", False, "Measured θ rises with suction by more than 0.005"),
    Flag("data_above_porosity", False, "A measured θ is more than 0.05 above the porosity"),
)
SERIOUS = {flag.name: flag.meaning for flag in FLAGS if flag.is_serious}

NEAR_SATURATION_CM = 10.0
FIELD_CAPACITY_CM = 330.0
WILTING_POINT_CM = 15000.0
