-- rows recorded_values: What is recorded of each soil, by the property's name in lower case. `number`
-- is the value if it is one, or the middle of a layer.
SELECT soil_id, lower(name) AS property, value, {number_in value} AS number, true AS is_own
FROM note_records WHERE kind = 'property'
UNION ALL SELECT soil_id, property, value, NULL, false FROM ({standard_texts}) t
UNION ALL
SELECT soil_id, 'depth',
    CASE WHEN depth_top_cm IS NULL THEN 'down to ' || {spelled depth_bottom_cm}
        WHEN depth_bottom_cm IS NULL THEN 'from ' || {spelled depth_top_cm}
        ELSE {spelled depth_top_cm} || '-' || {spelled depth_bottom_cm} END || ' cm',
    coalesce((depth_top_cm + depth_bottom_cm) / 2, depth_top_cm, depth_bottom_cm), false
FROM soils
UNION ALL SELECT soil_id, property, {spelled number}, number, false FROM ({standard_numbers}) n;

-- rows soil_values: One value for each soil and property. A lab's own column goes before a standard
-- property of its name. Where files disagree, the soil is not silently given to either level.
SELECT dataset, soil_id, property,
    CASE WHEN own IS NULL THEN standard WHEN own = other THEN own ELSE own || ' or ' || other END
        AS value,
    CASE WHEN own IS NULL THEN standard_number WHEN own = other THEN own_number END AS number,
    own IS NULL AND property = 'depth' AS is_layer
FROM (
    SELECT soil_id, property, min(value COLLATE "C") FILTER (WHERE is_own) AS own,
        max(value COLLATE "C") FILTER (WHERE is_own) AS other,
        min(number) FILTER (WHERE is_own) AS own_number,
        min(value COLLATE "C") FILTER (WHERE NOT is_own) AS standard,
        min(number) FILTER (WHERE NOT is_own) AS standard_number
    FROM {rows recorded_values} r WHERE value <> {not_recorded} GROUP BY soil_id, property
) v JOIN soils USING (soil_id);

-- view group_properties: Every property of each dataset's soils, and whether it parts them into groups.
WITH counted AS (
    SELECT dataset, property, count(*) AS n_soils, count(DISTINCT value) AS n_values,
        count(number) = count(*) AS is_number, bool_and(number = floor(number)) AS is_whole,
        min(number) AS lowest, max(number) AS highest
    FROM {rows soil_values} v GROUP BY dataset, property
), kinds AS (
    -- Numbers that merely count 1, 2, 3 are names, such as those of plots.
    SELECT c.*, is_number AND n_values > {most_levels} AND property NOT IN ('site', 'profile')
        AND NOT (is_whole AND lowest IN (0, 1) AND highest - lowest + 1 = n_values) AS is_continuous
    FROM counted c
)
SELECT dataset, property, p.n_soils, d.n_soils - p.n_soils AS n_not_recorded, n_values, is_continuous,
    n_values > 1 AND (is_continuous OR n_values <= {most_levels} OR n_values < p.n_soils)
        AS is_groupable,
    d.is_synthetic
FROM kinds p JOIN (
    SELECT dataset, count(*) AS n_soils, bool_or(is_synthetic) AS is_synthetic
    FROM soils GROUP BY dataset
) d USING (dataset);

