"""The amounts that the net premium method derives can be explained."""

from ledger import Ledger


def test_each_kind_of_event_in_the_demos_cohort_has_workings_that_end_in_its_amount(demo):
    with Ledger.open(demo, read_only=True) as books:
        journal = books.journal(book="usgaap", group="term-life-2025")
        derived = journal[journal["event"].str.startswith("close:")].drop_duplicates("type", keep="last")
        assert {"benefits_remeasured", "future_benefits_changed", "acquisition_amortised"} <= set(derived["type"])
        for event, debit, credit in zip(derived["event"], derived["debit"], derived["credit"], strict=True):
            assert f"{debit or credit:,}" in " ".join(books.explain(event).formula)
