"""Commands for the people who sign in to the page."""

from __future__ import annotations

import sys
from pathlib import Path

import click

from ledger.cli import options
from ledger.cli.opening import opened, viewing
from ledger.cli.printing import show
from ledger.cli.terminal import tell
from ledger.service import users as service


@click.command("add-user")
@options.database
@click.argument("name")
@click.option("--role", type=click.Choice(service.ROLES), required=True, help="Each may do all that those before may.")
@click.option("--password-stdin", is_flag=True, help="Read the password from standard input, and do not ask for it.")
@options.by
def add_user(db: Path, name: str, role: str, password_stdin: bool, by: str | None) -> None:
    """Let someone sign in to the page, or give a user a new role and password."""
    with opened(db) as store:
        known = service.find_user(service.current_users(store), name)
        if password_stdin:
            password = sys.stdin.readline().rstrip("\r\n")
        else:
            password = click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
        service.add_user(store, name, role=role, password=password, by=by)
    if known:
        tell(f"{known.name} was already a user, and now has the role of {role} and the new password.")
    else:
        tell(f"Added {name}, with the role of {role}. Every page of {db} needs a sign-in.")


@click.command("remove-user")
@options.database
@click.argument("name")
@options.by
def remove_user(db: Path, name: str, by: str | None) -> None:
    """Take away a user's role, and sign them out at once."""
    with opened(db) as store:
        service.remove_user(store, name, by=by)
    tell(f"Removed {name}.")


@click.command()
@options.database
@options.output
def users(db: Path, form: str | None, output: Path | None) -> None:
    """List the users and their roles."""
    with viewing(db, output) as store:
        show(service.users_table(store), form, output)
