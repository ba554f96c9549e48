"""What an export changes so that it runs, and what it says of that."""

import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares

import matric
from support.awkward_soils import POINTS, WETTING_ALPHA
from support.simulators import hydrus, hydrus_block, swap_layers, unwrapped
from support.soils import van_genuchten

pytestmark = [pytest.mark.xdist_group("reports"), pytest.mark.slow]
H = np.array([0.5, 5, 40, 300, 5000.0])


@pytest.fixture
def export(awkward, cli):
    return lambda line, status=0: cli("export", *line.split(), "--db", awkward, status=status)


def scipy_ssq(code, equation, start, low, high):
    h, theta = POINTS[code]
    found = least_squares(lambda p: equation(h, *p) - theta, start, bounds=(low, high), xtol=1e-12)
    return 2 * found.cost


def with_air_entry(h, theta_r, theta_s, alpha, n):
    return hydrus(3, h, theta_r, theta_s, alpha, n, 1, 0.5)[0]


def test_a_clay_gets_an_air_entry_and_is_fitted_again(export):
    done = export("hydrus --soil clay")
    number, _, (row,) = hydrus_block(done.out)
    h, theta = POINTS["clay"]
    best = scipy_ssq("clay", with_air_entry, [0.01, 0.5, 0.02, 1.1], [0, 0, 0, 1], [1, 1, 1, 3])
    assert number == 3 and row[4:] == [1, 0.5]
    assert ((hydrus(3, h, *row)[0] - theta) ** 2).sum() == pytest.approx(best, rel=1e-4)
    for said in (done.err, done.out.splitlines()[0]):
        assert re.search("collapses.*fitted to the same data with an air entry of 2 cm", said)
    assert swap_layers(export("swap --soil clay").out).H_ENPR[0] == -2


def test_a_clay_and_a_loam_share_one_block(export, awkward):
    number, _, (clay, loam) = hydrus_block(export("hydrus --soil clay --soil Loam").out)
    _, _, (alone,) = hydrus_block(export("hydrus --soil clay").out)
    fit = matric.load_model("Loam", "vg_mualem", awkward)
    assert number == 1
    assert np.ravel(hydrus(1, H, *clay)) == pytest.approx(np.ravel(hydrus(3, H, *alone)), rel=1e-4)
    assert hydrus(1, H, *loam)[1] == pytest.approx(fit.conductivity(H), rel=1e-5)


def test_a_steep_sand_is_fitted_again_as_steep_as_each_simulator_takes(export):
    done = export("hydrus --soil steep")
    _, _, (row,) = hydrus_block(done.out)
    h, theta = POINTS["steep"]
    highest = float(re.search(r"theta_s at most ([\d.]+\d)", done.err)[1])
    best = scipy_ssq("steep", van_genuchten, [0.04, 0.3, 0.03, 4], [0, 0, 0, 1], [1, highest, 1, 5])
    assert row[3] == 5 and "too steep" in done.err
    assert ((hydrus(0, h, *row)[0] - theta) ** 2).sum() == pytest.approx(best, rel=1e-4)
    assert swap_layers(export("swap --soil steep").out).NPAR[0] == 9


def test_unchanged_warns_or_refuses(export, awkward):
    done = export("hydrus --soil clay --unchanged")
    number, _, (row,) = hydrus_block(done.out)
    fit = matric.load_model("clay", "vg_mualem", awkward)
    assert number == 0 and row[3] == pytest.approx(fit.parameters["n"])
    assert "may fail" in done.err and "may fail" in done.out
    refused = export("swap --soil steep --unchanged", status=2).err
    assert "1.001 to 9" in refused and "Leave out --unchanged" in refused


@pytest.mark.parametrize(
    "form", ["hydrus", "hydrus-table", "swap", "swap-table", "dssat", "curves"]
)
def test_serious_flags_are_on_standard_error_and_in_the_file(export, form):
    done = export(f"{form} --soil dry_only --model vg_mualem")
    assert "theta_s_above_porosity" in done.err and "theta_s_above_porosity" in done.out
    assert "Warning" not in export(f"{form} --soil Loam --model vg_mualem").err


