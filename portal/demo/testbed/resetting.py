"""Empties a sandbox."""

from collections.abc import Collection

from django.apps import apps
from django.core.files.storage import default_storage
from django.db import models, transaction

from portal.db import file_store, installation, locks
from portal.db.bulk import execute, query
from portal.demo.refusals import CLOCK_IS_MOVING, Busy, NotYours
from portal.demo.simulator.cases import CHANNEL
from portal.entities.models import User
from portal.jobs.models import Job
from portal.operations.startup import OUR_APPS
from publication.models import AccessDecision, AccessRequest
from submissions.log.models import Submission
from submissions.log.transfer_requests import TransferRequest
from submissions.maps.models import SavedMap

EMPTIED = "The sandbox is empty. Organisations, users and reference data are as they were."
_KEPT_APPS = ("reference", "entities", "operations")
_GROUNDS_OF_MANDATES = (AccessRequest, AccessDecision)

Table = type[models.Model]


def expect_right_to_reset(user: User) -> None:
    """A firm may delete only what is its own."""
    if user.is_operator:
        return
    own = [firm.lei for firm in user.submits_for]
    files = Submission.objects.as_system().filter(is_dry_run=False).exclude(channel=CHANNEL).exclude(sender__in=own)
    maps = SavedMap.objects.as_system().exclude(owner__in=own)
    transfers = TransferRequest.objects.as_system().exclude(lei__in=own)
    if files.exists() or maps.exists() or transfers.exists():
        raise NotYours("Other firms use this sandbox too, so only its operator may reset it.")


def reset() -> None:
    """Raises Busy rather than wait for the clock, which may take minutes."""
    with installation.keeping_the_clock() as is_kept:
        if not is_kept:
            raise Busy(CLOCK_IS_MOVING)
    empty()


def empty(also: Collection[Table] = ()) -> None:
    """Waits for the work that is under way."""
    with installation.moving_the_clock(), locks.holding(locks.Kind.RECEIPT):
        before = file_store.stored_names()
        with transaction.atomic():
            locks.hold_until_commit(locks.Kind.ALL_FEEDS)  # a feed's call takes the tables in another order
            _empty({*_tables_of_reported_data(), *also})
            _delete_jobs()
            installation.move_the_clock(None)
        for name in set(before).difference(file_store.stored_names()):
            default_storage.delete(name)


def tables_of(app: str) -> list[Table]:
    every_model = apps.get_app_config(app).get_models(include_auto_created=True)
    return list(filter(_is_a_table, every_model))


def _is_a_table(model: Table) -> bool:
    return model._meta.managed and not model._meta.proxy


def _tables_of_reported_data() -> list[Table]:
    """Every table, but for what the operator has set up. That is known by the history that is kept of it."""
    tables = []
    for app in set(OUR_APPS).difference(_KEPT_APPS):
        for model in tables_of(app):
            is_set_up = hasattr(model, "pgh_event_model") or hasattr(model, "pgh_tracked_model")
            if not is_set_up and model not in _GROUNDS_OF_MANDATES:
                tables.append(model)
    return tables


def _empty(tables: set[Table]) -> None:
    """The one way past the triggers that keep the log. A table that refers to one of these is emptied with it."""
    while referring := {model for table in tables for model in _referring_to(table)} - tables:
        tables = tables | referring
    names = sorted(table._meta.db_table for table in tables)
    partitions = query(
        "SELECT inhrelid::regclass::text FROM pg_inherits WHERE inhparent = ANY(%s::regclass[])", [names]
    )
    names += sorted(name for (name,) in partitions)
    execute("SET CONSTRAINTS ALL IMMEDIATE")
    execute("; ".join(f"ALTER TABLE {name} DISABLE TRIGGER USER" for name in names))
    execute(f"TRUNCATE {', '.join(names)}")
    execute("; ".join(f"ALTER TABLE {name} ENABLE TRIGGER USER" for name in names))
    execute("SET CONSTRAINTS ALL DEFERRED")


def _keys_to(table: Table) -> list[models.ForeignKey]:
    return [
        field
        for model in apps.get_models(include_auto_created=True)
        if _is_a_table(model)
        for field in model._meta.local_fields
        if isinstance(field, models.ForeignKey) and field.related_model is table and field.db_constraint  # type: ignore[attr-defined]
    ]


def _referring_to(table: Table) -> list[Table]:
    return [key.model for key in _keys_to(table)]


def _delete_jobs() -> None:
    """But for those of what has been kept, such as an invitation that is still to be mailed."""
    jobs = Job.objects.all()
    for key in _keys_to(Job):
        if key.model is not Job:
            jobs = jobs.exclude(pk__in=key.model._base_manager.exclude(**{key.name: None}).values(key.name))
    jobs.delete()