-- rows members: The view below, with `soil_id`. Joined by dataset and code, PostgreSQL expects one
-- row, and compares every soil with every other.
WITH placed AS (
    SELECT s.soil_id, s.dataset, s.code, p.property, v.value, v.number, v.is_layer, s.is_synthetic,
        CASE WHEN v.is_layer THEN {spelled v.number} ELSE v.value END AS spelled,
        -- By the middle of its ranks, so that equal values stay together.
        CASE WHEN p.is_continuous AND v.number IS NOT NULL
            THEN floor(2 * (rank() OVER rising - 1 + count(*) OVER rising) / p.n_soils) END AS quarter
    FROM soils s JOIN group_properties p USING (dataset)
    LEFT JOIN {rows soil_values} v ON v.soil_id = s.soil_id AND v.property = p.property
    WHERE p.is_groupable
    WINDOW rising AS (PARTITION BY s.dataset, p.property ORDER BY v.number NULLS LAST)
), bounded AS (
    SELECT p.*, first_value(spelled) OVER quarters AS lowest, last_value(spelled) OVER quarters AS highest,
        bool_and(is_layer) OVER quarters AS are_layers,
        -- The first number in a name puts T2 before T10, and 20-40 before 100-120.
        replace(regexp_replace(value, '^[^0-9]*([0-9]+([.,][0-9]+)?).*$', '\1'), ',', '.') AS digits
    FROM placed p
    WINDOW quarters AS (
        PARTITION BY dataset, property, quarter ORDER BY number, spelled COLLATE "C"
        ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING
    )
), named AS (
    SELECT soil_id, dataset, code, property, value, quarter, is_synthetic,
        CASE WHEN value IS NULL THEN {not_recorded} WHEN quarter IS NULL THEN value
            ELSE CASE WHEN are_layers THEN 'middle at ' ELSE '' END || lowest
                || CASE WHEN lowest = highest THEN '' ELSE ' to ' || highest END
                || CASE WHEN are_layers THEN ' cm' ELSE '' END
        END AS level,
        CASE WHEN quarter IS NOT NULL THEN quarter
            WHEN property = 'texture' THEN {texture_order value} ELSE number END AS size,
        CASE WHEN quarter IS NULL THEN lower(regexp_replace(value, '[0-9].*$', '')) END AS stem,
        CASE WHEN quarter IS NULL THEN {number_in digits} END AS first_number
    FROM bounded
), sized AS (
    -- Numbers that are spelled alike are one level, whatever their last digits.
    SELECT n.*, min(size) OVER (PARTITION BY dataset, property, level) AS level_size FROM named n
)
SELECT soil_id, dataset, code, property, level,
    dense_rank() OVER (
        PARTITION BY dataset, property
        ORDER BY value IS NULL, NOT {is_control level}, level_size NULLS LAST, stem COLLATE "C",
            first_number NULLS FIRST, level COLLATE "C"
    ) AS level_number,
    value AS recorded, is_synthetic
FROM sized;

-- view group_members: Each soil's level of every property that groups its dataset. More than 12
-- different numbers are cut into quarters. A soil that lacks the property has the level '(not recorded)'.
SELECT dataset, code, property, level, level_number, recorded, is_synthetic FROM {rows members} m;

-- rows group_fits: The one fit of each curve that the groups are compared by. The recommended fits
-- would confound a difference between soils with one between models. Measurements that come as near
-- to saturation as a Ks needs count as reaching it.
SELECT s.soil_id, r.setting, r.branch, r.field_capacity, r.wilting_point,
    r.field_capacity - r.wilting_point AS available_water, v.theta_r, v.theta_s, v.alpha, v.n,
    s.ks_cm_day, r.n_serious_flags > 0 AS is_flagged, r.is_field_capacity_extrapolated,
    r.is_wilting_point_extrapolated,
    CASE WHEN m.wettest_cm <= {near_saturation_cm} THEN 0 ELSE m.wettest_cm END AS measured_from_cm,
    m.driest_cm AS measured_to_cm
FROM soils s JOIN result_records r ON r.data_hash = s.data_hash
LEFT JOIN {pivot theta_r, theta_s, alpha, n} v ON v.fit_id = r.fit_id
LEFT JOIN (
    SELECT soil_id, setting, branch, min(suction_cm) AS wettest_cm, max(suction_cm) AS driest_cm
    FROM measurement_records WHERE kind = 'retention' AND coalesce(weight, 1) > 0
    GROUP BY soil_id, setting, branch
) m ON m.soil_id = s.soil_id AND m.setting = r.setting AND m.branch = r.branch
WHERE r.fit_id IN (
    SELECT fit_id FROM preferred_fits
    WHERE model = 'vg_mualem' AND objective = 'retention' AND status = 'ok'
);

