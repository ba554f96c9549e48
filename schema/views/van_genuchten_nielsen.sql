-- view ssq_comparison: Van Genuchten and Nielsen's Table 1: the four SSQs of each curve.
SELECT {curve f},
    max(ssq) FILTER (WHERE model = 'vg_free') AS ssq_vg_free,
    max(ssq) FILTER (WHERE model = 'vg_mualem') AS ssq_vg_mualem,
    max(ssq) FILTER (WHERE model = 'vg_burdine') AS ssq_vg_burdine,
    max(ssq) FILTER (WHERE model = 'brooks_corey') AS ssq_brooks_corey,
    max(n_points) AS n_points,
    bool_or({has_flag n_below_1} = 1)
        FILTER (WHERE model = 'vg_free' AND status = 'ok') AS is_n_below_1,
    f.is_synthetic
FROM fits f
WHERE objective = 'retention' AND config = 'default'
    AND model IN ('vg_free', 'vg_mualem', 'vg_burdine', 'brooks_corey')
GROUP BY {curve f}, f.is_synthetic;

-- view ssq_summary: How each restricted case fares against the others and against SSQ₁, on the
-- curves that have all four fits. Cases within 1% of the lowest tie.
WITH complete AS (
    SELECT c.*, 1.01 * least(ssq_vg_mualem, ssq_vg_burdine, ssq_brooks_corey) + 1e-12 AS limit_of_tie
    FROM ssq_comparison c
    WHERE ssq_vg_free + ssq_vg_mualem + ssq_vg_burdine + ssq_brooks_corey IS NOT NULL
), cases AS (
    SELECT c.*, m.model, CASE m.model
        WHEN 'vg_mualem' THEN ssq_vg_mualem WHEN 'vg_burdine' THEN ssq_vg_burdine
        ELSE ssq_brooks_corey END AS ssq
    FROM complete c CROSS JOIN (VALUES ('vg_mualem'), ('vg_burdine'), ('brooks_corey')) AS m (model)
), counted AS (
    SELECT c.*, count(*) FILTER (WHERE ssq <= limit_of_tie) OVER (PARTITION BY {curve c}) AS n_lowest
    FROM cases c
)
SELECT dataset, model, count(*) AS n_curves,
    count(*) FILTER (WHERE ssq <= limit_of_tie AND n_lowest = 1) AS n_wins,
    count(*) FILTER (WHERE ssq <= limit_of_tie AND n_lowest > 1) AS n_ties,
    {share ssq <= limit_of_tie} AS share_best,
    sum(ssq) / nullif(sum(ssq_vg_free), 0) AS ratio_of_means,
    {median (ssq + 1e-12) / (ssq_vg_free + 1e-12)} AS median_ratio,
    {share is_n_below_1} AS share_n_below_1, bool_or(is_synthetic) AS is_synthetic
FROM counted GROUP BY dataset, model;

-- view ssq_vs_published: Table 1 as printed, beside the recomputed SSQs of the catalogue soils that
-- are loaded. The other rows cannot be recomputed without the original data.
SELECT p.catalogue_index, p.name, p.branch, r.dataset, r.code,
    {beside ssq_vg_free, ssq_vg_mualem, ssq_vg_burdine, ssq_brooks_corey}
FROM published_ssq p LEFT JOIN (
    SELECT q.*, c.catalogue_index FROM ssq_comparison q JOIN catalogue_soils c USING (dataset, code)
) r ON r.catalogue_index = p.catalogue_index AND r.branch = p.branch;

-- view restricted_case_parameters: Van Genuchten and Nielsen's Table 2: the parameters of the four
-- cases, with α = 1/h_b for Brooks and Corey.
SELECT {curve f}, f.model, p.theta_r, p.theta_s, coalesce(p.alpha, 1 / p.h_b) AS alpha, p.n,
    CASE f.model WHEN 'vg_mualem' THEN 1 - 1 / p.n WHEN 'vg_burdine' THEN 1 - 2 / p.n ELSE p.m END AS m,
    p.lam, f.ssq, f.is_synthetic
FROM fits f JOIN {pivot theta_r, theta_s, alpha, n, m, h_b, lam} p USING (fit_id)
WHERE f.objective = 'retention' AND f.config = 'default'
    AND f.model IN ('vg_free', 'vg_mualem', 'vg_burdine', 'brooks_corey');

-- view restricted_cases_vs_published: Table 2 as printed, beside the recomputed parameters where
-- the soil is loaded.
SELECT p.catalogue_index, p.name, p.model, r.dataset, r.code,
    {beside theta_r, theta_s, alpha, n, m, lam, ssq}
FROM published_restricted_cases p LEFT JOIN (
    SELECT q.*, c.catalogue_index
    FROM restricted_case_parameters q JOIN catalogue_soils c USING (dataset, code)
    WHERE q.branch = 'drying'
) r ON r.catalogue_index = p.catalogue_index AND r.model = p.model;

-- view van_genuchten_by_texture: Median vg_mualem parameters of the lab drying curves and the
-- median measured Ks by texture, beside Carsel and Parrish's means. Synthetic soils get no comparison.
SELECT r.dataset, r.texture, r.n_soils, {beside theta_r, theta_s, alpha, n, ks_cm_day}, r.is_synthetic
FROM (
    SELECT f.dataset, f.texture, count(*) AS n_soils, {median v.theta_r} AS theta_r,
        {median v.theta_s} AS theta_s, {median v.alpha} AS alpha, {median v.n} AS n,
        {median f.ks_cm_day} AS ks_cm_day, bool_or(f.is_synthetic) AS is_synthetic
    FROM current_results f JOIN {pivot theta_r, theta_s, alpha, n} v USING (fit_id)
    WHERE f.model = 'vg_mualem' AND f.objective = 'retention' AND f.config = 'default'
        AND f.setting = 'lab' AND f.branch = 'drying' AND f.texture IS NOT NULL
    GROUP BY f.dataset, f.texture
) r LEFT JOIN published_carsel_parrish p ON p.texture = r.texture AND NOT r.is_synthetic
ORDER BY r.dataset, {texture_order r.texture};
