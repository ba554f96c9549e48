-- view runs: Every command that wrote to the store, with what it added.
SELECT r.run_id, r.command, r.status, r.started_at, r.finished_at,
    (SELECT count(*) FROM load_records l WHERE l.run_id = r.run_id AND l.main_load_id IS NULL)
        AS n_loads,
    (SELECT count(*) FROM result_records f WHERE f.run_id = r.run_id) AS n_results,
    r.software_version, r.host, r.pid, r.flow_run_id, r.message,
    (SELECT count(*) FROM prediction_records p WHERE p.run_id = r.run_id) AS n_predictions
FROM run_records r;

-- view sources: The files that the current data came from, and earlier versions not yet pruned.
SELECT l.load_id, l.dataset, f.source, f.sha256, l.origin, l.format, l.read_options, l.is_current,
    l.run_id
FROM load_records l JOIN file_records f USING (load_id);

-- view soils: One row per current soil.
SELECT l.dataset, s.code, s.name, s.texture, s.bulk_density_g_cm3, s.porosity, s.ks_cm_day,
    s.is_synthetic, s.texture_recorded, s.sand_fraction, s.silt_fraction, s.clay_fraction,
    s.particle_density_g_cm3, s.porosity_source, s.theta_sat, s.horizon, s.depth_top_cm,
    s.depth_bottom_cm, s.is_rocky, l.format, s.soil_id,
    coalesce(l.main_load_id, s.load_id) AS load_id, s.data_hash, s.organic_carbon_fraction,
    s.latitude_deg, s.longitude_deg, s.site, s.profile
FROM soil_records s JOIN load_records l USING (load_id)
WHERE s.is_current;

-- view soil_sources: The files that hold each soil. One that is not used is a copy, or gave way.
SELECT l.dataset, s.code, l.origin, s.standing = 'used' AS is_used, l.format, l.load_id
FROM soil_records s JOIN load_records l USING (load_id)
WHERE s.standing IN ('used', 'reserve');

-- view changes: Every soil that was removed, taken over or restored, and every file that moved.
SELECT c.run_id, r.started_at, c.dataset, c.code, c.change, c.origin, c.new_origin
FROM change_records c JOIN run_records r USING (run_id);

-- view hidden_soils: Soils that are only in the history, which `matric restore` can bring back.
SELECT l.dataset, s.code, l.origin, coalesce(s.standing = 'lost', false) AS is_lost, s.soil_id
FROM soil_records s JOIN load_records l USING (load_id)
WHERE s.soil_id IN (
    SELECT max(v.soil_id) FILTER (WHERE f.main_load_id IS NULL AND f.format <> 'properties')
    FROM soil_records v JOIN load_records f USING (load_id)
    GROUP BY f.dataset, v.code HAVING NOT bool_or(v.is_current)
);

-- view soil_properties: Further properties of each soil, as recorded.
SELECT s.dataset, s.code, n.name AS property, n.value AS recorded
FROM soils s JOIN note_records n USING (soil_id) WHERE n.kind = 'property';

-- view methods: How each soil was sampled and measured.
SELECT s.dataset, s.code, n.name AS topic, n.value AS description
FROM soils s JOIN note_records n USING (soil_id) WHERE n.kind = 'method';

-- view publications: Where each soil's data were published.
SELECT s.dataset, s.code, n.value AS citation
FROM soils s JOIN note_records n USING (soil_id) WHERE n.kind = 'publication';

-- view particle_sizes: Cumulative particle-size distributions.
SELECT s.dataset, s.code, p.diameter_um, p.fraction_finer
FROM soils s JOIN particle_records p USING (soil_id);

-- view retention_points: Measured θ(h).
SELECT s.dataset, s.code, m.setting, m.branch, m.suction_cm, m.theta, m.weight, m.source, m.location,
    m.method
FROM soils s JOIN measurement_records m USING (soil_id) WHERE m.kind = 'retention';

-- view conductivity_points: Measured K(h) and K(θ), as the source lists them. A relative K is
-- multiplied by the soil's Ks where that is known.
SELECT s.dataset, s.code, m.setting, m.branch, m.suction_cm, m.theta,
    coalesce(m.k_cm_day, m.k_relative * s.ks_cm_day) AS k_cm_day, m.k_relative, m.weight, m.source,
    m.location, m.method
FROM soils s JOIN measurement_records m USING (soil_id) WHERE m.kind = 'conductivity';

-- view diffusivity_points: Measured D(θ).
SELECT s.dataset, s.code, m.setting, m.branch, m.theta, m.diffusivity_cm2_day, m.weight, m.source,
    m.location, m.method
FROM soils s JOIN measurement_records m USING (soil_id) WHERE m.kind = 'diffusivity';