def test_a_soil_without_ks_gets_the_predicted_conductivity(export, awkward):
    done = export("hydrus --soil no_ks")
    _, _, (row,) = hydrus_block(done.out)
    h = np.geomspace(6, 1000, 9)
    theta, k = hydrus(0, h, *row)
    assert "Ks predicted" in done.out and "no Ks" in done.err
    assert theta == pytest.approx(matric.load_model("no_ks", "vg_mualem", awkward).theta(h))
    low, high = matric.predict(*POINTS["no_ks"]).interval(h, of="conductivity", level=0.7)
    assert (low < k).all() and (k < high).all()
    given = export("hydrus --soil no_ks --ks 7")
    assert hydrus_block(given.out)[2][0][4:] == [7, 0.5] and "Ks given" in given.out


def test_hysteresis_is_exported_unless_a_branch_is_named(export):
    number, hysteresis, (loop, loam) = hydrus_block(export("hydrus --soil loop --soil Loam").out)
    assert (number, hysteresis) == (0, 1)
    assert (loop[2], loop[8]) == pytest.approx((0.02, WETTING_ALPHA), rel=0.03)
    assert (loop[6], loop[7], loop[9], loam[8]) == (loop[1], loop[1], loop[4], loam[2])
    layers = swap_layers(export("swap --soil loop --soil Loam").out)
    assert layers.ALFAW.tolist() == pytest.approx([loop[8], loam[2]])
    assert hydrus_block(export("hydrus --soil loop --branch drying").out)[1] == 0


def test_the_predicted_curves_are_those_of_the_store(export, awkward):
    stored = matric.query(
        "SELECT * FROM predicted_curves WHERE code = 'Loam' AND suction_cm < 2e4",
        awkward,
    )
    at = ",".join(map(str, stored.suction_cm))
    table = pd.read_csv(io.StringIO(export(f"curves --soil Loam --predicted --suction {at}").out))
    for column in ("theta", "theta_low", "theta_high"):
        assert table[column].tolist() == pytest.approx(stored[column].tolist(), abs=2e-4)
    assert table.k_cm_day.tolist() == pytest.approx(stored.k_cm_day.tolist(), rel=0.005)
    assert set(table.model) == set(table.origin) == {"predicted"}

    rows = pd.read_csv(io.StringIO(export("swap-table --soil Loam --predicted").out), comment="*")
    theta = np.interp(-stored.suction_cm, rows.headtab, rows.thetatab)
    assert theta == pytest.approx(stored.theta, abs=5e-4)
    block = export("hydrus --soil Loam --predicted").out
    theta, _ = hydrus(0, stored.suction_cm.to_numpy(), *hydrus_block(block)[2][0])
    assert theta == pytest.approx(stored.theta, abs=0.015) and ", predicted," in block


def test_an_ensemble_is_seeded_and_spreads_less_than_new_measurements(export):
    def members(line):
        table = pd.read_csv(io.StringIO(export(f"curves --suction 15000 {line}").out))
        return table[table.code == "steep"].set_index("sample").theta

    many = members("--soil steep --samples 200")
    centre = pd.read_csv(io.StringIO(export("curves --soil steep --predicted --suction 15000").out))
    assert many.index.tolist() == list(range(1, 201)) and many.nunique() == 200
    assert many.between(centre.theta_low[0], centre.theta_high[0]).mean() > 0.93
    # The draws are cut off at zero, and must fall with suction.
    assert abs(many.median() - centre.theta[0]) < 0.005
    assert members("--soil Loam --soil steep --samples 3").tolist() == pytest.approx(many[:3])
    assert not np.isin(members("--soil steep --samples 3 --seed 1"), many).any()


