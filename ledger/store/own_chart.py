"""Appending to a ledger's own chart and rules. Nothing in them is ever changed or removed."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from chart_of_accounts.additions import faults_in_adding, missing_accounts
from chart_of_accounts.chart import Account, Chart
from chart_of_accounts.standard import standard_digest
from ledger.errors import InputError, Problem
from ledger.store.appending import ActionWriter, as_json
from ledger.store.records import append_records, read_records
from ledger.store.schema import configuration as tables
from ledger.store.store import Store
from postings.posting_rule import Rule
from postings.rule_additions import rule_additions


class Additions(NamedTuple):
    accounts: list[Account]
    rules: list[Rule]
    superseded: list[Rule]


def stored_chart(store: Store) -> Chart:
    return Chart(Account(**record.model_dump(exclude={"id"})) for record in read_records(store, tables.Account))


def append_accounts(writer: ActionWriter, accounts: Iterable[Account]) -> None:
    append_records(writer, [tables.Account(**account._asdict()) for account in accounts])
    writer.store.forget()


def append_rules(writer: ActionWriter, rules: Iterable[Rule]) -> None:
    records = [
        tables.Rule(
            event=rule.event,
            component=rule.component,
            role=rule.role,
            conditions=as_json(rule.when),
            legs=as_json(rule.legs),
        )
        for rule in rules
    ]
    append_records(writer, records)
    writer.store.forget()


def append_what_is_missing(writer: ActionWriter) -> Additions:
    """Append each standard account and rule that the ledger lacks, and retire each rule that has been corrected."""
    store, action = writer.store, writer.action_id
    accounts = missing_accounts(stored_chart(store))
    append_accounts(writer, accounts)
    rules, superseded = rule_additions(store.rules, store.chart)
    append_records(writer, [tables.RuleRetirement(action_id=action, rule_id=rule.id) for rule in superseded])
    append_rules(writer, rules)
    if not read_records(store, tables.StandardVersion, tables.StandardVersion.digest == standard_digest()):
        append_records(writer, [tables.StandardVersion(action_id=action, digest=standard_digest())])
    return Additions(accounts, rules, superseded)


def add_own_account(writer: ActionWriter, account: Account) -> None:
    if faults := faults_in_adding(account, stored_chart(writer.store)):
        raise InputError(Problem(fault) for fault in faults)
    append_accounts(writer, [account])
    # A balance in a foreign currency needs a rule to retranslate it.
    append_what_is_missing(writer)