-- view drainage_points: Water content during internal drainage, with dK/dθ = z/t.
SELECT s.dataset, s.code, m.setting, m.branch, m.depth_cm, m.time_day, m.theta,
    m.depth_cm / m.time_day AS dk_dtheta_cm_day, m.weight, m.source, m.location, m.method
FROM soils s JOIN measurement_records m USING (soil_id) WHERE m.kind = 'drainage';

-- view path_points: Hysteresis tests in the order of measurement, scanning loops included.
SELECT s.dataset, s.code, m.setting, m.branch, m.position, m.suction_cm, m.theta, m.source,
    m.location, m.method
FROM soils s JOIN measurement_records m USING (soil_id) WHERE m.kind = 'path';

-- view exclusions: The points that users have left out. While its status is 'applied', such a point
-- is in no other view, and no fit or prediction uses it.
SELECT e.exclusion_id, e.dataset, e.code, e.setting, e.branch, e.kind, e.suction_cm, e.theta,
    e.k_cm_day, e.k_relative, e.diffusivity_cm2_day, e.depth_cm, e.time_day, e.reason, e.status,
    e.source, e.location, e.run_id, r.started_at
FROM exclusion_records e JOIN run_records r USING (run_id);

-- view curves: One row per soil, setting and branch that has measurements.
SELECT s.dataset, s.code, m.setting, m.branch,
    count(*) FILTER (WHERE m.kind = 'retention') AS n_retention,
    count(*) FILTER (WHERE m.kind = 'conductivity') AS n_conductivity,
    count(*) FILTER (WHERE m.kind = 'diffusivity') AS n_diffusivity,
    count(*) FILTER (WHERE m.kind = 'drainage') AS n_drainage
FROM soils s JOIN measurement_records m USING (soil_id) WHERE m.kind <> 'path'
GROUP BY s.dataset, s.code, m.setting, m.branch;

-- view data_issues: Every value that was set aside or doubted, with its place and the reason.
SELECT l.dataset, i.code, i.source, i.location, i.message
FROM issue_records i JOIN load_records l USING (load_id)
WHERE l.is_current AND NOT EXISTS (
    SELECT 1 FROM soil_records s WHERE s.load_id = i.load_id AND s.code = i.code
        AND NOT s.is_current AND coalesce(s.standing, '') <> 'used'
)
UNION ALL
SELECT l.dataset, s.code, f.source, 'soil ' || s.code,
    'the soil has properties here, and is not shown until a file gives it points'
FROM soil_records s JOIN load_records l USING (load_id) JOIN file_records f USING (load_id)
WHERE s.standing = 'used' AND l.format = 'properties'
    AND NOT EXISTS (SELECT 1 FROM soils c WHERE c.dataset = l.dataset AND c.code = s.code);

-- view datasets: What each dataset holds.
SELECT dataset, s.is_synthetic, s.n_soils, coalesce(c.n_curves, 0) AS n_curves,
    coalesce(c.n_retention, 0) AS n_retention, coalesce(c.n_conductivity, 0) AS n_conductivity,
    coalesce(c.n_diffusivity, 0) AS n_diffusivity, coalesce(c.n_drainage, 0) AS n_drainage,
    coalesce(i.n_issues, 0) AS n_issues
FROM (
    SELECT dataset, bool_or(is_synthetic) AS is_synthetic, count(*) AS n_soils
    FROM soils GROUP BY dataset
) s
LEFT JOIN (
    SELECT dataset, count(*) AS n_curves, CAST(sum(n_retention) AS bigint) AS n_retention,
        CAST(sum(n_conductivity) AS bigint) AS n_conductivity,
        CAST(sum(n_diffusivity) AS bigint) AS n_diffusivity,
        CAST(sum(n_drainage) AS bigint) AS n_drainage
    FROM curves GROUP BY dataset
) c USING (dataset)
LEFT JOIN (SELECT dataset, count(*) AS n_issues FROM data_issues GROUP BY dataset) i USING (dataset);

-- view catalogue_soils: The soils that are those of Mualem's catalogue. The code must be the index,
-- and the source must agree: the name begins as the published one does, or the file was read with
-- --format mualem. UNSODA and synthetic soils never match.
SELECT DISTINCT s.dataset, s.code, p.catalogue_index
FROM soils s JOIN (
    SELECT catalogue_index, name FROM published_ssq
    UNION SELECT catalogue_index, name FROM published_mualem_parameters
) p ON (
    s.code IN (p.catalogue_index, p.catalogue_index || 'A', p.catalogue_index || 'B')
    AND (s.format = 'mualem' OR lower(substr(s.name, 1, 4)) = lower(substr(p.name, 1, 4)))
) OR (p.catalogue_index = 'none' AND lower(s.name) = lower(p.name))
WHERE s.format <> 'unsoda' AND NOT s.is_synthetic;
