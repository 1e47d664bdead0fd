"""Publishers' layouts, in invented samples. Each expected value is worked out apart from the code."""

from datetime import date

import pytest
import xlsxwriter

from tests.ledger.intake.reading import read, read_paths
from tests.ledger.intake.test_mapping import picked

GROUPS = "group,coverage_start,coverage_end\ng,2025-01-01,2025-12-31"
ECB = "Date,USD,JPY,CYP,GBP,\n2025-01-03,1.25,160,N/A,0.8,\n2025-01-02,1.28,N/A,N/A,N/A,\n"


def rates_in(make, write, currency, content, name="rates.csv"):
    books = make(f'currency = "{currency}"\n[books.main]\npreset = "ifrs17-paa"')
    done = books.import_files(write(name, content))
    return sorted(books._store.rows("SELECT date, currency, rate FROM fx_rate")), " ".join(done.notices)


def test_the_ecb_for_a_ledger_in_euros(make, write):
    rates, _ = rates_in(make, write, "EUR", ECB)
    assert rates == [
        ("2025-01-02", "USD", "0.78125"),
        ("2025-01-03", "GBP", "1.25"),
        ("2025-01-03", "JPY", "0.00625"),
        ("2025-01-03", "USD", "0.8"),
    ]


def test_the_ecb_for_a_ledger_in_pounds(make, write):
    rates, said = rates_in(make, write, "GBP", ECB.replace(",\n", "\n"), "eurofxref-hist (1).csv")
    assert rates == [("2025-01-03", "EUR", "0.8"), ("2025-01-03", "JPY", "0.005"), ("2025-01-03", "USD", "0.64")]
    assert "1 of its days, in 2025-01-02, have no rate for GBP" in said
    with pytest.raises(Exception, match="has none for CHF"):
        rates_in(make, write, "CHF", ECB)


def test_rates_by_currency_do_not_say_which_way_they_go(tmp_path):
    content = "Date,USD,JPY\n2025-01-02,0.8,0.006\n"
    assert "--mapping ecb-rates or --mapping rates-by-currency" in read(tmp_path, content).refusal
    assert read(tmp_path, content, mapping="rates-by-currency").column("rate") == ["0.8", "0.006"]


def test_fred_quotes_some_currencies_one_way_and_some_the_other(make, write):
    content = "observation_date,DEXUSEU,DEXJPUS\n2025-01-01,.,.\n2025-01-02,1.25,160\n"
    assert rates_in(make, write, "EUR", content)[0] == [("2025-01-02", "JPY", "0.005"), ("2025-01-02", "USD", "0.8")]


def curve(reading):
    return {float(term): float(rate) for term, rate in picked(reading, "term", "rate")}


def test_treasury_yields_price_every_bond_at_par(tmp_path):
    yields = {
        "1 Mo": 4.4,
        "1.5 Month": "",
        "6 Mo": 4.3,
        "1 Yr": 4.1,
        "2 Yr": 4.2,
        "10 Yr": 4.6,
        "20 Yr": 4.9,
        "30 Yr": 4.8,
    }
    content = f"Date,{','.join(yields)}\n02/03/2025,{','.join(map(str, yields.values()))}\n"
    reading = read(tmp_path, content)
    spots = curve(reading)
    assert set(picked(reading, "date", "compounding")) == {("2025-02-03", "semiannual")}
    assert (spots[0.083333], spots[0.5]) == (0.044, 0.043)
    for years, percent in [(1, 4.1), (2, 4.2), (6, 4.4), (10, 4.6), (20, 4.9), (30, 4.8)]:
        factors = [(1 + spots[half / 2] / 2) ** -half for half in range(1, 2 * years + 1)]
        assert percent / 2 * sum(factors) + 100 * factors[-1] == pytest.approx(100, abs=1e-6)
    assert spots[20] > 0.05


def test_fred_yields(tmp_path):
    reading = read(tmp_path, "observation_date,DGS6MO,DGS1\n2025-01-01,.,\n2025-01-02,2.00,6.00\n")
    assert curve(reading) == pytest.approx({0.5: 0.02, 1: 2 * ((103 / (100 - 3 / 1.01)) ** 0.5 - 1)}, abs=1e-10)
    alone = read(tmp_path, "observation_date,DGS10\n2025-01-02,4.57\n")
    assert curve(alone) == {10: 0.0457} and "flat curve" in " ".join(alone.notices)


def test_other_yields_are_not_taken_for_the_treasurys(tmp_path):
    assert read(tmp_path, "Date,1Y,2Y,10Y\n2025-01-02,0.02,0.03,0.04\n").refusal
    long_end = read(tmp_path, "month,3M,10Y,30Y\n2025-01,1,2,3\n", mapping="treasury-yields")
    assert curve(long_end) == {0.25: 0.01, 10: 0.02, 30: 0.03}


def test_forward_rates(tmp_path):
    reading = read(tmp_path, "Date,Term,Forward rate\n2025-01-01,1,2%\n2025-01-01,2,4%\n2025-01-01,4,5%\n")
    expected = {1: 0.02, 2: (1.02 * 1.04) ** 0.5 - 1, 4: (1.02 * 1.04 * 1.05**2) ** 0.25 - 1}
    assert curve(reading) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(("name", "code"), [("rfr.xlsx", "EUR_31_12_2024_SWP_LLP_20"), ("EIOPA_RFR_20241231.xlsx", "")])
