-- view wilting_point_guides: What the points alone say of each curve's wilting point: θ at 15,000 cm
-- on the straight line, against log h, between the measurements on either side. Oven dryness, with
-- no water, stands in for a drier one.
WITH levels AS (
    SELECT {curve p}, suction_cm, avg(theta) AS theta
    FROM retention_points p
    WHERE suction_cm > 0 AND suction_cm < {constant oven_dry_cm} AND coalesce(weight, 1) > 0
    GROUP BY {curve p}, suction_cm
), segments AS (
    SELECT l.*,
        coalesce(lead(suction_cm) OVER drier, {constant oven_dry_cm}) AS drier_suction_cm,
        coalesce(lead(theta) OVER drier, 0) AS drier_theta,
        max(suction_cm) OVER (PARTITION BY {curve l}) AS driest_cm
    FROM levels l
    WINDOW drier AS (PARTITION BY {curve l} ORDER BY suction_cm)
)
SELECT {curve s},
    theta + (drier_theta - theta)
        * least(1, ln({constant wilting_point_cm} / suction_cm) / ln(drier_suction_cm / suction_cm))
        AS wilting_point_guide,
    drier_theta, driest_cm >= {constant dry_range_cm} AS is_dry_range_measured
FROM segments s
WHERE suction_cm < {constant near_wilting_point_cm}
    AND drier_suction_cm >= {constant near_wilting_point_cm};

-- view preferred_fits: The standard fits, with the balanced one in its place where a densely measured
-- curve has one. The recommendation and the exports choose among these.
WITH crowded AS (
    -- Joined to the view `curves`, PostgreSQL would compare every fit with every curve.
    SELECT data_hash, setting, branch FROM soil_records JOIN measurement_records USING (soil_id)
    WHERE is_current AND kind = 'retention'
    GROUP BY soil_id, data_hash, setting, branch HAVING count(*) >= {constant crowded_points}
), balanced AS (
    SELECT * FROM fits WHERE config = 'balanced' AND status = 'ok' AND fit_id IN (
        SELECT fit_id FROM result_records JOIN crowded USING (data_hash, setting, branch)
        WHERE settings = '{"balance": true}'
    )
)
SELECT * FROM balanced
UNION ALL
SELECT * FROM fits f WHERE config = 'default' AND NOT EXISTS (
    SELECT 1 FROM balanced b
    WHERE {same_curve b, f} AND b.model = f.model AND b.objective = f.objective
);

-- view fit_checks: Each preferred retention fit with the rules of the recommendation that it breaks.
WITH shapes AS (
    SELECT fit_id,
        min(value) FILTER (WHERE name IN ('n', 'n1', 'n2')) AS lowest_n,
        max(value) FILTER (WHERE name IN ('n', 'n1', 'n2')) AS highest_n,
        max(CASE WHEN name IN ('alpha', 'alpha1', 'alpha2') THEN 1 / value
            WHEN name IN ('h_b', 'psi_0') THEN value END) AS highest_entry_cm,
        min(CASE WHEN name IN ('alpha', 'alpha1', 'alpha2') THEN 1 / value
            WHEN name IN ('h_b', 'h_m', 'psi_0') THEN value END) AS lowest_suction_cm,
        max(value) FILTER (WHERE name = 'lam') AS lam,
        max(value) FILTER (WHERE name = 'sigma') AS sigma,
        coalesce(max(value) FILTER (WHERE name = 'theta_r'), 0) AS theta_r
    -- In the other models the same names mean other things.
    FROM parameter_records JOIN result_records USING (fit_id)
    WHERE objective = 'retention' AND config IN ('default', 'balanced') AND {preference} IS NOT NULL
    GROUP BY fit_id
), standard AS (
    SELECT f.*, {preference} AS preference,
        model IN ('pdi', 'rossi_nimmo', 'brunswick') AS runs_to_oven_dryness
    FROM preferred_fits f WHERE objective = 'retention' AND status = 'ok'
), facts AS (
    SELECT *,
        -- Beyond the wilting point θ - θr falls as h^-λ, and λ = n - 1. A lognormal tail is thinner.
        CASE WHEN preference IS NOT NULL AND NOT runs_to_oven_dryness THEN theta_r
            + greatest(wilting_point - theta_r, 1e-9) * power(
                {constant wilting_point_cm} / {constant oven_dry_cm}, coalesce(lam, lowest_n - 1, 1)
            ) END AS oven_dry_theta,
        -- Well beyond the air entry, Mualem's K/Ks is m² (αh)^-(2.5n - 0.5).
        CASE WHEN model = 'pdi' THEN 2 * log(1 - 1 / lowest_n)
            - (2.5 * lowest_n - 0.5) * log({constant field_capacity_cm} / lowest_suction_cm)
        END AS log10_kr_at_field_capacity,
        -- Between two points far apart a curve sags, so it may lie below the guide.
        CASE WHEN is_dry_range_measured THEN greatest(
            wilting_point - wilting_point_guide,
            least(wilting_point_guide, drier_theta) - wilting_point,
            0
        ) END AS wilting_point_miss
    FROM standard LEFT JOIN shapes USING (fit_id)
    LEFT JOIN wilting_point_guides USING (dataset, code, setting, branch)
)
SELECT f.fit_id, {curve f}, model, preference, {broken_rules} AS broken_rules,
    {gravity} AS gravity, wilting_point, wilting_point_guide, wilting_point_miss, n_parameters,
    rmse_theta, aicc, is_synthetic
