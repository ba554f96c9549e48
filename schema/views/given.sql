-- view given_parameters: Parameters that were loaded from a table and not fitted, in matric's names
-- and units. No recommendation or statistic of fits includes them.
SELECT s.dataset, s.code, g.config, g.model, g.branch, g.name, g.value, g.unit, g.position,
    l.origin, s.is_synthetic
FROM given_records g JOIN soil_records c USING (soil_id) JOIN load_records l USING (load_id)
JOIN soils s ON s.dataset = l.dataset AND s.code = c.code
WHERE c.standing = 'used';

-- view given_comparison: How far the given parameters are from each measured curve of their soil,
-- beside matric's standard fits of the same model to the same points.
SELECT s.dataset, s.code, e.setting, e.branch, e.config, e.model, e.n_retention, e.rmse_theta,
    e.bias_theta, r.rmse_theta AS fit_rmse_theta, e.n_conductivity, e.rmse_log10_k,
    j.rmse_theta AS joint_rmse_theta, j.rmse_log10_k AS joint_rmse_log10_k, s.is_synthetic
FROM given_error_records e JOIN soil_records c USING (soil_id)
JOIN soils s ON s.data_hash = e.data_hash
LEFT JOIN fits r ON r.dataset = s.dataset AND r.code = s.code AND r.setting = e.setting
    AND r.branch = e.branch AND r.model = e.model AND r.config = 'default'
    AND r.objective = 'retention'
LEFT JOIN fits j ON j.dataset = s.dataset AND j.code = s.code AND j.setting = e.setting
    AND j.branch = e.branch AND j.model = e.model AND j.config = 'default' AND j.objective = 'joint'
WHERE c.standing = 'used';
