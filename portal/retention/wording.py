"""What a run counts. The values are the keys of its JSON, and the labels are what people read."""

from typing import NamedTuple

from django.db import models

from .models import Run


class Thing(models.TextChoices):
    SFT = "sft", "SFTs, with all their versions"
    POOL = "pool", "Pools of collateral"
    MARGIN = "margin", "Margin portfolios"
    REUSE = "reuse", "States of reuse"
    DERIVATIVE = "derivative", "Derivatives"
    ACCEPTED = "accepted_reports", "Accepted reports"
    REJECTED = "rejected_reports", "Rejected reports, with their dismissals and notes"
    RESULTS = "results", "Reconciliation results"
    PEERS_DETAILS = "peers_details", "Other repositories' details of those SFTs and pools"
    NOTES = "notes", "Owners and notes of their breaks and missing collateral"
    REVIEWS = "reviews", "Outlier marks and extraordinary values"
    FILES = "files", "Received files, with their verdicts"
    END_OF_DAY = "end_of_day_files", "End-of-day files"
    DELIVERIES = "deliveries", "Files delivered to authorities"
    PEER_MESSAGES = "peer_messages", "Messages from other repositories"
    COMPARISONS = "comparisons", "Comparisons of books, with their rows and notes"
    BOOKS = "books", "Books of transfers"
    CALCULATIONS = "calculations", "Days' positions, analyses and quality counts"
    UNDONE = "undone_jobs", "Overdue end-of-day files, weeks and positions of those days, which are given up"


class Reason(models.TextChoices):
    NOT_ENDED = "not_ended", "SFTs and derivatives that have not ended, here or as far as is known elsewhere"
    RECENT = "recent", "States that ended, or were last reported or moved, on a day that is kept"
    LISTED = "listed", "SFTs and derivatives that ended in the thirty days before, and so are in kept days' reports"
    OTHER_SIDE = "other_side", "SFTs whose other side is kept"
    COVERS = "covers", "Pools that cover, or once covered, an SFT that is kept"
    BACKS = "backs", "Margin and reuse that may concern an SFT that is kept"
    FILES = "files", "Older files that hold a report of something kept. Each stays as it was sent"


ALWAYS_STAYING = (
    "Published weeks stay as they are, and those of removed days are corrected no more.",
    "Files that were made on a day that is kept stay as they were sent, even where they tell of an older SFT.",
    "The numbers of the events, hand-overs, transfers, authorities' queries, the audit trail and the history stay.",
    "Drafts and dry runs of files are thrown away within a week anyway.",
    "If any state goes, the change feeds of states end, and their clients start again.",
)


class Line(NamedTuple):
    key: str
    words: str
    number: int


def going(run: Run) -> list[Line]:
    return [Line(thing.value, str(thing.label), run.going.get(thing, 0)) for thing in Thing]


def staying(run: Run) -> list[Line]:
    return [Line(reason.value, str(reason.label), run.staying.get(reason, 0)) for reason in Reason]
