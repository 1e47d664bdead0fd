"""The company's own workbooks, from an empty folder to a reconciliation: two people, Chromium, and only `serve`."""

import csv
from collections import Counter
from decimal import Decimal
from pathlib import Path

import pytest

from tests.ledger.page.people import PASSWORD
from tests.ledger.page.servers import ROOT, serving

COMPANY = ROOT / "examples" / "general-insurer"
UNKNOWN = ["treaties", "actuary.xlsx", "[Assumptions]", "bank payments", "broker statements", "policy register"]

MISFITS = """() => {
    const [menu, filters] = [".menu", ".filters"].map((each) => document.querySelector(each));
    return [
        document.documentElement.scrollWidth > innerWidth && "too wide",
        menu?.scrollHeight > innerHeight && "the menu scrolls",
        filters?.offsetHeight > 80 && "the filters wrap",
    ].filter(Boolean);
}"""


class Desk:
    """One person's browser. A page that they `look` at must suit a screen reader and a laptop: one of each kind."""

    def __init__(self, browser):
        self.tab = browser.new_page(viewport={"width": 1366, "height": 768})
        self.faults = []
        self.tab.set_default_timeout(90_000)

    def fill(self, **values):
        for label, value in values.items():
            self.tab.get_by_label(label.replace("_", " "), exact=True).fill(value)

    def press(self, button, then):
        with self.tab.expect_navigation():
            self.tab.get_by_role("button", name=button, exact=True).click()
        self.tab.locator("main:not(:has(.working))").wait_for()
        self.tab.wait_for_load_state()
        assert then in self.tab.inner_text("main")

    def go(self, link):
        with self.tab.expect_navigation():
            self.tab.get_by_role("link", name=link, exact=True).first.click()

    def look(self):
        from axe_playwright_python.sync_playwright import Axe

        self.tab.wait_for_load_state()
        found = Axe().run(self.tab, options={"resultTypes": ["violations"], "preload": False}).response["violations"]
        serious = [each for each in found if each["impact"] in ("serious", "critical")]
        self.faults += [(self.tab.url, each["id"], each["nodes"][0]["html"]) for each in serious]
        self.faults += [(self.tab.url, misfit) for misfit in self.tab.evaluate(MISFITS)]


@pytest.fixture
def address(tmp_path):
    (tmp_path / "empty").mkdir()
    with serving(tmp_path / "empty" / "new.db") as (printed, _):
        yield printed


def expected(line):
    """Worked out apart from the ledger."""
    with (COMPANY / "expected.csv").open(encoding="utf-8") as file:
        wanted = {"book": "local", "report": "position", "line": line, "to": "2026-03-31", "portfolio": "", "where": ""}
        return next(Decimal(row["amount"]) for row in csv.DictReader(file) if wanted.items() <= row.items())


def set_up(desk, address):
    desk.tab.goto(address)
    desk.look()
    desk.fill(Company_name="Example Insurance", Currency="gbp", Other_columns_to_report_by="Cost centre")
    desk.tab.get_by_label("Traditional accounts").check()
    desk.fill(Your_name="Preparer", Password=PASSWORD, Password_again=PASSWORD)
    desk.press("Create the ledger", "Close checklist")
    desk.tab.locator("summary", has_text="Ledger").click()
    desk.go("Users")
    desk.fill(Name="Controller", Password=PASSWORD, Password_again=PASSWORD)
    desk.tab.get_by_label("Role").select_option("approver")
    desk.press("Add the user", "Controller")


