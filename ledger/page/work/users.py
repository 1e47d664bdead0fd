"""Adding, changing and removing users, and one's own password."""

from __future__ import annotations

from ledger.errors import LedgerError
from ledger.page.blocks import Block, Field, Form, Hyperlink, Page, TableCard
from ledger.page.fields import new_password, password_fields
from ledger.page.jobs import Outcome
from ledger.page.page_request import NotFound, PageRequest, address
from ledger.page.submission import Submission
from ledger.page.work.messages import done
from ledger.service import users
from ledger.store.store import Store

ROLES = {
    users.VIEWER: "Viewer: reads and downloads",
    users.PREPARER: "Preparer: also imports, corrects and exports",
    users.APPROVER: "Approver: also approves and reopens",
    users.ADMINISTRATOR: "Administrator: also manages users",
}


def listing(request: PageRequest) -> Page:
    table = TableCard(
        users.users_table(request.store),
        lambda row, column: address("/users/user", {"name": row["name"]}) if column == "name" else None,
    )
    fields = [Field("name", "Name", required=True), Field("role", "Role", users.PREPARER, options=ROLES)]
    words = "Tell them the password in person, and ask them to change it: until they do, you could act in their name."
    form = Form("Add a user", "/users/add", "Add the user", [*fields, *password_fields()], words)
    return Page("Users", "Nobody approves a close or a journal that they submitted.", [table, form], filtered=False)


def one(request: PageRequest) -> Page:
    user = users.find_user(users.current_users(request.store), request.needed("name"))
    if user is None:
        raise NotFound(f"There is no user {request.query['name']!r}.")
    named, role = {"name": user.name}, Field("role", "Role", user.role, options=ROLES)
    leaving = "They are signed out at once. All that they did stays in the log."
    blocks: list[Block] = [
        Form("Role", "/users/role", "Change the role", [role], hidden=named, look="half"),
        Form("Remove", "/users/remove", "Remove the user", words=leaving, hidden=named, look="half lesser"),
        Form("Forgotten password", "/users/password", "Set the password", password_fields("New password"), "", named),
    ]
    return Page(user.name, "", blocks, back=Hyperlink("Users", "/users"), filtered=False)


def own_password(request: PageRequest) -> Page:
    fields = [Field("old_password", "Present password", kind="password", required=True)]
    words = "You are then signed out everywhere, and sign in again with the new one."
    form = Form("", "/password", "Change my password", [*fields, *password_fields("New password")], words)
    return Page("Your password", "", [form], filtered=False)


def add(store: Store, sent: Submission) -> Outcome:
    name, role = sent.text("name"), sent.text("role")
    if users.find_user(users.current_users(store), name):
        raise LedgerError(f"There is already a user called {name}. Open their name to change them.")
    users.add_user(store, name, role=role, password=new_password(sent.values))
    return done(f"{name} can now sign in, with the role of {role}.", "/users")


def change_role(store: Store, sent: Submission) -> Outcome:
    name, role = sent.text("name"), sent.text("role")
    users.set_role(store, name, role)
    return done(f"{name} now has the role of {role}.", "/" if name == sent.user.name else "/users")


def reset_password(store: Store, sent: Submission) -> Outcome:
    users.set_password(store, sent.text("name"), new_password(sent.values))
    return done(f"{sent.text('name')} has a new password, and is signed out.", "/users")


def remove(store: Store, sent: Submission) -> Outcome:
    users.remove_user(store, sent.text("name"))
    return done(f"{sent.text('name')} is removed, and signed out.", "/users")


def change_own_password(store: Store, sent: Submission) -> Outcome:
    name, throttle = sent.user.name, sent.site.throttle
    # Someone at an unlocked screen could otherwise guess here without limit.
    if seconds := throttle.attempt(users.name_key(name), name):
        raise LedgerError(f"There have been too many tries. Wait {seconds} seconds.")
    if not users.authenticate(store.path, [sent.user], name, sent.values.get("old_password", "")):
        raise LedgerError("The present password is wrong.")
    throttle.succeeded(users.name_key(name), name)
    users.set_password(store, name, new_password(sent.values))
    return done("Your password is changed.", "/")