FROM facts f;

-- view best_fits: One recommended retention fit per curve, with the reason. It is the most familiar
-- model whose dry end and K are plausible and can be exported, unless another such fit is clearly
-- closer. Where every fit breaks a rule, it is the one that breaks the least grave.
WITH graded AS (
    SELECT c.*,
        rank() OVER (
            PARTITION BY {curve c}
            ORDER BY gravity,
                -- Where all miss the wilting point, those that miss it by about the least.
                greatest(ceil(wilting_point_miss / {constant wilting_point_tolerance}), 1)
        ) AS soundness,
        first_value(model) OVER by_familiarity AS usual_model,
        first_value(broken_rules) OVER by_familiarity AS usual_models_broken_rules
    FROM fit_checks c
    WINDOW by_familiarity AS (PARTITION BY {curve c} ORDER BY preference NULLS LAST, model)
), compared AS (
    SELECT g.*, first_value(model) OVER by_familiarity AS first_sound_model,
        -- Less than 0.005 is lost in the error of a measurement, however many points there are.
        coalesce(
            rmse_theta > 1.5 * first_value(rmse_theta) OVER by_aicc
            AND rmse_theta > 0.005 + first_value(rmse_theta) OVER by_aicc
            AND aicc > 4 + first_value(aicc) OVER by_aicc,
            false
        ) AS is_clearly_further
    FROM graded g WHERE soundness = 1
    WINDOW by_familiarity AS (PARTITION BY {curve g} ORDER BY preference NULLS LAST, model),
        by_aicc AS (PARTITION BY {curve g} ORDER BY aicc NULLS LAST, model)
), ranked AS (
    SELECT c.*,
        row_number() OVER (
            PARTITION BY {curve c} ORDER BY is_clearly_further, preference, n_parameters, model
        ) AS place,
        CASE WHEN broken_rules <> '' THEN 'least_unsound'
            WHEN model <> first_sound_model THEN 'clearly_closer'
            WHEN model <> usual_model THEN 'next_sound'
            ELSE 'most_familiar' END AS chosen_by
    FROM compared c
)
SELECT f.fit_id, {curve f}, f.model,
    CASE chosen_by
        WHEN 'most_familiar' THEN 'most familiar model: it breaks no rule'
        WHEN 'next_sound' THEN 'next sound model: ' || usual_model || ' breaks '
            || {gravest_fault usual_models_broken_rules}
        WHEN 'clearly_closer' THEN 'clearly closer than ' || first_sound_model
            || ': both break no rule'
        ELSE 'least unsound fit: it breaks ' || {gravest_fault broken_rules}
    END || CASE f.config WHEN 'balanced' THEN '; balanced, as it is densely measured' ELSE '' END
        || CASE WHEN broken_rules <> '' OR f.n_serious_flags > 0 THEN '; use with care' ELSE '' END
        AS reason,
    f.objective, f.config, f.status, f.n_points, f.ssq, f.rmse_theta, f.r2, f.aicc, f.flags,
    f.n_serious_flags, f.field_capacity, f.wilting_point, f.available_water,
    f.is_field_capacity_extrapolated, f.is_wilting_point_extrapolated, f.is_synthetic,
    r.chosen_by, r.broken_rules
FROM ranked r JOIN fits f USING (fit_id) WHERE place = 1;