def match_and_import(desk):
    tab, claims = desk.tab, sorted((COMPANY / "files").glob("claims*"))
    desk.go("Import")
    tab.get_by_label("Files", exact=True).set_input_files(sorted(set((COMPANY / "files").iterdir()) - set(claims)))
    desk.press("Read the files", "Some files or sheets were not read")
    for name in UNKNOWN:
        with tab.expect_navigation():
            tab.get_by_role("row").filter(has_text=name).get_by_role("link", name="Match the columns").click()
        if name == "policy register":
            tab.wait_for_load_state()
            live = tab.locator(".live")
            assert "7,980.92" in live.inner_text()
            tab.get_by_label("Amount 1: their column").select_option("Net Due")
            live.get_by_text("6,943.40").first.wait_for()  # 7,980.92 + 957.71 of tax - 1,995.23 of commission
            tab.get_by_label("Amount 1: their column").select_option("Gross Written Premium")
            live.get_by_text("7,980.92").first.wait_for()
            desk.look()
        desk.press("Save, and read the files again", "is saved")
    tab.get_by_text("Change the files").click()
    tab.get_by_label("More files").set_input_files(claims)
    desk.press("Read again", "lloyds-claims")
    assert "were not read" not in tab.inner_text("main")
    assert "2,540,348.07" in tab.get_by_role("region", name="Control totals").inner_text()
    desk.look()
    desk.press("Import", "is kept")
    desk.look()


def close(preparer, approver, address):
    preparer.go("Close")
    preparer.tab.get_by_label("Close through").select_option("2026-03-31")
    preparer.press("Preview", "Preview of the close through 2026-03-31")
    preparer.press("Submit for approval", "waits for approval")
    preparer.go("Close")
    assert not preparer.tab.get_by_role("button", name="Approve and close").count()
    approver.tab.goto(address.partition("set-up")[0])
    approver.look()
    approver.fill(Name="controller", Password=PASSWORD)
    approver.press("Sign in", "Approve the close that Preparer submitted")
    approver.go("Review the close")
    approver.look()
    approver.press("Approve and close", "The seal is")


def download_batch(desk):
    """Their codes are ours with a G before them."""
    desk.go("Export")
    desk.go("Map the accounts")
    desk.tab.evaluate("""() => document.querySelectorAll("input[name^=code-]:not([name*=':'])")
        .forEach((box) => (box.value = box.name.replace("code-", "G")))""")
    desk.press("Save the map", "The map is saved")
    desk.tab.locator("form[action='/export/batch']").get_by_label("Book").select_option("local")
    desk.tab.get_by_label("Summarise").check()
    desk.press("Make the batch", "Batch 1 is made")
    desk.look()
    with desk.tab.expect_download() as download:
        desk.tab.get_by_role("link", name="Download it").click()
    with Path(download.value.path()).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_two_people_take_the_companys_workbooks_to_a_reconciled_close(tab, address, tmp_path):
    preparer, approver = Desk(tab.context.browser), Desk(tab.context.browser)
    set_up(preparer, address)
    match_and_import(preparer)
    close(preparer, approver, address)

    balances = Counter()
    for line in download_batch(preparer):
        balances[line["account"]] += Decimal(line["debit"] or 0) - Decimal(line["credit"] or 0)
    assert sum(balances.values()) == 0 and abs(balances["G1000"] - expected("cash")) <= 1

    theirs = tmp_path / "trial balance.csv"
    theirs.write_text("account,balance\n" + "".join(f"{code},{amount}\n" for code, amount in balances.items()))
    preparer.go("Reconcile")
    preparer.tab.get_by_label("Their trial balance").set_input_files(theirs)
    preparer.tab.get_by_label("Book").select_option("local")
    preparer.press("Reconcile", "The general ledger agrees with ours.")
    preparer.look()

    site = address.partition("/set-up")[0]
    position = approver.tab.request.get(f"{site}/reports/position?book=local&to=2026-03-31&by=none&format=csv")
    rows = {
        row["line"]: list(row.values())[-1] for row in csv.DictReader(position.text().lstrip("\ufeff").splitlines())
    }
    for line in ("unearned_premium", "incurred_claims", "receivables", "reinsurance_asset", "equity"):
        assert abs(Decimal(rows[line]) - expected(line)) <= 1, line
    for page in ("/overview?by=year", "/account?code=1000&period=2025-01", "/entry?id=1"):
        approver.tab.goto(site + page)
        approver.look()
    assert preparer.faults + approver.faults == []