def test_an_ensemble_is_one_block_or_a_file_for_each_member(export):
    _, _, rows = hydrus_block(export("hydrus --soil Loam --samples 12").out)
    export("hydrus --soil Loam --samples 12 --out many")
    files = sorted(Path("many").glob("sample-*"))
    assert [hydrus_block(file.read_text())[2][0][:6] for file in files] == [r[:6] for r in rows]
    export("swap-table --soil Loam --soil clay --samples 2 --out many")
    names = sorted(path.relative_to("many").as_posix() for path in Path("many").rglob("*-*.*"))
    assert names == [f"sample-{i}/{name}.csv" for i in (1, 2) for name in ("1-loam", "2-clay")]


def test_every_printed_remedy_works(export):
    refused = export("hydrus --soil Loam --model pdi", status=2).err
    assert "--model vg_mualem" in refused and "--tabulated" in refused
    export("hydrus --soil Loam --model pdi --tabulated")
    export("hydrus-table --soil Loam --model pdi")
    refused = export("hydrus --soil Loam --soil entry --recommended", status=2).err
    assert "brooks_corey cannot be mixed with vg_mualem" in refused
    export("hydrus --soil Loam --soil entry --recommended --tabulated")
    assert "swap-table" in export("swap --soil entry --model brooks_corey", status=2).err
    export("swap-table --soil entry --model brooks_corey")
    refused = export("swap --soil clay --objective joint", status=2).err
    assert "no K or D data" in refused and "--predicted in place of --objective" in refused
    export("swap --soil clay --predicted")
    assert "Or give --predicted." in export("hydrus --soil Loam --model kosugi", status=2).err
    export("hydrus --soil Loam --model kosugi --predicted")


def test_swap_needs_no_bulk_density_and_lower_case_names(export):
    assert "BDENS" not in swap_layers(export("swap --soil Loam --soil clay").out)
    given = swap_layers(export("swap --soil Loam --soil clay --bulk-density 1.2").out)
    assert given.BDENS.tolist() == [1400, 1200]
    assert "lower case" in export("swap-table --soil Loam --out Loam.csv").err


def test_a_ks_beyond_swaps_tables_is_cut_off_aloud(export):
    done = export("swap-table --soil sand --model vg_mualem")
    assert pd.read_csv(io.StringIO(done.out), comment="*").conductab.max() == 1e4
    assert "cut off" in done.err and "cut off" in unwrapped(done.out)


@pytest.mark.parametrize(
    "own",
    ["Pcp_File_Version=4\n*** BLOCK A\n", "* mine\n  SWSOPHY = 0\n", "*SOILS\n@  SLB  SLMH\n"],
)
def test_an_export_never_replaces_a_simulators_whole_file(export, own):
    for form in ("hydrus", "swap", "dssat", "dssat"):
        export(f"{form} --soil Loam --out input.sol")
    Path("input.sol").write_text(own)
    assert "own input file" in export("dssat --soil Loam --out input.sol", status=2).err
    assert Path("input.sol").read_text() == own


@pytest.fixture
def given(db):
    """Carsel and Parrish's (1988) loam and clay, and two made-up rows."""
    table = pd.DataFrame(
        [
            ("loam", 0.078, 0.43, 0.036, 1.56, 24.96, 0.5, 0, 30),
            ("clay", 0.068, 0.38, 0.008, 1.09, 4.8, 0.5, 30, 60),
            ("no_ks", 0.05, 0.4, 0.02, 1.15, None, None, 60, 90),
            ("rises", 0.02, 0.4, 0.02, 2.5, 50, -5, 90, 120),
        ],
        columns=[
            "soil",
            "thr",
            "ths",
            "alpha_per_cm",
            "n",
            "ks_cm_day",
            "l",
            "top_cm",
            "bottom_cm",
        ],
    )
    matric.ingest_parameters(table, dataset="table")


def test_given_parameters_that_will_do_are_written_as_they_are(given, cli):
    done = cli("export", "hydrus", "--soil", "loam")
    assert hydrus_block(done.out) == (0, 0, [[0.078, 0.43, 0.036, 1.56, 24.96, 0.5]])
    assert "vg_mualem, given parameters, Ks given" in done.out and not done.err
    unchanged = cli("export", "hydrus", "--soil", "clay", "--unchanged")
    assert hydrus_block(unchanged.out)[2] == [[0.068, 0.38, 0.008, 1.09, 4.8, 0.5]]
    assert "the simulator may fail" in unchanged.err


