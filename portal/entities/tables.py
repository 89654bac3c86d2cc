"""A user's roles, and an organisation's people, tokens and keys."""

from collections.abc import Iterable

from django.urls import reverse
from django.utils.html import format_html

from portal.web.markup import code, joined, link, note, span
from portal.web.tables import ButtonColumn, Column, Table

from .models import Membership, SshKey, Token, User


def _remove_button(kind: str, pk: int, words: str) -> str:
    """It belongs to the page's form `remove`."""
    return format_html('<button class="second" form="remove" name="remove" value="{} {}">{}</button>', kind, pk, words)


class RoleTable(Table):
    scrolls = False

    organisation = Column()
    role = Column(accessor="get_role_display")
    manage = Column()

    class Meta:
        show_header = False
        empty_text = "You have none. Ask your firm's administrator, or the operator."

    def __init__(self, user: User) -> None:
        super().__init__(user.roles)
        self._managed = user.manages

    def render_organisation(self, record: Membership) -> str:
        if not record.organisation:
            return joined("The repository", span("", "code"))
        return joined(record.organisation.name, span(record.organisation.lei, "code"))

    def render_manage(self, record: Membership) -> str:
        if record.organisation not in self._managed:
            return ""
        return link(reverse("organisation", args=[record.organisation_id]), "People, tokens and keys")


class PeopleTable(Table):
    person = Column(css="break")
    role = Column(accessor="get_role_display")
    remove = ButtonColumn()

    class Meta:
        show_header = False

    def __init__(self, people: Iterable[Membership], user: User, *, may_remove: bool) -> None:
        super().__init__(people)
        self._user = user
        self._may_remove = may_remove

    def render_person(self, record: Membership) -> str:
        return joined(record.user.email, "" if record.user.last_login else note("Has not signed in yet"))

    def render_remove(self, record: Membership) -> str:
        if self._may_remove and record.user != self._user:
            return _remove_button("person", record.pk, "Remove")
        return ""


class TokenTable(Table):
    starts_with = Column("Starts with")
    issuer = Column("Issued by", css="break", default="No user on record")
    expiry = Column("Expires", "secret__expiry")
    revoke = ButtonColumn()

    def render_starts_with(self, record: Token) -> str:
        return joined(code(record.starts_with), span("May administer", "links") if record.administers else "")

    def render_revoke(self, record: Token) -> str:
        return _remove_button("token", record.pk, "Revoke")


class KeyTable(Table):
    scrolls = False

    key = Column()
    remove = ButtonColumn()

    class Meta:
        show_header = False
        empty_text = "There is no key."

    def render_key(self, record: SshKey) -> str:
        added_by = span(f"Added by {record.issuer}", "links break") if record.issuer else ""
        return joined(code(record, may_break=True), added_by)

    def render_remove(self, record: SshKey) -> str:
        return _remove_button("key", record.pk, "Remove")
