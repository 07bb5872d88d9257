"""Each agency's daily record goes to a report from a study that names only the file, or is told what to add."""

import pytest

import hydrocopula as hc
from hydrocopula.report.document import build_document
from tests.study.studies import content, run

NO_INTERVALS = "\n[uncertainty]\nreplicates = 0\nalternatives = 0\n"
LARGEST = {
    "ana_vazoes_C_58096000.csv": 580,
    "bom_hrs_410730_daily_ts_201510.csv": 4507.36,
    "camels_09386900_streamflow_qc.txt": 1030,
    "ehyd_207373_donau_daily.csv": 10185,
    "gkd_bayern_15325004.csv": 9.33,
    "usgs_dataretrieval_04079000_excel.csv": 10900,
    "usgs_dv_03451500_multiparam.rdb": 34700,
    "usgs_dv_04165500_clinton.txt": 19200,
    "usgs_dv_04213000_conneaut.txt": 11000,
    "usgs_peak_03335500_wabash.txt": 190000,
    "wsc_04JD005_Daily_Flow_ts.csv": 382,
    "wsc_08GA072_daily.csv": 260,
}


def study(shared, name):
    return f"[record]\nfile = '{shared / 'data' / 'series' / name}'" + NO_INTERVALS


@pytest.mark.parametrize(("name", "largest"), LARGEST.items())
def test_a_file_alone_gives_a_report(shared, tmp_path, name, largest):
    results = run(tmp_path, study(shared, name))
    peak = results.events.variables["peak"]
    assert peak.show(results.events.table["peak"].max()) == pytest.approx(largest, rel=1e-5)
    assert 0.5 * largest < peak.show(content(results)["design_events"][0]["values"]["peak"]) < 3 * largest
    tables = {table.key: table for table in build_document(results).tables()}
    if "conneaut" in name:
        assert ["1936 to 1949", "no values"] in tables["left-out"].rows


@pytest.mark.parametrize(
    ("name", "advice", "addition"),
    [
        ("usgs_dv_two_sites.rdb", r'Set variables = \["peak"\] under \[events\]', 'variables = ["peak"]'),
        (
            "usgs_iv_03335500_wabash_15min.txt",
            "take peaks over a threshold",
            'method = "peaks-over-threshold"\nthreshold = 9000\nseparation = "2D"\nvariables = ["peak"]',
        ),
    ],
)
def test_otherwise_the_advice_leads_to_one(shared, tmp_path, name, advice, addition):
    with pytest.raises(hc.HydrocopulaError, match=advice):
        run(tmp_path, study(shared, name))
    assert build_document(run(tmp_path, f"{study(shared, name)}[events]\n{addition}")).sections
