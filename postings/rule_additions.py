"""The standard rules that a ledger lacks, and those of its rules that have since been corrected."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import product
from typing import Any, NamedTuple

from chart_of_accounts.additions import standard_chart
from chart_of_accounts.chart import Chart
from chart_of_accounts.standard import rules_document, superseded_document
from postings.events import RETRANSLATED
from postings.policies import CHOICES
from postings.posting_rule import Rule
from postings.rules import RuleBook, read_rules
from postings.subjects.claims import SERVICE_MOVEMENTS


class RuleAdditions(NamedTuple):
    added: list[Rule]  # numbered on from the ledger's own
    superseded: list[Rule]


def rule_additions(held: RuleBook, chart: Chart) -> RuleAdditions:
    """`chart` must have every standard account.

    A user's own rule is never superseded, and comes first wherever both it and an added rule apply.
    """
    standard = _in_codes_of(chart, rules_document())
    corrected = {_content(rule) for rule in _in_codes_of(chart, superseded_document())}
    corrected -= {_content(rule) for rule in standard}
    superseded = [rule for rule in held.in_force if _content(rule) in corrected]
    kept = RuleBook(rule for rule in held.in_force if rule not in superseded)
    lacking = [rule for rule in standard if not (_covered(rule, kept) or _varies_own_rule(rule, kept, standard))]
    first = max(held.by_id, default=0) + 1
    return RuleAdditions([rule._replace(id=number) for number, rule in enumerate(lacking, first)], superseded)


def _in_codes_of(chart: Chart, document: Mapping[str, Any]) -> list[Rule]:
    """Standard rules name accounts by their standard keys, which a user may have given to accounts of their own."""
    standard_keys = {found.code: key for key in standard_chart().by_key if (found := chart.standard(key))}
    keyed = Chart(account._replace(key=standard_keys.get(account.code, f"own {account.code}")) for account in chart)
    rules = []
    for rule in read_rules(document, keyed).by_id.values():
        if rule.event == RETRANSLATED:
            rule = rule._replace(component=chart.by_code[keyed.by_key[rule.component].code].key)
        rules.append(rule)
    return rules


def _varies_own_rule(rule: Rule, held: RuleBook, standard: list[Rule]) -> bool:
    """Whether it splits a claim's cost by service where the user has changed the plain rule, which it would bypass."""
    if rule.component not in SERVICE_MOVEMENTS:
        return False
    plain = [other for other in held.for_event(rule.event, "coverage") if other.role == rule.role]
    return not {_content(other) for other in plain} <= {_content(other) for other in standard}


def _content(rule: Rule) -> object:
    return rule.event, rule.component, rule.role, frozenset(rule.when.items()), frozenset(rule.legs)


def _covered(rule: Rule, held: RuleBook) -> bool:
    """Whether, under any policies, one of the held rules takes every event that this one would."""
    rivals = [other for other in held.for_event(rule.event, rule.component) if other.role in (rule.role, "")]
    open_policies = sorted({policy for other in rivals for policy in other.when if policy not in rule.when})
    for values in product(*(CHOICES.get(policy, (None,)) for policy in open_policies)):
        policies = {**rule.when, **dict(zip(open_policies, values, strict=True))}
        if not any(other.when.items() <= policies.items() for other in rivals):
            return False
    return True
