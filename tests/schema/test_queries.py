import json
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import matric
from matric.schema import frames, views
from matric.schema.confinement import Confinement
from matric.schema.stand_ins import show_current_views
from matric.schema.store import Store
from matric.schema.user_queries import run_query
from support import soils, stores


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_a_query_cannot_change_the_store(db, cli):
    matric.ingest_data(soils.table())
    for statement in (
        "DELETE FROM measurement_records",
        "DROP VIEW best_fits",
        "SELECT 1; COMMIT; DELETE FROM measurement_records",
        "WITH gone AS (DELETE FROM measurement_records RETURNING 1) SELECT * FROM gone",
        "SELECT * INTO copied FROM soils",
        "COPY (SELECT 1) TO 'matric.duckdb'",
        "SELECT nothing FROM nowhere",
    ):
        assert cli("sql", statement, status=2).err.startswith("Error:")
    assert (
        soils.one("SELECT count(*) FROM retention_points WHERE code LIKE '%' AND ':a' <> '';") == 36
    )


def test_a_query_writes_no_file(duckdb_store, cli):
    Path("mine.csv").write_text("a\n1\n")
    before = files()
    logging = "enable_logging(storage = 'file', storage_path = 'mine.csv')"
    for statement in (
        f"SELECT * FROM {logging}",
        f"SELECT * FROM 'mine.csv', {logging}",
        f'FROM "ENABLE_LOGGING" /* é */ {logging.removeprefix("enable_logging")}',
        "FROM query('FROM enable_' || 'logging(storage_path = ''mine.csv'')')",
        "FROM enable_profiling(save_location = 'profile.json')",
        "FROM 'mine.csv', checkpoint()",
        "COPY soils TO 'mine.csv'",
        "COPY (PIVOT soils ON texture) TO 'matric.duckdb'",
        "WITH x AS (COPY soils TO 'matric.duckdb') SELECT 1",
        "EXPLAIN ANALYZE COPY soils TO 'matric.duckdb'",
        "EXPLAIN (ANALYZE) COPY soils TO 'mine.csv'",
        "PIVOT soils ON texture; COPY soils TO 'mine.csv'",
        "EXPORT DATABASE 'folder'",
        "ATTACH 'other.duckdb'",
        "",
    ):
        assert cli("sql", statement, status=2).err.startswith("Error:"), statement
    assert files() == before
    with Store().writing() as connection:
        connection.exec_driver_sql(f"CREATE MACRO noisy() AS TABLE FROM 'mine.csv', {logging}")
    assert "could write a file" in cli("sql", "FROM noisy()", status=2).err
    assert Path("mine.csv").read_text() == "a\n1\n"


def test_pivot_explain_and_a_join_to_a_file_work(duckdb_store, cli):
    matric.ingest_data(soils.table())
    Path("plots.csv").write_text("code,plot\nA,north\nB,south\n")
    pivot = "PIVOT (SELECT code FROM retention_points) ON code USING count(*)"
    for query in (pivot, f"-- ł;\nWITH wide AS ({pivot}) SELECT * FROM wide; -- end"):
        assert matric.query(query).to_dict("records") == [{"A": 12, "B": 12, "C": 12}]
    for explain in ("EXPLAIN", "explain analyze", "EXPLAIN (FORMAT json)"):
        plan = cli("sql", f"{explain} SELECT code FROM soils").out
        assert "soil_records" in plan and plan.count("\n") > 10
    assert "measurement_records" in cli("sql", f"EXPLAIN {pivot}").out
    for source in ("'plots.csv'", "read_csv('plots.csv')"):
        joined = f"SELECT plot FROM soils JOIN {source} USING (code) ORDER BY code"
        assert matric.query(joined)["plot"].tolist() == ["north", "south"]
    assert soils.one("SELECT 1 AS query, 2 AS copy, 'enable_logging(;'") == 1


def test_postgres_explains_and_gives_the_right_hint(postgres_store, cli):
    Store(postgres_store).prepare()

    def sql(query, status):
        return cli("sql", query, "--db", postgres_store, status=status)

    assert "soil_records" in sql("EXPLAIN SELECT code FROM soils", 0).out
    assert "read-only" in sql("EXPLAIN ANALYZE DELETE FROM store_options", 2).err
    assert "read-only" in sql("EXPLAIN SELECT 1; COMMIT; DELETE FROM store_options", 2).err
    rounding = sql("SELECT round(alpha, 3) FROM vg_mualem_fits", 2).err
    assert "::numeric" in rounding and "read-only" not in rounding
    assert "read-only" not in sql("SELECT codes FROM soils", 2).err
    assert soils.one("SELECT CAST(1e30 AS numeric(40))", postgres_store) == 10**30


