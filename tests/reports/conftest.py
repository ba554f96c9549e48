import pytest

import matric
from support import awkward_soils, soils
from support.reading import EXAMPLES
from support.soils import HOSTILE


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    """Soils with every kind of data, some with names that could be taken for code."""
    db = tmp_path_factory.mktemp("fitted") / "matric.duckdb"
    table = soils.table(codes=["A", "B", *HOSTILE])
    table = table.assign(name=table.soil, sand=40, silt=40, clay=20)
    matric.ingest_data(table, db, dataset="lab")
    bare = soils.table(codes=["bare"], with_k=False)[["soil", "suction_cm", "theta"]]
    matric.ingest_data(bare, db, dataset="<b>bare</b>")
    units = {"time_unit": "d", "depth_unit": "cm", "suction_unit": "cm", "k_unit": "cm/d"}
    matric.ingest_data(EXAMPLES / "drainage", db, **units)
    options = {"columns": {"suction": "s"}, "suction_unit": "kPa", "porosity": 1}
    matric.ingest_data(EXAMPLES / "loops.dat", db, format="hysteresis", **options)
    matric.fit_store(db)
    return db


@pytest.fixture(scope="session")
def report(store):
    return matric.report(store.parent / "report", store).parent


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    db = tmp_path_factory.mktemp("awkward") / "matric.duckdb"
    matric.ingest_data(awkward_soils.table(), db, dataset="pit")
    models = ["vg_mualem", "vogel_cislerova", "brooks_corey", "dual_vg", "pdi"]
    matric.fit_store(db, models=models, objectives=["retention", "joint", "hysteresis"])
    return db