def test_eiopas_workbook(tmp_path, name, code):
    with xlsxwriter.Workbook(tmp_path / name) as workbook:
        workbook.add_worksheet("Main_Menu").write("B2", "Risk-free curves")
        for sheet, spread in (("RFR_spot_no_VA", 0), ("RFR_spot_with_VA", 0.002)):
            rows = [["Main menu", "Euro", "Czech Republic"], [None, code, code.replace("EUR", "CZ")]]
            rows += [
                ["Coupon_freq", 1, 1],
                ["LLP", 20, 15],
                ["UFR", 3.3, 3.3],
                ["alpha", 0.11, 0.09],
                ["VA", "n/a", None],
            ]
            rows += [[1, 0.0224 + spread, 0.036], [2, -0.001 + spread, 0.035]]
            worksheet = workbook.add_worksheet(sheet)
            for number, row in enumerate(rows, 1):
                worksheet.write_row(number, 1, row)
    reading = read_paths(tmp_path / name)
    assert picked(reading, "curve", "term", "rate", "cell") == [
        ("Euro", "1", "0.0224", "C9"),
        ("Czech Republic", "1", "0.036", "D9"),
        ("Euro", "2", "-0.001", "C10"),
        ("Czech Republic", "2", "0.035", "D10"),
    ]
    assert set(reading.column("date")) == {"2024-12-31"}


@pytest.mark.parametrize("sign", ["", "-"])
def test_a_projection_by_date(tmp_path, sign):
    content = f"Group,Kind,Jan 2025,Feb 2025\nG,Premiums,100,\nG,Claims,{sign}30,{sign}40.125\n"
    reading = read(tmp_path, content, constants={"as_of": "2025-01-01"})
    assert picked(reading, "kind", "date", "amount") == [
        ("premium", "2025-01-31", "100"),
        ("claims", "2025-01-31", "30"),
        ("claims", "2025-02-28", "40.125"),
    ]
    assert "--set as_of=" in read(tmp_path, content).refusal


def test_a_projection_with_both_signs_is_refused(tmp_path):
    content = "Valuation date,Group,Kind,2025-06-30\n2025-01-01,G,claims,-5\n2025-01-01,G,expenses,2\n"
    assert "which sign an outflow has" in read(tmp_path, content).refusal


@pytest.mark.parametrize("valuation", ["2024-12-31", "2025-01-01"])
def test_months_from_a_valuation_date(tmp_path, valuation):
    wide = f"As of,Group,Kind,0,1,2\n{valuation},G,premium,9,8,7\n"
    long = "As of,Group,Kind,Month,Amount\n" + "".join(f"{valuation},G,premium,{n},{9 - n}\n" for n in range(3))
    expected = [(valuation, "9"), ("2025-01-31", "8"), ("2025-02-28", "7")]
    assert picked(read(tmp_path, wide, mapping="projection-by-month"), "date", "amount") == expected
    assert picked(read(tmp_path, long), "date", "amount") == expected


def test_lifelibs_cash_flows_keep_their_value(make, write, lines):
    flows = [(1000, 100, 300, 200), (900, 150, 10, 0), (800, 900, 10, 0)]
    rows = [f"{t},{p},{c},{e},{k},{p - c - e - k}" for t, (p, c, e, k) in enumerate(flows)]
    content = "\n".join([",Premiums,Claims,Expenses,Commissions,Net Cashflow", *rows])
    config = 'day_count = "months"\n[books.main]\npreset = "ifrs17-gmm"'
    books = make(config, groups=GROUPS, rates="date,rate\n2025-01-01,12%")
    books.import_files(write("result_cf.csv", content), constants={"as_of": "2025-01-01", "group": "g"})
    books.close_through(date(2025, 1, 31))
    # Claims and expenses fall at the end of their day, which is the first of 31, 28 and 31.
    value = sum(
        (p - k) * 1.12 ** (-t / 12) - (c + e) * 1.12 ** (-(t + 1 / (31, 28, 31)[t]) / 12)
        for t, (p, c, e, k) in enumerate(flows)
    )
    assert float(lines(books, "new-business")["margin"]) == pytest.approx(value, abs=0.02)
    with pytest.raises(Exception, match="row 3: the check"):
        books.import_files(
            write("bad.csv", content.replace(",740", ",741")), constants={"as_of": "2025-02-01", "group": "g"}
        )


def test_the_treasurys_monthly_yields_need_no_flag_and_say_how_they_are_read(tmp_path):
    reading = read(tmp_path, "month,3M,6M,1Y,2Y,3Y,5Y,7Y,10Y\n2030-02,1,,,,,,,11.25\n")
    assert curve(reading) == {0.25: 0.01, 10: 0.1125}
    assert "used as spot rates" in " ".join(reading.notices)


def test_a_title_that_inverts_the_rates_counts_under_a_mapping_that_does_not(tmp_path):
    content = "Units of currency per €1\n\nDate,USD,GBP\n2025-01-02,1.04,0.83\n"
    assert "inverse = true" in read(tmp_path, content, mapping="rates-by-currency").refusal
