"""Made-up tables in the shapes in which programs and papers give parameters."""

import io
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import matric
from matric.hydraulics.registry import MODELS, definition_of
from support.examples import EXAMPLES
from support.soils import LOAM, van_genuchten

KPA = 10.19716
WHOLE_LOAM = LOAM | {"ks": 24.96, "l": 0.5}
CM_DAY = {"alpha_unit": "1/cm", "k_unit": "cm/day"}
HEAD = "soil,theta_r,theta_s,alpha (1/cm),n"
ROSETTA = """id,theta_r,theta_s,alpha,npar,ksat
A,0.078,0.43,-1.443697,0.193125,1.397245
B,0.05,0.38,-1.45,0.5,2.8
"""


def read(text, **options):
    Path("table.txt").write_text(text, encoding="utf-8")
    return matric.read_parameters("table.txt", **options)


def only(text, **options):
    (found,) = read(text, **options).values()
    return found


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("soil,Qr,Qs,Alpha,n,Ks,l\nA,0.078,0.43,0.036,1.56,24.96,0.5", CM_DAY),
        ("ORES OSAT ALFA NPAR KSATFIT LEXP H_ENPR\n0.078 0.43 0.036 1.56 24.96 0.5 0.0", {}),
        ("name;θr (%);θs (%);α [m⁻¹];n;Ks [mm/h]\nA;7,8;43;3,6;1,56;10,4", {}),
        ("id,thr,ths,alpha_per_kpa,n,m,ks_m_s\nA,7.8,43,0.367098,1.56,0.36,2.888889e-6", {}),
        ("Site,WCr,WCs,Alfa,N,Ksat\n,-,-,1/hPa,-,cm/h\nA,0.078,0.43,0.0367098,1.56,1.04", {}),
        ("class,N,theta_r,theta_s,alpha,alpha_sd,n,Ks\nA,84,.078,.43,.036,.2,1.56,24.96", CM_DAY),
        ("s,tr,ts,log10(alpha),ln n,log_Ks\nA,.078,.43,-1.443697,.444686,1.397245", CM_DAY),
        ("s,thr,ths,vg_alpha,vg_n,ks,lambda\nA,0.078,0.43,0.036,1.56,24.96,0.5", CM_DAY),
        ("s,thr,ths,alpha,n,ks,Al_ox\nA,0.078,0.43,0.036,1.56,24.96,7", CM_DAY),
        ("parameter,A\ntheta_r,0.078\ntheta_s,0.43\nalpha,0.036\nn,1.56\nKs,24.96", CM_DAY),
        ("Made up\n\nsoil\tthr\tths\talpha\tn\tKs\nA\t.078\t.43\t.036\t1.56\t24.96\n\nEnd", CM_DAY),
        (
            "SWSOPHY = 0\n* ORES = a\n ORES OSAT ALFA NPAR KSATFIT\n 0.078 0.43 0.036 1.56 24.96\n"
            "* End of table\n SWHYST = 0\n ZI H\n 1 2",
            {},
        ),
        (
            "0.078 0.43 3.6 1.56 0.2496\n0.078 0.43 3.6 1.56 0.2496",
            {
                "columns": {"theta_r": 1, "theta_s": 2, "alpha": 3, "n": 4, "ks": 5},
                "alpha_unit": "m-1",
                "k_unit": "m/d",
            },
        ),
    ],
)
def test_the_same_loam_as_people_write_it(text, options):
    for found in read(text, **options).values():
        assert found.name == "vg_mualem"
        assert found.parameters == pytest.approx(WHOLE_LOAM, rel=1e-5)


@pytest.mark.parametrize("name", [*MODELS, "dual_vg+pdi", "kosugi+gardner_power+vapour"])
def test_every_model_is_read_under_its_own_names(name):
    further = {"dual_vg+pdi": EXAMPLES["dual_vg"] | {"omega": 1e-4}}
    further["kosugi+gardner_power+vapour"] = EXAMPLES["kosugi"] | {"h_k": 20, "n_k": 3}
    true = matric.model(name, **(further.get(name) or EXAMPLES[name]), ks=10)
    definition = definition_of(name)
    units = {p.name: p.unit for p in (*definition.parameters, *definition.conductivity_parameters)}
    factors = {"cm": 0.01, "1/cm": 100}
    row = {key: value * factors.get(units[key], 1) for key, value in true.parameters.items()}
    table = pd.DataFrame([{"soil": "A", "model": name, **row}])
    found = matric.read_parameters(table, suction_unit="m", k_unit="cm/day")["A"]
    assert (found.name, found.parameters) == (name, pytest.approx(dict(true.parameters)))


