"""The sections of the front page, and the views that each shows."""

from dataclasses import dataclass, replace

from matric.schema.views import pooling

_CURVE = "dataset, code, setting, branch"
_TEXTURES = "dataset, texture <> 'all', texture, place, model"
_OVERALL = "texture == 'all'"


@dataclass(frozen=True)
class Table:
    view: str
    title: str
    order: str = ""
    caption: str = ""
    """By default the view's description."""
    is_open: bool = True
    hidden: tuple[str, ...] = ()
    """Columns that only the CSV has."""
    rows: str | None = None
    """A pandas query for the rows on the page. The CSV has them all."""
    is_view: bool = True
    """If not, `read_snapshot` works the table out, and it needs a caption."""
    is_whole: bool = False
    """Whether it is shown whole although folded at first. Other folded tables are lists, and
    scroll."""


def _and_pooled(table: Table) -> tuple[Table, Table]:
    """The table, and its twin over all measured datasets, which is shown if there are several."""
    title = f"{table.title}, all datasets together"
    hidden = (*table.hidden, "dataset")
    return table, replace(table, view=pooling.PREFIX + table.view, title=title, hidden=hidden)


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    introduction: str
    tables: tuple[Table, ...]
    if_empty: str = "No loaded soil has results for this."


def _rankings(view: str, title: str) -> tuple[Table, ...]:
    overall = Table(view, title, _TEXTURES, "All curves.", hidden=("texture",), rows=_OVERALL)
    by_texture = Table(
        view,
        f"{title}, by texture",
        _TEXTURES,
        "The first three of each class.",
        is_open=False,
        rows=f"not {_OVERALL} and place <= 3",
    )
    own, pooled = _and_pooled(overall)
    return own, replace(pooled, is_open=False, is_whole=True), *_and_pooled(by_texture)


