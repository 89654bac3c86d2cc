"""Article 4(2): the form, whose fifteen entries are lettered (a) to (o)."""

from collections.abc import Callable

from django import forms
from django.core.exceptions import ValidationError
from django.core.validators import validate_email

from portal.entities import keys
from portal.entities.models import API_DOMAIN, Basis
from portal.entities.models.access import validate_value
from portal.standards.identifiers import countries
from portal.standards.sftr import codes
from portal.web.forms import Listed, choice, several

from .presets import PRESETS, proposed


def _valid_as(basis: Basis) -> Callable[[str], str]:
    def tidy(text: str) -> str:
        validate_value(basis, text.upper())
        return text.upper()

    return tidy


def _address(text: str) -> str:
    validate_email(text)
    if text.lower().endswith(f"@{API_DOMAIN}") or len(text) > 254:
        raise ValidationError("Give a person's address.")
    return text.lower()


def _countries_by_name() -> list[tuple[str, str]]:
    names = countries()
    return [("", "Choose"), *((code, names[code]) for code in sorted(names, key=names.__getitem__))]


def _long(label: str, hint: str = "", *, required: bool = False) -> forms.CharField:
    return forms.CharField(
        label=label, help_text=hint, required=required, max_length=20000, widget=forms.Textarea({"rows": 3})
    )


class RequestForm(forms.Form):
    name = forms.CharField(label="(a) Name of the authority", max_length=300)
    lei = forms.CharField(label="Its LEI")
    country = forms.ChoiceField(label="Its country", choices=_countries_by_name)
    contact_name = forms.CharField(label="(b) Contact person", max_length=200)
    contact_email = forms.EmailField(label="Their email address", max_length=254)
    paragraphs = several(
        "(c) Legal responsibilities and mandates: the paragraphs of Article 3",
        {number: f"{number}. {preset.who}" for number, preset in PRESETS.items()},
        required=True,
    )
    responsibilities = _long("Their legal basis, in your own words", required=True)
    users = Listed("(d) Email addresses of the authorised users", _address, required=True, most=100)
    ssh_keys = _long("(e) SSH public keys for SFTP", "One to a line. You can add more later.")
    technical = _long("(f) Other technical information")
    certificate = _long(
        "A certificate to encrypt deliveries for", "X.509 as PEM, with an RSA key. You can give it later."
    )
    reach = choice(
        "(g) Competent for counterparties in",
        {"state": "Its own state", "euro": "The euro area", "union": "The Union"},
        "None of these",
    )
    counterparties = Listed("Or only these counterparties, by LEI", _valid_as(Basis.COUNTERPARTY))
    sectors = several("(h) Types of counterparty, if not all", codes.SECTORS)
    sft_types = several("(i) Types of SFT, if not all", codes.SFT_TYPES)
    issuer_countries = Listed("(j) States whose issuers it supervises, such as DE", _valid_as(Basis.ISSUER_COUNTRY))
    issuers = Listed("And single issuers, by LEI", _valid_as(Basis.ISSUER))
    commodity_countries = Listed("(k) States whose commodities it supervises", _valid_as(Basis.ISSUER_COUNTRY))
    venues = Listed("(l) Trading venues that it supervises, by MIC", _valid_as(Basis.VENUE))
    ccps = Listed("(m) CCPs that it supervises or oversees, by LEI", _valid_as(Basis.CCP))
    currency = Listed("(n) The currency that it issues, such as SEK", _valid_as(Basis.CURRENCY), most=1)
    benchmarks = Listed(
        "(o) Benchmarks whose administrator it is competent for, such as EURI", _valid_as(Basis.BENCHMARK)
    )

    def clean_lei(self) -> str:
        return _valid_as(Basis.AUTHORITY)(self.cleaned_data["lei"])

    def clean_ssh_keys(self) -> list[str]:
        lines = [line.strip() for line in self.cleaned_data["ssh_keys"].splitlines() if line.strip()]
        return list({keys.ssh_fingerprint(line): line for line in lines}.values())

    def clean_certificate(self) -> str:
        if pem := self.cleaned_data["certificate"]:
            keys.certificate_in(pem)
        return str(pem)

    def clean(self) -> None:
        if self.errors:
            return
        for number in self.cleaned_data["paragraphs"]:
            if not proposed(self.cleaned_data, [number]):
                self.add_error(
                    "paragraphs", f"Paragraph {number} would show you nothing. Say what you supervise, in (g) to (o)."
                )