def test_a_given_clay_keeps_its_curves_beyond_the_air_entry(given, cli):
    done = cli("export", "hydrus", "--soil", "clay")
    number, _, (row,) = hydrus_block(done.out)
    h = np.geomspace(10, 3000, 9)
    (theta, k), (own_theta, own_k) = (
        hydrus(number, h, *row),
        hydrus(0, h, 0.068, 0.38, 0.008, 1.09, 4.8, 0.5),
    )
    assert number == 3 and theta == pytest.approx(own_theta, abs=5e-4)
    assert k == pytest.approx(own_k, rel=0.15)
    assert "fitted to the given curves" in done.err and "(was 4.8)" in done.err
    assert "--unchanged" in done.err


def test_given_parameters_without_ks_or_with_a_rising_k(given, cli):
    done = cli("export", "hydrus", "--soil", "no_ks", "--ks", 3)
    assert hydrus_block(done.out)[2][0][4:] == [3, 0.5]
    assert "Ks predicted" in cli("export", "hydrus", "--soil", "no_ks").out
    done = cli("export", "swap", "--soil", "rises")
    (layer,) = swap_layers(done.out).itertuples()
    shape = (layer.ALFA, layer.NPAR)
    assert shape == pytest.approx((0.02, 2.5), rel=1e-3) and layer.LEXP > -3.4
    assert "its K rises with suction" in done.err
    cli("export", "swap-project", "--dataset", "table", "--out", "p")
    assert "90 to 120 cm: soil rises" in Path("p/README.txt").read_text()


def test_a_sharp_air_entry_that_ponds_goes_to_hydrus_as_a_table(db, cli):
    row = {"theta_r": 0.05, "theta_s": 0.45, "h_b_cm": 40, "lam": 0.3, "ks_cm_day": [1, 100]}
    matric.ingest_parameters(pd.DataFrame(row | {"soil": ["slow", "fast"]}), dataset="table")
    for code in ("slow", "fast"):
        cli("export", "hydrus-project", "--soil", code, "--model", "brooks_corey", "--out", code)
    assert Path("slow/Mater.in").exists() and not Path("fast/Mater.in").exists()
    done = cli("export", "hydrus", "--soil", "slow", "--model", "brooks_corey")
    assert "Prefer --tabulated" in done.err


def test_an_air_entry_survives_hydrus_single_precision(db, cli):
    row = {"theta_r": 0.3, "theta_s": 0.45, "alpha_per_cm": 1.5e-4, "n": 1.002, "h_e_cm": 2}
    matric.ingest_parameters(pd.DataFrame(row | {"soil": ["A"], "ks_cm_day": 5}), dataset="table")
    done = cli("export", "hydrus", "--model", "vogel_cislerova")
    assert "air entry would be lost to rounding" in done.err
    _, _, ((theta_r, theta_s, alpha, n, *_),) = hydrus_block(done.out)
    assert n >= 1.05 and theta_r < theta_s and alpha >= 1e-4


def test_points_that_never_fall_leave_the_simulator_some_water_to_move(db, cli):
    points = {"suction_cm": [0, 10, 30, 60, 100, 200], "theta": np.linspace(0.449, 0.451, 6)}
    matric.ingest_data(pd.DataFrame(points | {"ks_cm_day": 5}), dataset="flat", accept="all")
    matric.fit_store(models="vg_mualem", no_prediction=True)
    (layer,) = swap_layers(cli("export", "swap").out).itertuples()
    assert layer.OSAT - layer.ORES > 0.001 and abs(layer.OSAT - 0.45) < 0.002
    _, _, ((theta_r, theta_s, *_),) = hydrus_block(cli("export", "hydrus").out)
    assert theta_s - theta_r > 0.001
