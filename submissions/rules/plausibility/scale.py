"""When two figures that should be alike are too far apart, and which currencies allow a judgement."""

from math import log10

from .declaring import figure

FAR = 50  # times: nearer to a hundred than any market comes
_LEEWAY = log10(1.45)  # a haircut or a move in prices, on top of the mistake

# Inflation and interest have been low in these for decades. Any rate or index ratio may be right in another.
STEADY_CURRENCIES = frozenset(
    {"AUD", "CAD", "CHF", "CZK", "DKK", "EUR", "GBP", "JPY", "NOK", "NZD", "PLN", "SEK", "SGD", "USD"}
)


def is_out_by_hundreds(ratio: float) -> bool:
    """About a hundred, a thousand or a higher power of ten, either way. A loan that was partly returned seldom is."""
    powers = abs(log10(ratio))
    return round(powers) >= 2 and abs(powers - round(powers)) < _LEEWAY


def in_words(ratio: float) -> str:
    """To go before what it is compared with."""
    times = max(ratio, 1 / ratio)
    rounded = figure(float(f"{times:.2g}"))
    return f"about {rounded} times" if ratio > 1 else f"about 1/{rounded} of"
