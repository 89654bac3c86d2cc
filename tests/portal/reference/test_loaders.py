"""The publishers' files of LEIs, relationships, venues and rates, through `load`."""

import gzip
import io
import re
import tempfile
from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command

from portal.reference.lookups import register_is_complete
from portal.reference.models import LegalEntity, Load, Rate, Relationship, Venue
from portal.reference.seed import seed
from tests.portal.files.test_files import zipped
from tests.reports import BANK, FUND, MANAGER, OTHER

pytestmark = pytest.mark.django_db


def load(kind, content, *options):
    """How many rows were read, and how many changed something."""
    with tempfile.NamedTemporaryFile(suffix=".csv") as file:
        file.write(content)
        file.flush()
        said = io.StringIO()
        call_command("load", kind, file.name, *options, stdout=said)
    return tuple(int(count.replace(",", "")) for count in re.findall(r"([\d,]+) (?:read|new)", said.getvalue()))


@pytest.mark.parametrize(
    ("kind", "name", "rows"),
    [
        ("lei", "gleif-lei2.csv", 146),
        ("relationships", "gleif-rr-2026.csv", 3),
        ("relationships", "gleif-rr-2019.csv", 197),
        ("mic", "ISO10383_MIC.csv", 2767),
        ("rates", "eurofxref-daily.xml", 29),
    ],
)
def test_the_publishers_own_files(shared, kind, name, rows):
    content = (shared / "reference" / name).read_bytes()
    assert load(kind, content) == (rows, rows)
    assert load(kind, zipped(a=content)) == load(kind, gzip.compress(content)) == (rows, 0)
    assert Load.objects.count() == 1


def test_what_is_odd_in_the_publishers_files(shared):
    for kind, name in (
        ("mic", "ISO10383_MIC.csv"),
        ("rates", "eurofxref-hist.csv"),
        ("relationships", "gleif-rr-2026.csv"),
    ):
        load(kind, (shared / "reference" / name).read_bytes())
    assert (Venue.objects.exclude(expired_on=None).count(), Venue.objects.get(mic="XNAM").country) == (511, "NA")
    assert Rate.objects.filter(currency="BGN").latest("day").day == date(2025, 12, 31)
    assert Rate.objects.values("day").distinct().count() == 484
    assert load("rates", (shared / "reference" / "eurofxref-daily.xml").read_bytes()) == (29, 0)
    assert Relationship.objects.get(kind=Relationship.FUND_MANAGER).is_active  # though its registration has lapsed


def leis(*rows):
    header = (
        "LEI,Entity.LegalName,Entity.LegalAddress.Country,Registration.RegistrationStatus,Registration.LastUpdateDate"
    )
    return "\n".join([header, *rows]).encode()


def test_a_delta_updates_what_is_newer_and_keeps_the_operators_flags():
    load(
        "lei",
        leis(f"{BANK},Bank,DE,ISSUED,2026-02-01T00:00:00Z", f"{OTHER},Other,DE,ISSUED,2026-02-01T00:00:00Z"),
        "--complete",
    )
    LegalEntity.objects.update(is_escb_member=True)
    delta = leis(f"{BANK},Bank,DE,LAPSED,2026-03-01T01:00:00+01:00", f"{OTHER},Old,DE,LAPSED,1524614400000")
    assert load("lei", delta) == (2, 1)
    assert list(LegalEntity.objects.order_by("lei").values_list("status", "is_escb_member")) == [
        ("LAPSED", True),
        ("ISSUED", True),
    ]
    assert register_is_complete()


def managed_by(manager, day):
    names = ("StartNode.NodeID", "EndNode.NodeID", "RelationshipType", "RelationshipStatus")
    header = ",".join([*(f"Relationship.{name}" for name in names), "Registration.LastUpdateDate"])
    return f"{header}\n{FUND},{manager},IS_FUND-MANAGED_BY,ACTIVE,{day}T00:00:00Z".encode()


def test_a_funds_new_manager_replaces_the_old_whatever_the_order_of_loading():
    for manager, day in ((MANAGER, "2026-01-01"), (BANK, "2026-02-01"), (MANAGER, "2026-01-01"), (OTHER, "2025-01-01")):
        load("relationships", managed_by(manager, day))
    assert [row.parent for row in Relationship.objects.filter(is_active=True)] == [BANK]


def test_rates_as_the_ecb_writes_its_daily_csv_and_as_a_spreadsheet_saves_them():
    assert load("rates", b"Date, USD, JPY, \n28 May 2026, 1.1617, 185.24, \n") == (2, 2)
    assert load("rates", b"Date;USD;JPY;BGN\r\n28.05.2026;1,1617;185,24;N/A\r\n") == (2, 0)
    assert Rate.objects.get(currency="USD").per_euro == Decimal("1.1617")


GOOD = f"{BANK},Bank,DE,ISSUED,"


@pytest.mark.parametrize(
    ("kind", "content", "said"),
    [
        ("lei", leis(GOOD, "SHORT,B,DE,ISSUED,"), "Line 3: LEI is “SHORT”"),
        ("lei", leis(GOOD, f"{OTHER},B,DE,FINE,"), "Line 3: Registration.RegistrationStatus"),
        ("lei", leis(GOOD, f"{OTHER},B"), "Line 3: .* cut short"),
        ("lei", leis(GOOD, f'{OTHER},"B'), "Row 3: .* cut short"),
        ("lei", zipped(a=leis(GOOD))[:-20], "damaged"),
        ("lei", b"", "empty"),
        ("lei", b"\x89PNG\0\0\0", "a picture.* Fetch GLEIF"),
        ("lei", managed_by(BANK, "2026-01-01"), "no column “LEI”"),
        ("rates", b"Date,USD\n2026-01-02,1.1\n2026-01-05,0", "Line 3: The rate of USD"),
        ("rates", b"Date,USD\n2026-01-02,1.1\n2026-01-02,1.2", "twice"),
        ("rates", b"<Envelope xmlns='x'/>", "no rates"),
        ("rates", b"<Envelope><Cube>", "cut short"),
    ],
)
def test_a_bad_file_changes_nothing(kind, content, said):
    options = ["--complete"] if kind == "lei" else []
    with pytest.raises(CommandError, match=said):
        load(kind, content, *options)
    for model in (LegalEntity, Rate, Load):
        assert not model.objects.exists()
    assert not register_is_complete()


def test_venues_and_rates_are_seeded():
    seed()
    assert (Venue.objects.get(mic="MTSC").operating_mic, Venue.objects.get(mic="XBOM").country) == ("MTSO", "IN")
    assert Rate.objects.get(day=date(2024, 12, 31), currency="USD").per_euro == Decimal("1.0389")


def test_the_older_of_two_real_lists_of_venues_undoes_nothing(db, shared):
    for age in ("newer", "older"):
        load("mic", (shared / f"inputs/load/mic-{age}-list.csv").read_bytes())
    assert sorted(Venue.objects.exclude(expired_on=None).values_list("mic", flat=True)) == ["CXAQ", "LIQH"]
