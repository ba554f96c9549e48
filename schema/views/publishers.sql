-- view publisher_fits: The fits that came with a collection, from the soils' further properties, in
-- matric's names and units. Hohenbrink's PDI has its ha where the capillary saturation is 0.75, so
-- its parameters do not give the same curve in `pdi`; the water contents are of the authors' curve.
WITH numbers AS (
    SELECT dataset, code, lower(property) AS name,
        CASE WHEN recorded ~ '^[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?0?[0-9][0-9]?)?$'
            AND length(recorded) < 40 THEN CAST(recorded AS double precision) END AS value
    FROM soil_properties
    WHERE lower(property) IN ('alpha', 'n', 'thetar', 'thetas', 'data_flag')
        OR right(lower(property), 4) IN ('_vgm', '_pdi')
), soil AS (
    SELECT dataset, code, bool_or(name = 'data_flag') AS is_gshp,
        {cells alpha, n, thetar, thetas, thr_vgm, ths_vgm, al_vgm, n_vgm, ks_vgm, lambda_vgm,
            thr_pdi, ths_pdi, al_pdi, n_pdi, ks_pdi, lambda_pdi, th_1_8_pdi, th_2_5_pdi, th_4_2_pdi}
    FROM numbers GROUP BY dataset, code
), fitted AS (
    SELECT dataset, code, 'Hohenbrink et al. (2023)' AS publisher, 'pdi' AS model,
        'joint' AS objective, thr_pdi AS theta_r, ths_pdi AS theta_s, al_pdi AS alpha, n_pdi AS n,
        ks_pdi AS ks_cm_day, lambda_pdi AS l, th_1_8_pdi AS theta_pf_1_8,
        th_2_5_pdi AS theta_pf_2_5, th_4_2_pdi AS theta_pf_4_2
    FROM soil
    UNION ALL
    SELECT dataset, code, 'Hohenbrink et al. (2023)', 'vg_mualem', 'joint', thr_vgm, ths_vgm, al_vgm,
        n_vgm, ks_vgm, lambda_vgm, NULL, NULL, NULL
    FROM soil
    UNION ALL
    -- GSHP gives α in 1/m.
    SELECT dataset, code, 'Gupta et al. (2022)', 'vg_mualem', 'retention', thetar, thetas,
        alpha / 100, n, NULL, NULL, NULL, NULL, NULL
    FROM soil WHERE is_gshp
)
SELECT f.*, s.is_synthetic FROM fitted f JOIN soils s USING (dataset, code)
WHERE f.alpha > 0 AND f.n > 1 AND f.theta_s > f.theta_r;
