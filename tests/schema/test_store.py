import logging
import shutil
import sys
from pathlib import Path

import duckdb
import pytest
import sqlalchemy as sa
from alembic.script import ScriptDirectory

import matric
from matric.hydraulics.messages import copied_to
from matric.schema import connections, frames, migrations, tables, views
from matric.schema.connections import transaction
from matric.schema.location import locate
from matric.schema.store import Store
from support import processes, soils, stores


def structure(location):
    """Every column and constraint, as the database itself reports them."""
    queries = (
        """SELECT table_name, column_name, data_type, is_nullable FROM information_schema.columns
        WHERE table_name LIKE '%_records' OR table_name = 'store_options'
        ORDER BY 1, ordinal_position""",
        """SELECT table_name, constraint_text FROM duckdb_constraints()
        WHERE table_name <> 'alembic_version' ORDER BY 1, 2""",
    )
    with transaction(location, writes=False) as connection:
        return [connection.execute(sa.text(query)).all() for query in queries]


def test_the_migrations_build_the_declared_schema(duckdb_store):
    with transaction(locate("declared.duckdb"), writes=True) as connection:
        tables.metadata.create_all(connection)
    assert structure(locate(duckdb_store)) == structure(locate("declared.duckdb"))
    assert ScriptDirectory.from_config(migrations.configuration()).get_heads() == [tables.REVISION]


def test_each_format_has_a_fixture():
    revisions = ScriptDirectory.from_config(migrations.configuration()).walk_revisions()
    assert [path.name[7:11] for path in stores.FORMATS] == sorted(r.revision for r in revisions)


@pytest.mark.parametrize("fixture", stores.FORMATS, ids=lambda path: path.name)
@pytest.mark.slow
def test_a_store_of_each_released_format_opens_whole(fixture, cli):
    stores.unpacked(fixture)
    with duckdb.connect("matric.duckdb", read_only=True) as old:
        listed = "SELECT view_name FROM duckdb_views() WHERE NOT internal"
        before = {name: old.sql(f"FROM {name}").df() for (name,) in old.sql(listed).fetchall()}
    Store().prepare()
    assert len(before["fits"]) > 50
    for name, rows in before.items():
        now = matric.query(f"SELECT * FROM {name}")
        assert len(now) == len(rows) and list(now.columns[: rows.shape[1]]) == list(rows.columns), (
            name
        )
    assert sorted(soils.results().ssq.dropna().unique()) == sorted(
        before["fits"].ssq.dropna().unique()
    )
    assert Path(cli("report").out.strip()).exists()
    # The same data are still recognised, so an upgrade does not refit everything.
    assert matric.ingest_data(soils.table().assign(synthetic=True), dataset="lab").n_unchanged == 1


def test_an_older_store_is_backed_up_and_migrated(db, monkeypatch, tmp_path):
    matric.ingest_data(soils.table())
    scripts = shutil.copytree(Path(migrations.__file__).parent, tmp_path / "migrations")
    following = f"{int(tables.REVISION) + 1:04d}"
    (scripts / "versions/next.py").write_text(
        f"from alembic import op\nrevision, down_revision = {following!r}, {tables.REVISION!r}\n"
        "def upgrade():\n    op.execute('CREATE TABLE added AS SELECT 1 AS one')\n"
    )
    with monkeypatch.context() as newer:
        newer.setattr(migrations, "__file__", str(scripts / "__init__.py"))
        newer.setattr(tables, "REVISION", following)
        assert soils.one("SELECT version_num FROM alembic_version") != following
        matric.ingest_data(soils.table(codes="D"))
        assert soils.one("SELECT count(*) FROM soils, added") == 4
    if "://" not in db:
        assert soils.one("SELECT count(*) FROM soils", f"{db}.format-{tables.REVISION}.backup") == 3
    for use in (lambda: matric.query("SELECT 1"), lambda: matric.ingest_data(soils.table())):
        with pytest.raises(matric.InputError, match="newer matric"):
            use()


def test_outdated_views_are_replaced_and_a_users_own_are_kept(db):
    with Store().writing() as connection:
        connection.exec_driver_sql("CREATE VIEW mine AS SELECT code FROM soils")
        connection.exec_driver_sql("DROP VIEW skip_summary")
        frames.set_option(connection, "views", "older")
    matric.ingest_data(soils.table())
    assert (
        soils.one("SELECT count(*) FROM mine") == 3
        and matric.query("SELECT * FROM skip_summary").empty
    )