@pytest.mark.parametrize(
    ("header", "row", "options", "name", "expected"),
    [
        ("alpha,n,m", "0.03,1.5,0.8", {}, "vg_free", {"m": 0.8}),
        ("alpha,n,m", "0.03,2.5,0.2", {}, "vg_burdine", {"n": 2.5, "l": 2}),
        ("ALFA,NPAR,H_ENPR", "0.03,1.5,-2", {}, "vogel_cislerova", {"h_e": 2}),
        ("Alfa,n,w2,Alfa2,n2", "0.1,2,0.7,0.01,1.4", {}, "dual_vg", {"w1": 0.3, "alpha1": 0.1}),
        ("ALFA,NPAR,OMEGA_1,ALFA_2,NPAR_2", "0.1,2,0.7,0.01,1.4", {}, "dual_vg", {"w1": 0.7}),
        ("psi_e (kPa),lambda", "-2,0.4", {}, "brooks_corey", {"h_b": 2 * KPA, "l": 0.5}),
        ("Alpha,n", "0.05,0.4", {"model": "brooks_corey"}, "brooks_corey", {"h_b": 20, "lam": 0.4}),
        ("hm (pF),sigma", "2,1.2", {}, "kosugi", {"h_m": 100}),
        ("hm,sigma", "80,1.2", {}, "kosugi", {"h_m": 80}),
        ("alpha,n,K0,L", "0.03,1.5,4,-1", {}, "vg_mualem", {"ks": 4, "l": -1}),
        ("alpha,n,Ks,K0", "0.03,1.5,90,4", {}, "vg_mualem", {"ks": 90, "l": 0.5}),
        ("alpha,n,hb,lambda", "0.03,1.5,20,0.4", {"model": "vg"}, "vg_mualem", {"l": 0.5}),
        ("alpha_a,n_a,alpha_b,n_b", "1,2,3,4", {"columns": {"alpha": 5}}, "vg_mualem", {"n": 4}),
    ],
)
def test_the_columns_tell_the_model(header, row, options, name, expected):
    text = f"theta_r,theta_s,{header}\n0.05,0.4,{row}"
    unit = {} if "kPa" in header else {"suction_unit": "cm"}
    found = only(text, k_unit="cm/day", **unit, **options)
    assert found.name == name
    assert {key: found.parameters[key] for key in expected} == pytest.approx(expected, rel=1e-5)


def test_a_table_of_clapp_and_hornbergers_b_is_campbells_curve():
    found = only("texture,b,psi_s (m),theta_s\nloam,5,0.3,0.45")
    assert found.theta(300) == pytest.approx(0.45 * 10 ** (-1 / 5))


@pytest.mark.parametrize(
    ("text", "message", "code"),
    [
        (f"{HEAD},ks_cm_day,λ\nA,0.078,0.43,0.036,1.56,24.96,0.56", "it is n − 1 throughout", "A"),
        (ROSETTA, "look like logarithms, as Rosetta", "A"),
        ("soil,thr,ths,alpha,n,Ks\nA,0.078,0.43,3.6,1.56,24.96", "no unit.*'alpha', 'Ks'", "A"),
        (
            "soil,thr (%),ths (%),alpha,n,Ks\nA,0.078,0.43,0.036,1.56,24.96",
            "it says percent, yet",
            "A",
        ),
        (
            f"{HEAD},ks_cm_day,layer\nA,0.078,0.43,0.036,1.56,24.96,1\nA,0,0.4,0.1,2,9,2"
            "\nA,0,0.4,0.1,2,9,2",
            "soil 'A' has other parameters in row 2",
            "A/1",
        ),
        (
            f"{HEAD},Ks (cm/d),Ko (cm/d),L\nA,0.078,0.43,0.036,1.56,99,24.96,0.5",
            "both a Ks and a K0",
            "A",
        ),
    ],
)
def test_a_refusal_has_a_remedy_that_works_as_printed(cli, text, message, code):
    Path("table.csv").write_text(text)
    refusal = cli("ingest-parameters", "table.csv", "--dry-run", status=2).err
    assert re.search(message, refusal)
    remedy = shlex.split(re.search("`(--.*?)`", refusal)[1])
    out = cli("convert", "table.csv", *remedy, "--to", "vg", "--format", "csv").out
    found = matric.read_parameters(pd.read_csv(io.StringIO(out)))[code]
    assert found.parameters == pytest.approx(WHOLE_LOAM, rel=1e-5)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a,b\n1,2", {}, "no header names the parameters"),
        ("soil,porosity,thr,alpha_per_cm,n\nA,.4,0,.03,2", {}, "--column theta_s=HEADER"),
        (f"{HEAD},m\nA,0,0.4,0.03,1.5,0.9", {"model": "vg_mualem"}, "no place for its m"),
        (f"{HEAD},Qm\nA,0,0.4,0.03,1.5,0.45", {}, "no place for its theta_m"),
        (f"{HEAD},omega\nA,0,0.4,0.03,1.5,0.3", {}, "no place for its omega"),
        (f"{HEAD},iHWCKmodel\nA,0,0.4,0.03,1.5,8", {}, "'8' is not a model"),
        (f"{HEAD}\nA,0.5,0.4,0.03,1.5", {}, "row 2: theta_r .* exceeds theta_s"),
        (f"{HEAD},l\nA,0,.4,.03,2,(1.2)\nB,0,.4,.1,2,1", {}, r"its l, '\(1.2\)', is not a number"),
        (f"{HEAD},Ks (10^-6 m/s)\nA,0,.4,.03,2,3", {}, "power of ten"),
        ("thr,ths (g/g),alpha_per_cm,n\n0,.3,.03,2", {}, "by volume"),
        ("thr,ths,1/alpha (cm),n\n0,.3,30,2", {"suction_unit": "cm"}, "--column alpha=HEADER"),
        ("thr,ths,a,n,m\n0,.3,.03,2,.5", {"suction_unit": "cm"}, "--column alpha=HEADER"),
        ("ths,hb_cm,lambda,b\n0.4,20,0.2,9", {}, "b is not 1/λ"),
        ("thr,ths,Alpha,Alfa,n\n0,0.4,1,2,2", {}, "two columns could be alpha"),
        ("iModel Hyst\n 2 0\n thr ths Alfa n\n 0 0.4 0.1 2", CM_DAY, "block of HYDRUS"),
        (f"{HEAD},hb_cm,lambda\nA,0,0.4,0.03,1.5,20,0.4", {}, "several models"),
        (HEAD, {"alpha_unit": "cm"}, "Unknown --alpha-unit"),
        (HEAD, {"log10": "alfa"}, "Did you mean 'alpha'"),
        (HEAD, {"config": "default"}, "cannot name given"),
    ],
)
def test_what_could_give_a_wrong_curve_is_refused(text, options, message):
    with pytest.raises(matric.InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "options", "warning"),
    [
        (f"{HEAD}\nA,0,0.4,3.6,1.5", {}, "median alpha is 3.6 1/cm, rare in soils"),
        (f"{HEAD}\nA,0,0.4,3.6,1.5", {"alpha_unit": "1/m"}, "header says cm, but the option"),
        ("id,thr,ths,log alpha,n\nA,0,.4,-2,2", CM_DAY, "if it is natural, add --ln alpha"),
        (ROSETTA, CM_DAY | {"log10": "alpha,n"}, "logarithms too, add --log10 ks"),
        (f"{HEAD}\nA,0.1,0.4,0.03,1.5", {"model": "pdi"}, "check that its PDI is matric's"),
        (f"{HEAD}\nA,0,.4,.03,2\nB,0,.4,.03,\nC,0,.4,.1,2", {}, "row 3: soil 'B' is set aside"),
    ],
)
def test_doubts_are_told(capsys, text, options, warning):
    assert "A" in read(text, **options) and warning in capsys.readouterr().err