SECTIONS = (
    Section(
        "data",
        "Data",
        "",
        (
            Table("datasets", "Datasets", "dataset"),
            Table(
                "sources",
                "Source files",
                "load_id, source",
                is_open=False,
                hidden=("origin", "load_id"),
            ),
            Table(
                "data_issues",
                "Values set aside or doubted",
                "dataset, code, source, location",
                is_open=False,
            ),
            Table(
                "exclusions",
                "Points left out",
                "dataset, code, exclusion_id",
                is_open=False,
                hidden=("run_id",),
            ),
            Table(
                "skip_summary",
                "What was skipped, and why",
                "dataset, objective, n_results DESC, reason",
                is_open=False,
            ),
            Table(
                "runs", "Runs", "run_id DESC", is_open=False, hidden=("host", "pid", "flow_run_id")
            ),
        ),
    ),
    Section(
        "intervals",
        "How sure the numbers are",
        "Every interval is a 95% interval, from 2,000 seeded resamples. Soils of one publication "
        "or site resemble each other, so whole groups of them are drawn. Two rivals tie where the "
        "interval of their gap, on the same resamples, includes zero: the data cannot tell them "
        "apart, which does not make them equal. A gap's interval allows for the leader having "
        "been picked from many. Any other holds alone, so one in twenty will miss, and more of "
        "those for a standard deviation. They say what other such groups would give, and nothing "
        "of soils of another kind, or of an error that all the measurements share.",
        (
            Table(
                "resampling",
                "What is resampled",
                caption="A group is all the soils that a chain of common first authors, sites, "
                "profiles or places links. A soil with none of these is a group of its own.",
                is_view=False,
            ),
            Table(
                "soil_groups",
                "The group of each soil",
                caption="A group is named after its first soil.",
                is_open=False,
                is_view=False,
            ),
        ),
    ),
    Section(
        "models",
        "Which model fits best",
        "Models are ranked on each curve by the AICc of their unweighted fits, and then by their "
        "mean standing. A low AICc says that a model follows the points economically; the share "
        "flagged says how often its parameters are nevertheless not to be trusted.",
        (
            *_rankings("model_ranking", "Ranking by AICc"),
            Table(
                "best_fits",
                "Recommended fits",
                _CURVE,
                is_open=False,
                hidden=(
                    *("fit_id", "objective", "config", "status", "ssq", "n_serious_flags"),
                    *("chosen_by", "broken_rules"),
                ),
            ),
            *_and_pooled(
                Table(
                    "van_genuchten_by_texture",
                    "Van Genuchten parameters by texture",
                    is_open=False,
                    is_whole=True,
                )
            ),
        ),
    ),
    Section(
        "prediction",
        "Which model predicts best",
        "Each measured suction but the wettest and the driest is left out in turn, the model is "
        "fitted afresh, and its error on what it has not seen is recorded.",
        _rankings("cross_validation_ranking", "Ranking on points left out"),
        if_empty="Not run yet: use matric fit --cross-validate.",
    ),
    Section(
        "publishers",
        "Beside the publisher's own fits",
        "The fits that came with a collection, and ours of the same model and objective, on the "
        "same laboratory drying points. The errors are unweighted, and the dry range begins at "
        "2,900 cm. Each side minimised a sum with weights of its own, so a lower error need not "
        "mean a better search. Hohenbrink's PDI has another dry end than ours, and is compared by "
        "the water contents that the authors give.",
        (
            Table(
                "publisher_comparison",
                "Errors and parameters",
                caption="The difference is taken soil by soil, so its median is not the "
                "difference of the medians.",
                hidden=("publisher", "objective"),
                is_view=False,
            ),
            Table("publisher_fits", "The publisher's fits", "dataset, code, model", is_open=False),
        ),
        if_empty="No loaded collection came with fits, as Hohenbrink's and GSHP do.",
    ),
    Section(
        "unmeasured",
        "Predicting what was not measured",
        "Measurements of each soil are withheld and predicted: every θ from texture and density "
        "(no points); the other θ from those and two points; θ near the wilting point from the "
        "points up to 1,100 cm, with and without the properties (dry end); and log₁₀ K from the "
        "retention curve. The two classic estimates use the texture alone in every task. About "
        "95% of the measurements should fall inside their interval.",
        (
            Table(
                "prediction_scores",
                "Errors on withheld measurements",
                "dataset, is_in_training_data, task_number",
                hidden=("task_number", "n_points"),
            ),
            Table("training_overlap", "Soils in the training data", "dataset"),
            Table(
                "predictions",
                "Predictions by soil",
                "dataset, code",
                is_open=False,
                hidden=(
                    *("cautions", "status", "theta_curve", "k_curve", "prior", "prior_digest"),
                    *("k_measured_from_cm", "k_measured_to_cm", "run_id"),
                ),
            ),
        ),
    ),
    Section(
        "van-genuchten-nielsen",
        "Van Genuchten and Nielsen (1985)",
        "The curve with free m and n (SSQ₁) against its restricted cases: m = 1 − 1/n (SSQ₂), "
        "m = 1 − 2/n (SSQ₃) and Brooks and Corey's (SSQ₄). On 102 curves of Mualem's catalogue the "
        "paper found these lowest or tied 44, 35 and 30 times, and n < 1 on 8. On 200 field "
        "curves of Yolo loam the mean ratios to SSQ₁ were 1.09, 1.13 and 2.01.",
        (
            Table("ssq_summary", "Wins, ties and ratios", "dataset, share_best DESC, model"),
            Table(
                "ssq_vs_published",
                "Table 1 beside the printed values",
                "catalogue_index, branch, dataset",
            ),
            Table("ssq_comparison", "Table 1 for the loaded soils", _CURVE, is_open=False),
            Table(
                "restricted_cases_vs_published",
                "Table 2 beside the printed values",
                "catalogue_index, model, dataset",
            ),
            Table(
                "restricted_case_parameters",
                "Table 2 for the loaded soils",
                f"{_CURVE}, model",
                is_open=False,
            ),
        ),
    ),
    Section(
        "clapp-hornberger",
        "Clapp and Hornberger (1978)",
        "The power curve ψ = ψs W^−b by regression of ln ψ on ln W, with the porosity as θs. Rocky "
        "soils, b > 25 and W > 1 at the lowest tension are excluded, as in the paper. For curves "
        "that are not in the Holtan layout, only the points from 0.1 to 15 bar are used. The "
        "paper's own tables rest on the data of Holtan et al. (1968); without those they cannot "
        "be recomputed, and other soils of the same classes stand beside them here.",
        (
            Table("power_curve_residuals", "Table 1: residuals by tension"),
            *_and_pooled(
                Table("texture_statistics_vs_published", "Table 2 beside the printed values")
            ),
            *_and_pooled(
                Table(
                    "texture_statistics",
                    "Table 2, further columns",
                    is_open=False,
                    is_whole=True,
                    hidden=(
                        *("b_mean", "b_sd", "psi_s_mean_cm", "psi_s_sd_cm", "psi_s_geomean_cm"),
                        *("psi_f_cm", "theta_s_mean", "sorptivity_cm_sqrt_min"),
                    ),
                )
            ),
            *_and_pooled(Table("b_against_clay", "b against clay fraction", "dataset")),
            Table("power_curve_exclusions", "Exclusions", "dataset, reason", is_open=False),
            Table(
                "published_texture_statistics",
                "Table 2 as printed",
                "clay_fraction, b_mean",
                is_open=False,
                is_whole=True,
            ),
            Table(
                "printed_infiltration_check",
                "The printed ψf and sorptivity, checked",
                is_open=False,
                is_whole=True,
            ),
            Table("infiltration", "Infiltration by soil", _CURVE, is_open=False),
        ),
    ),
    Section(
        "mualem",
        "Mualem (1976)",
        "K predicted straight from the measured retention points, and its deviation D from the "
        "measured K in steps of 0.02 in Se. Repeated points are averaged, points where θ rises "
        "with suction are pooled with their neighbours, and a point at zero suction moves to "
        "half the next suction. The inflection is the wet end of the steepest side. K is scaled "
        "by the measured Ks if the retention points reach saturation, and is otherwise matched "
        "at its wettest point.",
        (
            Table("conductivity_method_summary", "The methods compared"),
            Table("conductivity_exponent_summary", "Table 2: D against the exponent"),
            Table(
                "mualem_parameters_vs_published",
                "Table 1 beside the printed values",
                "catalogue_index, dataset",
            ),
            Table(
                "conductivity_vs_published",
                "Table 3 beside the printed values",
                "catalogue_index, dataset",
            ),
            Table("mualem_parameters", "Table 1 for the loaded soils", _CURVE, is_open=False),
            Table(
                "conductivity_comparison",
                "Table 3 for the loaded soils",
                f"{_CURVE}, method",
                is_open=False,
            ),
        ),
    ),
    Section(
        "conductivity",
        "Fits to conductivity",
        "A matched fit scales the retention fit's K through one measurement, so its error is "
        "that of a prediction. A joint fit adjusts every parameter, with Ks and l, to both kinds "
        "of data.",
        (
            Table(
                "conductivity_fit_summary",
                "By objective and model",
                "dataset, objective, median_rmse_log10_k",
            ),
        ),
    ),
    Section(
        "drainage",
        "Sisson and van Genuchten",
        "Five combinations of data for one model: θ(h) with one K (set 1), θ(h) with K (2), K with "
        "one θ(h) (3), θ(h) with dK/dθ = z/t (4), and dK/dθ with one θ(h) (5). Set 2 also fits "
        "l. The paper's four soils cannot be recomputed without their data.",
        (
            Table(
                "drainage_comparison",
                "The five data sets",
                "dataset, length(code), code, data_set",
                hidden=("fit_id", "model", "setting", "branch"),
            ),
            Table(
                "published_drainage",
                "Table 2 as printed",
                "name, data_set",
                is_open=False,
                is_whole=True,
            ),
        ),
    ),
    Section(
        "hysteresis",
        "Hysteresis",
        "Both main branches with θr, θs and n in common (Kosugi, Hopmans and Dane 2002). Scanning "
        "curves are scaled from them, and are predictions: their points are not fitted.",
        (
            Table("hysteresis_summary", "The ratio α_w/α_d", "dataset"),
            Table(
                "hysteresis_fits",
                "Main branches",
                "dataset, code, setting",
                is_open=False,
                hidden=("fit_id",),
            ),
        ),
    ),
)
