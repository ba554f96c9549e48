"""The rules of the recommendation, which `views/recommendation.sql` applies.

They read only what a store has always held, so old fits need not be made again.
"""

from dataclasses import dataclass

from matric.hydraulics.flags import FIELD_CAPACITY_CM, WILTING_POINT_CM

PREFERENCE = ("vg_mualem", "brooks_corey", "campbell", "kosugi", "pdi", "rossi_nimmo", "dual_vg")
"""The simulators' own models, then two that run to oven dryness, then two pore systems."""

CROWDED_POINTS = 50
"""A curve with this many θ also gets balanced fits of those models, which are then preferred."""

CONSTANTS = {
    "crowded_points": CROWDED_POINTS,
    "field_capacity_cm": FIELD_CAPACITY_CM,
    "wilting_point_cm": WILTING_POINT_CM,
    # As for `is_wilting_point_extrapolated`, 14,000 cm is as good as the wilting point itself.
    "near_wilting_point_cm": 0.905 * WILTING_POINT_CM,
    # The 3 bar plate, or pF 3.5. From there the wilting point is less than a decade away.
    "dry_range_cm": 2900.0,
    "oven_dry_cm": 10**6.8,
    # A few times the RMSE of a good fit, since the guide rests on single points.
    "wilting_point_tolerance": 0.02,
}


@dataclass(frozen=True)
class Rule:
    name: str
    asks: str
    why: str
    fault: str
    """What is wrong with a fit that breaks it, for the reason."""
    is_broken: str
    """A condition in SQL. It is not met where it is NULL, as for a parameter of another model."""


RULES = (
    Rule(
        "usual_model",
        asks=f"The model is one of {', '.join(f'`{name}`' for name in PREFERENCE)}",
        why="The others add little to these, and their K may not exist",
        fault="its K and dry end are not checked",
        is_broken="preference IS NULL",
    ),
    Rule(
        "modes_are_measured",
        asks="Each of several modes drains over three measured suctions or more, and there are "
        "enough points for an AICc",
        why="A mode can otherwise be put through any stray point",
        fault="a mode rests on too few points",
        is_broken="model = 'dual_vg' AND (aicc IS NULL OR {has_flag thin_mode} = 1)",
    ),
    Rule(
        "can_be_exported",
        asks="n is at most 9 (20 in `pdi`), λ at most 8 and σ at least 0.2; 1/α, `h_b` and `psi_0` "
        "are at most 10,000 cm",
        why="SWAP's limits on n and α, and their like in the other models. `pdi` can be exported "
        "as a table, which takes all but a step",
        fault="it is too steep or too flat for a simulator",
        is_broken="highest_n > CASE model WHEN 'pdi' THEN 20 ELSE 9 END OR lam > 8 OR sigma < 0.2 "
        "OR highest_entry_cm > 1e4",
    ),
    Rule(
        "possible_saturation",
        asks="Neither of the flags `theta_s_above_porosity` and `theta_s_extrapolated`",
        why="A soil holds no more water than its pores",
        fault="its θs is more than the soil can hold",
        is_broken="{has_flag theta_s_above_porosity} + {has_flag theta_s_extrapolated} > 0",
    ),
    Rule(
        "gradual_conductivity",
        asks="n is above 1.1, and σ at most 3",
        why="Beyond these, Mualem's K loses nine tenths of Ks before θ has begun to fall, and "
        "simulators often fail to converge",
        fault="its K collapses just below saturation",
        is_broken="lowest_n <= 1.1 OR sigma > 3 OR {has_flag n_below_1} = 1",
    ),
    Rule(
        "conducts_while_moist",
        asks="Where `pdi` holds more than 0.15 of water at field capacity, its K there is at "
        "least 10⁻⁸ of Ks",
        why="Without K data only its capillary water flows. If that part is small and steep, a "
        "moist soil could neither drain nor feed a root",
        fault="its K vanishes while the soil is still moist",
        is_broken="field_capacity > 0.15 AND log10_kr_at_field_capacity < -8",
    ),
    Rule(
        "keeps_draining",
        asks="Where the dry range is not measured, the wilting point is not above the guide, "
        "or the model runs to oven dryness",
        why="Soils go on losing water, about evenly with log h, to none at oven dryness. A curve "
        "that levels off at the last point leaves plants no water",
        fault="it levels off beyond the last measurement",
        is_broken="NOT is_dry_range_measured AND NOT runs_to_oven_dryness "
        "AND wilting_point > wilting_point_guide",
    ),
    Rule(
        "keeps_some_water",
        asks="Where the dry range is not measured, the wilting point is at least half the guide",
        why="Films hold water after the pores have emptied. A steep wet range, carried on, would "
        "dry the soil out",
        fault="it dries out beyond the last measurement",
        is_broken="NOT is_dry_range_measured AND wilting_point < wilting_point_guide / 2",
    ),
    Rule(
        "little_left_when_dry",
        asks="θ at oven dryness is at most 0.15",
        why="It should be 0. This leaves room for the usual θr, whose class means reach 0.1 in "
        "Carsel and Parrish's table",
        fault="it holds much water even at oven dryness",
        is_broken="oven_dry_theta > 0.15",
    ),
    Rule(
        "capillary_pores",
        asks="1/α, `h_b`, `h_m` and `psi_0` are at least 1 cm",
        why="Otherwise pores over 3 mm wide carry all the flow, and K is far too low at any "
        "suction",
        fault="its K rests on pores too wide to be capillaries",
        is_broken="lowest_suction_cm < 1",
    ),
    Rule(
        "meets_wilting_point",
        asks="Where the dry range is measured, the wilting point is at most 0.02 above the guide, "
        "and at most 0.02 below both the guide and the next drier point",
        why="Many wet points can outvote a few dry ones",
        fault="it misses the measurements around the wilting point",
        is_broken="wilting_point_miss > {constant wilting_point_tolerance}",
    ),
)
"""The gravest first."""


def preference() -> str:
    places = " ".join(f"WHEN '{name}' THEN {place}" for place, name in enumerate(PREFERENCE, 1))
    return f"CASE model {places} END"


def broken_rules() -> str:
    names = ", ".join(f"CASE WHEN {rule.is_broken} THEN '{rule.name}' END" for rule in RULES)
    return f"concat_ws(',', {names})"


def gravity() -> str:
    """Each rule counts for more than all the later ones together."""
    return " + ".join(
        f"CASE WHEN {rule.is_broken} THEN {2**place} ELSE 0 END"
        for place, rule in enumerate(reversed(RULES))
    )


def gravest_fault(column: str) -> str:
    """The first of a list of broken rules, by name and in words."""
    faults = " ".join(f"WHEN '{rule.name}' THEN '{rule.name} ({rule.fault})'" for rule in RULES)
    return f"CASE split_part({column}, ',', 1) {faults} END"