def test_ingest_points_to_the_command(cli):
    Path("table.csv").write_text(f"{HEAD}\nA,0,0.4,0.03,1.5\nB,0,0.4,0.02,1.4\n")
    assert "matric ingest-parameters" in cli("ingest", "table.csv", "--dry-run", status=2).err


@pytest.mark.slow
def test_hohenbrinks_van_genuchten_is_read_and_their_pdi_is_not(reference):
    path = reference / "data/hohenbrink/Param.csv"
    table, found = pd.read_csv(path), matric.read_parameters(path)
    assert [one.parameters["l"] for one in found.values()] == table.lambda_VGM.tolist()
    expected = van_genuchten(330, table.thr_VGM, table.ths_VGM, table.al_VGM, table.n_VGM)
    assert [one.theta(330) for one in found.values()] == pytest.approx(expected.tolist())
    with pytest.raises(matric.InputError, match=r"capillary saturation is 0\.75"):
        matric.read_parameters(path, model="pdi")

    # The cause that the message names does give their water contents.
    theta_r, theta_s, alpha, n = (table[[f"{p}_PDI"]].to_numpy() for p in ("thr", "ths", "al", "n"))
    pf, dry = np.array([1.8, 2.5, 4.2]), van_genuchten(10**6.8, 0, 1, alpha, n)
    capillary = (van_genuchten(10**pf, 0, 1, alpha, n) - dry) / (1 - dry)
    b = 0.1 + 0.2 / n**2 * (1 - np.exp(-((theta_r / (theta_s - theta_r)) ** 2)))

    def misses(h_a):
        films = 1 + b * np.logaddexp(0, (pf - np.log10(h_a)) / b) / (np.log10(h_a) - 6.8)
        theta = (theta_s - theta_r) * capillary + theta_r * films
        return np.abs(theta - table.filter(like="th_").to_numpy())

    at_three_quarters = ((0.75 + 0.25 * dry) ** (n / (1 - n)) - 1) ** (1 / n) / alpha
    assert np.median(misses(at_three_quarters)) < 0.0005 and misses(1 / alpha).max() > 0.045


def test_python_is_told_of_a_guessed_code_page_and_of_rows_set_aside(capsys):
    rows = ["Süd,0.078,0.43,0.036,1.56", "Nord,0.078,0.43,0.036,1.6", "Ost,0.078,0.43,0.036,0.5"]
    Path("table.csv").write_text("\n".join([HEAD, *rows, ""]), encoding="cp1252")
    assert list(matric.read_parameters("table.csv")) == ["Süd", "Nord"]
    said = capsys.readouterr().err
    assert "taken to be cp1252, as in Süd" in said and "soil 'Ost' is set aside" in said