-- view group_levels: The levels of each property, with how many of their soils have a fit to compare.
SELECT dataset, property, level, level_number, count(*) AS n_soils,
    count(*) FILTER (WHERE f.soil_id IS NULL) AS n_without_fit, bool_or(is_synthetic) AS is_synthetic
FROM {rows members} m LEFT JOIN (SELECT DISTINCT soil_id FROM {rows group_fits} g) f
    ON f.soil_id = m.soil_id
GROUP BY dataset, property, level, level_number;

-- view group_curves: The mean of each level's vg_mualem curves at standard suctions, with the 95%
-- interval of that mean. Each soil is one replicate.
WITH points AS (
    SELECT f.*, suction_cm, {vg_mualem_theta} AS theta
    FROM {rows group_fits} f CROSS JOIN (
        SELECT suction_cm, CASE WHEN suction_cm > 0 THEN ln(suction_cm) ELSE -1e6 END AS x
        FROM (VALUES {predicted_suctions}) AS g (place, suction_cm)
        WHERE suction_cm <= {constant wilting_point_cm}
    ) suctions
), means AS (
    SELECT dataset, property, setting, branch, level, level_number, suction_cm, count(*) AS n_soils,
        avg(theta) AS theta, {std_error theta} AS std_error,
        count(*) FILTER (WHERE is_flagged) AS n_flagged,
        -- With the same leeway as is_wilting_point_extrapolated.
        count(*) FILTER (
            WHERE suction_cm NOT BETWEEN measured_from_cm / exp(0.1) AND measured_to_cm * exp(0.1)
        ) AS n_extrapolated,
        bool_or(is_synthetic) AS is_synthetic
    FROM {rows members} m JOIN points USING (soil_id)
    GROUP BY dataset, property, setting, branch, level, level_number, suction_cm
)
SELECT dataset, property, setting, branch, level, suction_cm, n_soils, theta,
    theta - reach AS theta_low, theta + reach AS theta_high, n_flagged, n_extrapolated, level_number,
    is_synthetic
FROM (SELECT m.*, {student_t n_soils - 1} * nullif(std_error, 0) AS reach FROM means m) m;

-- view group_means: Each level's mean available water, field capacity, wilting point and parameters
-- from the vg_mualem fits, and its measured Ks, with 95% intervals. Those of α, n and Ks are
-- geometric means. Each soil is one replicate.
WITH numbers AS (
    SELECT soil_id, setting, branch, q.*, {quantity_value} AS value,
        is_flagged AND quantity <> 'ks_cm_day' AS is_flagged, {quantity_is_extrapolated} AS is_extrapolated
    FROM {rows group_fits} f
    CROSS JOIN (VALUES {quantity_rows}) AS q (quantity, quantity_number, is_logarithmic)
), means AS (
    SELECT dataset, property, setting, branch, level, level_number, quantity, quantity_number,
        is_logarithmic, count(*) AS n_soils, avg(value) AS centre, {std_error value} AS std_error,
        count(*) FILTER (WHERE is_flagged) AS n_flagged,
        count(*) FILTER (WHERE is_extrapolated) AS n_extrapolated, bool_or(is_synthetic) AS is_synthetic
    FROM {rows members} m JOIN numbers USING (soil_id) WHERE value IS NOT NULL
    GROUP BY dataset, property, setting, branch, level, level_number, quantity, quantity_number,
        is_logarithmic
)
SELECT dataset, property, setting, branch, quantity, level, n_soils,
    CASE WHEN is_logarithmic THEN exp(centre) ELSE centre END AS mean,
    CASE WHEN is_logarithmic THEN {exp centre - reach} ELSE centre - reach END AS mean_low,
    CASE WHEN is_logarithmic THEN {exp centre + reach} ELSE centre + reach END AS mean_high,
    std_error, is_logarithmic, n_flagged, n_extrapolated, quantity_number, level_number, is_synthetic
