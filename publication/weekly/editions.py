"""Makes the first version of a week, and a new one whenever a figure changes."""

import hashlib
import io
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.conf import settings
from django.db import transaction
from django.db.models import Max

from portal.db import file_store
from portal.standards import clock
from portal.standards.euro import fixed_rates
from publication.models import Decision, Edition, Total, Week
from submissions.reading.corrections import CorrectionCounts, corrected_states, count_arrived

from . import adding, downloads, extraordinary, population
from .annex import Table
from .rates import Rates, carried_forward, rates_for, sign_of
from .reading import table_of

# Raise it when a change to the rules could give other figures for a week that has been published.
METHOD = 2
_BY_A_NEW_METHOD = "The week is also added up by the present method, which has changed since the version before."


def _last_decision() -> int:
    return Decision.objects.aggregate(last=Max("pk"))["last"] or 0


def _added_up(friday: date, rates: Rates, *, through_event: int, through_decision: int) -> adding.Week:
    """With the corrections and the operator's decisions up to those."""
    sfts = population.counted(friday, corrected_states(friday, through_event=through_event) if through_event else {})
    pools = population.pools(friday)
    genuine = extraordinary.genuine_subjects(through_decision)
    return adding.add_up(sfts, pools, rates, limit=settings.PORTAL_EXTRAORDINARY, genuine=genuine)


@transaction.atomic
def publish(friday: date) -> Edition:
    """Version 1 is the week as it stood at its cut-off, whatever has come since. Raises NoRates."""
    rates = rates_for(friday)
    decision = _last_decision()
    Week.objects.create(friday=friday, decision=decision, checked_on=clock.today())
    week = _added_up(friday, rates, through_event=0, through_decision=decision)
    disclosures = carried_forward(friday, rates) + extraordinary.review(friday, week, sign_of(rates.currency))
    return _store(friday, week.table, rates, version=1, disclosures=disclosures, reasons=[])


@transaction.atomic
def correct(checked: Week, corrections: CorrectionCounts) -> Edition | None:
    friday = checked.friday
    through = corrections.through_event
    decision = _last_decision()
    before = Edition.objects.filter(friday=friday).latest("version")
    rates = rates_for(friday, before.currency)
    reasons = list(_reasons(checked, corrections, before, rates))
    Week.objects.filter(pk=friday).update(through=through, decision=decision, checked_on=clock.today())
    if not reasons:
        return None
    week = _added_up(friday, rates, through_event=through, through_decision=decision)
    if before.method != METHOD and not _left_out_at_a_fixed_rate(before):
        # A new method alone makes no new version. So the week is set beside what that gives of the old facts.
        unchanged = _added_up(
            friday, _rates_of(before), through_event=checked.through, through_decision=checked.decision
        )
        if week.says_the_same_as(unchanged):
            return None
        if unchanged.table != table_of(before):
            reasons.append(_BY_A_NEW_METHOD)
    disclosures = carried_forward(friday, rates) + extraordinary.review(friday, week, sign_of(rates.currency))
    if week.table == table_of(before) and disclosures == before.disclosures:
        return None
    return _store(friday, week.table, rates, version=before.version + 1, disclosures=disclosures, reasons=reasons)


def _rates_of(edition: Edition) -> Rates:
    per_euro = {currency: Decimal(rate) for currency, rate in edition.rates.items()}
    return Rates(edition.rates_day, per_euro, are_made_up=edition.has_made_up_rates, currency=edition.currency)


def _left_out_at_a_fixed_rate(edition: Edition) -> list[str]:
    """The currencies that it did not convert, although the euro has replaced them."""
    return sorted(extraordinary.left_out(edition.disclosures) & fixed_rates(edition.rates_day).keys())


def _reasons(checked: Week, corrections: CorrectionCounts, before: Edition, rates: Rates) -> Iterator[str]:
    counts = corrections.of(checked.friday, after_event=checked.through)
    for action, what in (("EROR", "cancelled as an error"), ("CORR", "corrected")):
        if count := counts.get(action):
            noun = "reports" if count > 1 else "report"
            verb = "were" if count > 1 else "was"
            yield f"{count:,} {noun} received by the cut-off {verb} later {what}."
    if count := count_arrived(checked.friday, after_event=checked.through, through_event=corrections.through_event):
        yield f"A transfer that was under way at the cut-off has since brought SFTs from another repository: {count:,}."
    decided = Decision.objects.filter(pk__gt=checked.decision, review__weeks__contains=[checked.friday])
    if decided.exclude(review__sft=None).exists():
        yield "The operator has decided on an extraordinary value."
    if rates.day != before.rates_day:
        yield f"The exchange rates of {rates.day} replace those of {before.rates_day}, which were carried forward."
    elif rates.as_json() != before.rates:
        yield f"The exchange rates of {rates.day} were replaced."
    if fixed := _left_out_at_a_fixed_rate(before):
        yield f"Amounts in {', '.join(fixed)}, which were left out, are converted at the euro's fixed rate."


def _store(
    friday: date, table: Table, rates: Rates, *, version: int, disclosures: list[str], reasons: list[str]
) -> Edition:
    # The Annex's table has no room for a note, so in its files the repository's name carries this one.
    mark = " (rates carried forward)" if carried_forward(friday, rates) else ""
    edition = Edition(
        friday=friday,
        version=version,
        published_at=clock.now(),
        repository=settings.PORTAL_NAME + mark,
        reasons=reasons,
        disclosures=disclosures,
        rates_day=rates.day,
        rates=rates.as_json(),
        has_made_up_rates=rates.are_made_up,
        currency=rates.currency,
        method=METHOD,
    )
    rows = [(edition, *criteria, *values) for criteria, values in table.items()]
    edition.files = {extension: _keep(downloads.written(extension, [edition], rows)) for extension in downloads.TYPES}
    edition.save()
    Total.objects.bulk_create(
        Total(edition=edition, **criteria._asdict(), **values._asdict()) for criteria, values in table.items()
    )
    return edition


def _keep(content: bytes) -> dict[str, str | int]:
    sha256 = hashlib.sha256(content).hexdigest()
    return {"sha256": sha256, "size": len(content), "stored_as": file_store.keep(io.BytesIO(content), "weekly", sha256)}
