"""The onerous test of a group that has no estimate of claims, by the actuary's loss and expense ratios."""

from __future__ import annotations

from typing import Any

from postings.assumptions import CLAIMS_RISK, EXPENSE_RATIO, LOSS_RATIO
from postings.measurement.valuation.timeline import Day, iso
from postings.measurement.worksheet import Worksheet
from postings.money import whole

ESTIMATED = "The assumptions loss_ratio and expense_ratio were not used, because the group has an estimate of claims"
NO_LOSS_RATIO = "The onerous test expects no claims, because the group has an expense_ratio and no loss_ratio"


def loss_by_ratios(
    sheet: Worksheet, has_estimate: bool, unearned: float, carried: float, expected: float
) -> tuple[float, dict[str, Any]] | None:
    """The excess of the outflows that the ratios expect, and its figures. None if the group is not tested so."""
    loss_ratio, expense_ratio = (sheet.assumed(name, sheet.last_day) for name in (LOSS_RATIO, EXPENSE_RATIO))
    if sheet.group.held or (loss_ratio is None and expense_ratio is None):
        return None
    premium = max(unearned + expected, 0.0)
    if whole(premium) and (has_estimate or loss_ratio is None):
        sheet.warnings.add(ESTIMATED if has_estimate else NO_LOSS_RATIO)
    if has_estimate:
        return None
    claims_risk = sheet.assumed(CLAIMS_RISK, sheet.last_day) if sheet.policies.risk_adjustment else None
    ratios = {LOSS_RATIO: loss_ratio or 0.0, EXPENSE_RATIO: expense_ratio or 0.0, CLAIMS_RISK: claims_risk or 0.0}
    claims, expenses = premium * ratios[LOSS_RATIO], premium * ratios[EXPENSE_RATIO]
    risk = claims * ratios[CLAIMS_RISK]
    amounts = {"premium": premium, "claims": claims, "risk_ahead": risk, "expenses": expenses}
    amounts |= {"carried": carried, "expected": expected}
    excess = claims + risk + expenses - carried - expected if whole(premium) else 0.0
    return excess, {name: whole(amount) for name, amount in amounts.items()} | ratios


def loss_on_earlier_ratios(sheet: Worksheet, figures: dict[str, Any]) -> float:
    """The loss that the same test would show on the ratios in force before the period. Nil if none has changed."""
    earlier = {}
    for name in (LOSS_RATIO, EXPENSE_RATIO, CLAIMS_RISK):
        row = sheet.market.assumptions.on(name, sheet.group, iso(Day(sheet.first_day - 1)))
        earlier[name] = row.value if row and (name != CLAIMS_RISK or sheet.policies.risk_adjustment) else 0.0
    if all(figures[name] == ratio for name, ratio in earlier.items()):
        return 0.0
    outflows = figures["premium"] * (earlier[LOSS_RATIO] * (1 + earlier[CLAIMS_RISK]) + earlier[EXPENSE_RATIO])
    return float(max(outflows - figures["carried"] - figures["expected"], 0.0))
