"""What judging leaves of a file: an entry for each record, in order, on disk. No Django."""

import os
import pickle
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from typing import IO, Any, NamedTuple

from portal.standards import refusal
from portal.standards.iso20022.pieces import CannotCut
from portal.standards.refusal import MB, Reason, Refused
from submissions.log.findings import Finding
from submissions.rules import register
from submissions.rules.causes import BrokenRules
from submissions.rules.register import Mention, PlainMention, Registers
from submissions.state.entries import Entry, Parties, Summary

from .batches import Batch, FaultyRecord
from .origins import Origins

_MOST_REMEMBERED = 200_000  # verdicts on mentions
_HEAVIEST_BATCH = 16 * MB

# Gives the registers, with at least the LEIs and the MICs asked for.
LookUp = Callable[[Collection[str], Collection[str]], Registers]


class TooSoon(Exception):
    """The file cannot be applied while it is still being judged. Undo what was done, `finish`, and start again."""


class _FromARegister(NamedTuple):
    """What is wrong with one mention of an LEI or a venue."""

    findings: list[Finding]
    places: list[int]  # in their batch, of the entries that make it


class _Spooled(NamedTuple):
    entries: bytes  # of one batch, packed
    from_registers: list[_FromARegister]

    def completed(self) -> list[Any]:
        """The entries or their summaries, each with what the registers say of it."""
        entries: list[Entry | Summary] = pickle.loads(self.entries)
        for mention in self.from_registers:
            for place in mention.places:
                entries[place].findings.extend(mention.findings)
        return entries


class Judged:
    """Until it `is_whole`, the rest of the file is judged as its batches are asked for."""

    def __init__(self, spool: IO[bytes], look_up: LookUp) -> None:
        self.message = ""
        self.is_whole = False
        self.origins: Origins | None = None  # of the records, if the file is a sheet
        self.converted: IO[bytes] | None = None  # that sheet as XML
        self._broken_rules = BrokenRules()
        self._spool = spool
        self._look_up = look_up
        self._verdicts: dict[PlainMention, list[Finding]] = {}

    def begin(self, batches: Iterator[Batch], as_one_stream: Callable[[], Iterator[Batch]]) -> None:
        """`as_one_stream` reads the file again, should `batches` raise CannotCut."""
        self._coming = batches
        self._as_one_stream = as_one_stream
        self._spool.seek(0)
        self._spool.truncate()
        self.count = 0
        self.parties: set[Parties] = set()  # of all the records so far
        self._faulty_count = 0  # of the records that break the schema
        self._first_faulty: FaultyRecord | None = None  # with its place in the file

    def finish(self) -> None:
        while not self.is_whole:
            with suppress(TooSoon):
                self._take_next()

    def _take_next(self) -> _Spooled | None:
        try:
            batch = next(self._coming, None)
        except CannotCut:
            self.begin(self._as_one_stream(), self._as_one_stream)
            raise TooSoon from None
        if batch is None:
            self.is_whole = True
            return None
        if batch.faulty_records and not self._first_faulty:
            first = batch.faulty_records[0]
            self._first_faulty = first._replace(place=self.count + first.place)
        self._faulty_count += len(batch.faulty_records)
        self.count += batch.size
        if self.count > refusal.MOST_RECORDS:
            message = f"The file has more than {refusal.MOST_RECORDS:,} records. Split it into smaller files."
            raise Refused(Reason.TOO_LARGE, message)
        self.parties.update(map(Parties._make, batch.parties - self.parties))
        spooled = _Spooled(batch.entries, self._ask_registers(batch))
        pickle.dump(spooled, self._spool, pickle.HIGHEST_PROTOCOL)
        return spooled

    def _ask_registers(self, batch: Batch) -> list[_FromARegister]:
        verdicts = self._verdicts
        if len(verdicts) > _MOST_REMEMBERED:
            verdicts.clear()
        fresh = [Mention._make(mention) for mention in batch.mentions.keys() - verdicts.keys()]
        if fresh:
            leis = {mention.code for mention in fresh if mention.is_lei}
            mics = {mention.code for mention in fresh if not mention.is_lei}
            registers = self._look_up(leis, mics)
            for mention in fresh:
                verdicts[mention] = register.judge(mention, registers)
        return [
            _FromARegister(verdicts[mention], places) for mention, places in batch.mentions.items() if verdicts[mention]
        ]

    def expect_no_schema_fault(self) -> None:
        if self._first_faulty:
            message = _in_words(self._first_faulty, more=self._faulty_count - 1)
            raise Refused(Reason.SCHEMA, message, holds=self.message)

    def amended(self, position: int, findings: list[Finding]) -> list[Finding]:
        """In a sheet's own terms. It is asked once for each record."""
        if not self.origins or not (findings or self.origins.has_troubles(position)):
            return findings
        origin = self.origins.at(position)
        amended = origin.amend(findings)
        if of_the_rules := amended[len(origin.built.troubles) :]:  # the troubles are among the origins' own causes
            self._broken_rules.count(of_the_rules)
        return amended

    def name_of(self, position: int) -> str | None:
        """The id in a sheet, for which a message may have no place."""
        return self.origins.at(position).name if self.origins else None

    @property
    def warnings(self) -> list[Finding]:
        """On a sheet as a whole, once the findings of each record have been amended."""
        return [*self.origins.warnings, *self._broken_rules.warnings()] if self.origins else []

    def summaries(self) -> Iterator[Summary]:
        """Of a whole file that was not judged for storing."""
        for spooled in self._read_back():
            yield from spooled.completed()

    def batches(self, size: int) -> Iterator[list[Entry]]:
        """The entries, in lists of about `size`, or fewer if they are heavy. It can raise TooSoon."""
        self._broken_rules = BrokenRules()
        entries: list[Entry] = []
        start = 0
        for spooled in self._read_back() if self.is_whole else iter(self._take_next, None):
            entries += spooled.completed()
            if len(entries) >= size or self._spool.tell() - start > _HEAVIEST_BATCH:
                yield entries
                entries = []
                start = self._spool.tell()
        if entries:
            yield entries

    def _read_back(self) -> Iterator[_Spooled]:
        end = self._spool.seek(0, os.SEEK_END)
        self._spool.seek(0)
        while self._spool.tell() < end:
            yield pickle.load(self._spool)


def _in_words(first: FaultyRecord, more: int) -> str:
    """The fault comes last, because auth.084 cuts a long message short."""
    line = f" (line {first.line})" if first.line else ""
    if more == 0:
        others = "no other does"
    elif more == 1:
        others = "so does 1 more"
    else:
        others = f"so do {more:,} more"
    return f"Record {first.place + 1}{line} breaks the schema, and {others}. Its fault: {first.fault}"