FROM (SELECT m.*, {student_t n_soils - 1} * nullif(std_error, 0) AS reach FROM means m) m;

-- view group_differences: Each level's mean less that of a baseline, or for α, n and Ks over it, with
-- Welch's 95% interval. Up to 12 levels are compared in all pairs, and more with one baseline. Each
-- interval holds alone: of many, one in twenty will miss.
WITH recorded AS (
    SELECT m.*, CASE WHEN is_logarithmic THEN ln(mean) ELSE mean END AS centre,
        count(*) OVER rivals AS n_levels
    FROM group_means m WHERE level <> {not_recorded}
    WINDOW rivals AS (PARTITION BY dataset, property, setting, branch, quantity)
), placed AS (
    -- A level is the baseline of those after it. Of many, the first is the control, or the largest.
    SELECT r.*, row_number() OVER (
        PARTITION BY dataset, property, setting, branch, quantity
        ORDER BY NOT {is_control level}, CASE WHEN n_levels > {most_levels} THEN -n_soils ELSE 0 END,
            level_number
    ) AS place
    FROM recorded r
), pairs AS (
    -- A join with itself would work the means out twice.
    SELECT dataset, property, setting, branch, quantity, level, n_soils, is_logarithmic,
        quantity_number, level_number, place > baseline_place AS is_pair,
        first_value(level) OVER contest AS baseline,
        first_value(level_number) OVER contest AS baseline_number,
        first_value(n_soils) OVER contest AS n_baseline_soils,
        centre - first_value(centre) OVER contest AS change, power(std_error, 2) AS own_variance,
        power(first_value(std_error) OVER contest, 2) AS baseline_variance,
        n_flagged + first_value(n_flagged) OVER contest AS n_flagged,
        n_extrapolated + first_value(n_extrapolated) OVER contest AS n_extrapolated,
        is_synthetic OR first_value(is_synthetic) OVER contest AS is_synthetic
    FROM placed JOIN generate_series(1, {most_levels}) AS places (baseline_place)
        ON baseline_place <= CASE WHEN n_levels > {most_levels} THEN 1 ELSE place END
    WINDOW contest AS (
        PARTITION BY dataset, property, setting, branch, quantity, baseline_place ORDER BY place
    )
), welch AS (
    SELECT p.*, sqrt(own_variance + baseline_variance) AS std_error,
        power(own_variance + baseline_variance, 2) / nullif(
            power(own_variance, 2) / nullif(n_soils - 1, 0)
                + power(baseline_variance, 2) / nullif(n_baseline_soils - 1, 0),
            0
        ) AS degrees_of_freedom
    FROM pairs p WHERE is_pair
)
SELECT dataset, property, setting, branch, quantity, level, baseline, n_soils, n_baseline_soils,
    CASE WHEN NOT is_logarithmic THEN change END AS difference,
    CASE WHEN NOT is_logarithmic THEN change - reach END AS difference_low,
    CASE WHEN NOT is_logarithmic THEN change + reach END AS difference_high,
    CASE WHEN is_logarithmic THEN {exp change} END AS ratio,
    CASE WHEN is_logarithmic THEN {exp change - reach} END AS ratio_low,
    CASE WHEN is_logarithmic THEN {exp change + reach} END AS ratio_high,
    CASE WHEN change > reach THEN 'higher' WHEN change < -reach THEN 'lower'
        WHEN reach IS NOT NULL THEN 'tied' END AS verdict,
    std_error, degrees_of_freedom,
    count(reach) OVER (PARTITION BY dataset, property, setting, branch, quantity) AS n_comparisons,
    n_flagged, n_extrapolated, quantity_number, level_number, baseline_number, is_synthetic
FROM (SELECT w.*, {student_t degrees_of_freedom} * std_error AS reach FROM welch w) w;
