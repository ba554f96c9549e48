"""Fitting a DataFrame, and refusing what has the wrong shape."""

import numpy as np
import pandas as pd
import pytest

import matric
from support.soils import SUCTIONS, van_genuchten

CM_PER_KPA = 10.19716
SAMPLES = {("north", 2): 1.4, ("north", 10): 1.8, ("south", 2): 2.5}


@pytest.fixture
def frame():
    """Exact synthetic curves, in kPa and percent, whose n tells them apart."""
    parts = [
        {
            "field": field,
            "core": core,
            "suction (kPa)": SUCTIONS / CM_PER_KPA,
            "water content (vol %)": 100 * van_genuchten(SUCTIONS, 0.05, 0.4, 0.02, n),
        }
        for (field, core), n in SAMPLES.items()
    ]
    return pd.concat(map(pd.DataFrame, parts), ignore_index=True)


def test_samples_keep_their_labels_and_get_their_own_parameters(frame):
    before = frame.copy()
    shuffled = frame.sample(frac=1, random_state=0)
    table = matric.fit_frame(shuffled, by=["field", "core"], models=["vg_mualem", "kosugi"])
    assert list(table.columns[:3]) == ["field", "core", "model"] and table.core.dtype == np.int64
    own = table[table.model == "vg_mualem"].set_index(["field", "core"])
    assert own.n.to_dict() == pytest.approx(SAMPLES, rel=1e-4)
    assert own.alpha.tolist() == pytest.approx([0.02] * 3, rel=1e-4)
    assert own.theta_s.tolist() == pytest.approx([0.4] * 3, rel=1e-4)
    assert table.attrs["units"]["alpha"] == "1/cm" and table.sigma.notna().sum() == 3
    pd.testing.assert_frame_equal(frame, before)


def test_an_index_can_name_the_samples_and_settings_apply(frame):
    table = matric.fit_frame(frame.set_index(["field", "core"]), ["field", "core"], fix={"n": 2})
    assert list(zip(table.field, table.core, strict=True)) == list(SAMPLES)
    assert table.n.tolist() == [2, 2, 2]


def test_labels_that_read_alike_stay_apart(frame):
    names = np.repeat(np.array([1, "1", " 1"], dtype=object), len(SUCTIONS))
    table = matric.fit_frame(frame.iloc[:, 2:].assign(sample=names), by="sample")
    assert table["sample"].tolist() == [1, "1", " 1"]
    assert table.n.tolist() == pytest.approx(list(SAMPLES.values()), rel=1e-4)


def test_a_sample_that_cannot_be_fitted_still_has_its_row(frame):
    frame.iloc[3 : 2 * len(SUCTIONS), 3] = np.nan
    table = matric.fit_frame(frame, by=["field", "core"])
    assert table.status.tolist() == ["skipped", "skipped", "ok"]
    assert "no more points than" in table.reason[0] and table.reason[1] == "no retention points"


def test_without_by_the_readers_find_the_samples(frame):
    one = frame[frame.field == "south"].iloc[:, 2:].set_axis(["tens", "wc"], axis=1)
    columns = {"suction": "tens", "theta": "wc"}
    with pytest.raises(matric.InputError, match="no unit"):
        matric.fit_frame(one, columns=columns)
    table = matric.fit_frame(one, columns=columns, suction_unit="kPa", theta_unit="percent")
    assert table.n.tolist() == pytest.approx([2.5], rel=1e-4)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda f: matric.fit_frame(f, by="cores"), "Did you mean 'core'"),
        (lambda f: matric.fit_frame(f.assign(core=np.nan), by="core"), "empty in 36"),
        (lambda f: matric.fit_frame(f.assign(n=f.field + f.core.astype(str)), by="n"), "Rename"),
        (lambda f: matric.fit_frame(f, by="core", columns={"soil": "field"}), "by names"),
        (lambda f: matric.fit_frame(f, by="core", suction_units="kPa"), "suction_unit"),
        (lambda f: matric.fit_frame(f.head(0)), "empty"),
        (lambda f: matric.fit_frame(f.to_numpy()), "takes a DataFrame"),
        (matric.fit_many, "use fit_frame"),
        (lambda f: matric.fit_many(f.groupby("field")), "use fit_frame"),
        (lambda f: matric.fit_many([part for _, part in f.groupby("field")]), "none of these"),
        (lambda f: matric.fit_many(f.iloc[:, 2:].to_numpy()), "none of these"),
        (lambda f: matric.fit_many((f.iloc[:, 2], f.iloc[:, 3])), "none of these"),
        (lambda f: matric.fit_many({"A": (f.iloc[:, 2], f.iloc[:, 3])}), "not a dict"),
    ],
)
def test_the_wrong_shape_is_refused(frame, call, cause):
    with pytest.raises(matric.InputError, match=cause):
        call(frame)


def test_results_show_as_tables_in_a_notebook():
    fit = matric.fit(SUCTIONS, van_genuchten(SUCTIONS, 0.05, 0.4, 0.02, 2), fix={"theta_r": 0.05})
    assert "<td>alpha</td><td>0.02</td><td>1/cm</td>" in fit._repr_html_()
    assert "<td>held</td>" in fit._repr_html_()
    assert "<td>n</td><td>2</td>" in matric.model("vg_mualem", **fit.parameters)._repr_html_()
    assert "<td>wilting point</td>" in matric.predict(texture="loam")._repr_html_()
    (skipped,) = matric.fit_many([{"<b>": 1}])
    assert "&lt;b&gt;" in skipped._repr_html_()
