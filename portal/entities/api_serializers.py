"""What the API takes and gives on a firm's people, tokens and keys."""

from rest_framework import serializers as s

from portal.web.api_shapes import Code, Lei, Page, Strict

from .models import Kind, Role
from .tokens import LIFETIME


class FirmRole(Code):
    codes = (Role.SUBMITTER, Role.READ_ONLY, Role.ADMINISTRATOR)


class OwnOrganisation(s.Serializer):
    lei = Lei()
    name = s.CharField()
    kind = s.ChoiceField(Kind.values)
    may_report = s.BooleanField()
    may_administer = s.BooleanField()


class OwnOrganisations(s.Serializer):
    results = OwnOrganisation(many=True)


class Bequest(Strict):
    issued = s.ChoiceField(
        ["keep", "revoke"],
        required=False,
        help_text="What becomes of the tokens and keys that an administrator issued, if that role ends.",
    )


class Invitation(Bequest):
    email = s.EmailField(max_length=254)
    role = FirmRole()


class Person(s.Serializer):
    id = s.IntegerField()
    email = s.EmailField(source="user.email")
    name = s.CharField(source="user.name")
    role = FirmRole()


class PersonPage(Page):
    results = Person(many=True)


class TokenOrder(Strict):
    days = s.IntegerField(min_value=1, max_value=LIFETIME.days, default=90, help_text="Until it expires.")


class ListedToken(s.Serializer):
    id = s.IntegerField()
    starts_with = s.CharField()
    issuer = s.EmailField(allow_null=True)
    expires_at = s.DateTimeField(source="secret.expiry")
    administers = s.BooleanField()


class NewToken(ListedToken):
    token = s.CharField(help_text="It is given only this once.")


class TokenPage(Page):
    results = ListedToken(many=True)


class NewSftpKey(Strict):
    public_key = s.CharField(help_text="The one line of a .pub file.")


class SftpKey(s.Serializer):
    id = s.IntegerField()
    fingerprint = s.CharField(source="__str__")
    public_key = s.CharField()
    issuer = s.EmailField(allow_null=True)


class SftpKeyPage(Page):
    results = SftpKey(many=True)
