"""Shapes that several messages share."""

from .shapes import BOOLEAN, Foreign, choice, number, optional, pattern, repeated, sequence, text

COUNTRY = pattern("[A-Z]{2}", "a country code of two capital letters")
ISIN = pattern("[A-Z]{2}[A-Z0-9]{9}[0-9]", "an ISIN: two capital letters, nine capitals or digits, and a check digit")
LEI = pattern("[A-Z0-9]{18}[0-9]{2}", "an LEI: 18 capital letters or digits, then two check digits")
BIC = pattern("[A-Z0-9]{4}[A-Z]{2}[A-Z0-9]{2}([A-Z0-9]{3})?", "a BIC of 8 or 11 characters")

RATE = number(11, 10)
AMOUNT = number(18, 5, signed=False, currency=True)
SIGNED_AMOUNT = sequence(Amt=AMOUNT, Sgn=optional(BOOLEAN))

_NAMED_PARTY = sequence(
    Id=sequence(Id=text(72), SchmeNm=optional(text(35)), Issr=optional(text(35))),
    Nm=optional(text(105)),
    Dmcl=optional(text(500)),
)
ORGANISATION = choice(LEI=LEI, Othr=_NAMED_PARTY, AnyBIC=BIC)
PARTY = choice(Lgl=ORGANISATION, Ntrl=_NAMED_PARTY)

SUPPLEMENTS = repeated(sequence(PlcAndNm=optional(text(350)), Envlp=Foreign()))