def test_large_numbers_and_lists_are_given_exactly(duckdb_store, cli):
    query = f"""SELECT CAST('{2**127 - 1}' AS HUGEINT) AS a, CAST('{2**128 - 1}' AS UHUGEINT) AS b,
        CAST('{2**64 - 1}' AS UBIGINT) AS c, [1 / 3, NULL] AS d
        UNION ALL SELECT NULL, NULL, NULL, NULL"""
    exact = {"a": 2**127 - 1, "b": 2**128 - 1, "c": 2**64 - 1, "d": [1 / 3, None]}
    assert json.loads(cli("sql", query, "--format=json").out) == [exact, dict.fromkeys(exact)]
    assert cli("sql", query, "--format=csv").out.splitlines()[1:] == [
        f'{exact["a"]},{exact["b"]},{exact["c"]},"[{1 / 3}, null]"',
        ",,,",
    ]
    assert "Cast it to text" in cli("sql", query, "--format=parquet", status=2).err


@pytest.mark.slow
def test_a_query_sees_todays_views_and_leaves_the_stored_ones(db):
    matric.ingest_data(soils.table())
    with Store().writing() as connection:
        connection.exec_driver_sql("DROP VIEW soil_sources")
        connection.exec_driver_sql("CREATE VIEW soil_sources AS SELECT 1 AS outdated")
        frames.set_option(connection, "views", "older")
    assert soils.one("SELECT count(*) FROM Soil_Sources JOIN soils USING (code)") == 3
    with pytest.raises(matric.InputError):
        matric.query("EXPLAIN ANALYZE DELETE FROM note_records USING soils")
    assert stores.contents(db, ["soil_sources"]) == {"soil_sources": ["(1,)"]}


@pytest.mark.slow
@pytest.mark.parametrize(
    "fixture",
    [*stores.FORMATS[:-1], stores.FOLDER / "hidden-soils-0001.duckdb.gz"],
    ids=lambda path: path.name,
)
def test_an_older_store_answers_as_it_will_when_upgraded(fixture):
    """If a new migration changes rows, `stand_ins` must show the same."""
    old, upgraded = (stores.unpacked(fixture, f"{name}.duckdb") for name in ("old", "upgraded"))
    Store(upgraded).prepare()
    before = files()
    # Any other view reads these, and no table.
    on_tables = [view.name for view in views.definitions() if "_records" in view.query]
    with Store(old).reading() as connection, Store(upgraded).reading() as expected:
        show_current_views(connection, " ".join(on_tables))
        for query in (f"FROM {name} ORDER BY ALL" for name in on_tables):
            pd.testing.assert_frame_equal(
                frames.read(connection, query), frames.read(expected, query)
            )
    assert matric.query("FROM predictions", old).equals(matric.query("FROM predictions", upgraded))
    assert files() == before


def test_a_failure_that_duckdb_reports_as_an_interruption_is_named(duckdb_store, monkeypatch):
    def rows_then_interrupt(connection, query, rows_of=frames.duckdb_rows):
        """What a failing thread does to the others, at the worst moment."""
        database = frames.driver(connection)
        (threads,) = database.execute("SELECT current_setting('threads')").fetchone()
        seen_threads.append(threads)
        rows = rows_of(connection, query)
        if len(seen_threads) > 1:
            return rows
        columns, reader = rows.description, rows.to_arrow_reader(1000)
        database.interrupt()
        return SimpleNamespace(description=columns, to_arrow_reader=lambda _: reader)

    Store().prepare()
    seen_threads = []
    query = "SELECT if(range = 900000, error('late'), repeat('x', 40)) FROM range(1000000)"
    monkeypatch.setattr(frames, "duckdb_rows", rows_then_interrupt)
    with pytest.raises(matric.InputError, match=r"The query failed.*late"):
        run_query(Store(), query, Confinement(1_000_000))
    assert seen_threads[1:] == [1]