def test_every_view_and_column_is_described(duckdb_store):
    for catalogue, name in (
        ("columns", "column_name"),
        ("views", "view_name"),
        ("tables", "table_name"),
    ):
        bare = matric.query(
            f"SELECT {name} FROM duckdb_{catalogue}() WHERE NOT internal AND comment IS NULL"
        )
        assert set(bare[name]) <= {"alembic_version", "version_num"}
    assert len(views.definitions()) == soils.one(
        "SELECT count(*) FROM duckdb_views() WHERE NOT internal"
    )


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE measurement_records SET theta = 1.2",
        "UPDATE measurement_records SET suction_cm = -1",
        "UPDATE measurement_records SET suction_cm = 'NaN'",
        "UPDATE measurement_records SET k_cm_day = 0",
        "UPDATE measurement_records SET theta = NULL",
        "UPDATE measurement_records SET branch = 'up'",
        "UPDATE soil_records SET porosity = 45",
        "INSERT INTO particle_records VALUES (99, 2, 0.1)",
    ],
)
def test_impossible_rows_are_refused(db, change):
    matric.ingest_data(soils.table(codes="A"))
    with (
        pytest.raises(matric.MatricError, match=r"(?i)constraint"),
        Store().writing() as connection,
    ):
        connection.exec_driver_sql(change)


@pytest.mark.parametrize(
    "command", [["sql", "SELECT 1"], ["fit"], ["report"], ["status"], ["prune"], ["run"]]
)
def test_a_mistyped_path_creates_no_store(cli, command):
    assert "no matric store" in cli(*command, "--db", "typo.duckdb", status=2).err
    assert not list(Path().iterdir())


def test_other_files_are_not_taken_for_a_store(cli):
    data = soils.write()
    before = Path(data).read_bytes()
    shutil.copy(data, "other.duckdb")
    with duckdb.connect("own.duckdb") as own:
        own.sql("CREATE VIEW soils AS SELECT 1")
    for db in (data, "other.duckdb", "own.duckdb"):
        assert "not a matric store" in cli("ingest", data, "--db", db, status=2).err
    assert Path(data).read_bytes() == before


def test_a_held_file_is_waited_for_and_then_its_holder_is_named(duckdb_store, cli, monkeypatch):
    script = (
        "import duckdb, sys; c = duckdb.connect('matric.duckdb'); print('held', "
        "file=sys.stderr); input()"
    )
    with processes.started(sys.executable, "-c", script, stdin=-1) as holder:
        processes.read_until(holder, "held")
        monkeypatch.setenv("MATRIC_LOCK_TIMEOUT", "0.3")
        assert f"PID {holder.pid}" in cli("status", status=1).err
        monkeypatch.setenv("MATRIC_LOCK_TIMEOUT", "60")
        monkeypatch.setattr(connections, "_SECONDS_BEFORE_NOTICE", 0)
        log, levels = logging.Logger("run"), []
        log.addFilter(lambda notice: (levels.append(notice.levelname), holder.stdin.close()))
        log.addHandler(logging.NullHandler())
        with copied_to(log):
            status = cli("status")
        assert "Store:" in status.out and "Waiting for" in status.err and levels == ["WARNING"]


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://u:s3cret@/d?host={}",
        "postgresql://u@/d?host={}&password=s3cret",
        "postgresql://u:s3cret@x@/d",
    ],
)
def test_a_password_is_never_shown(cli, tmp_path, url):
    with pytest.raises(matric.MatricError) as error:
        matric.query("SELECT 1", url.format(tmp_path))
    assert "s3cret" not in str(error.value) and error.value.__cause__ is None


def test_a_new_store_is_a_copy_of_the_cached_one_unless_that_is_damaged(monkeypatch):
    monkeypatch.setenv("MATRIC_CACHE", "cache")
    for name in ("first", "second"):
        Store(f"{name}.duckdb").prepare()
    (kept,) = Path("cache").iterdir()
    assert kept.read_bytes().endswith(Path("second.duckdb").read_bytes())
    kept.write_bytes(kept.read_bytes()[:-4096])
    Store("third.duckdb").prepare()
    for name in ("second", "third"):
        assert matric.query("SELECT * FROM best_fits", f"{name}.duckdb").empty
