"""Transfers and changes of LEI, and what their dry runs find."""

from portal.web.markup import joined, link, note, party, status_tag
from portal.web.tables import Column, DayColumn, NumberColumn, PartyColumn, Table
from submissions.log.transfer_requests import Stage, TransferNotice, TransferRequest
from submissions.transfers.survey import BrokenRule, counts_in_words

_TAGS = {
    Stage.ASKED.value: "due",
    Stage.APPROVED.value: "due",
    Stage.DONE.value: "met",
    Stage.STOPPED.value: "missed",
    Stage.DECLINED.value: "refused",
    Stage.WITHDRAWN.value: "matured",
}


def stage_tag(request: TransferRequest) -> str:
    return status_tag(_TAGS[request.stage], request.get_stage_display())


class RequestTable(Table):
    kind = Column("What", names_the_row=True)
    lei = PartyColumn("Firm")
    other = Column("Other repository, or new LEI")
    takes_effect_on = DayColumn("Day")
    stage = Column("Stage")

    def render_kind(self, record: TransferRequest) -> str:
        return link(record.get_absolute_url(), record.get_kind_display())

    def render_other(self, record: TransferRequest) -> str:
        return party(record.other, self.names) or "Not named"

    def render_stage(self, record: TransferRequest) -> str:
        return stage_tag(record)


class ClashTable(Table):
    uti = Column("UTI", css="break", names_the_row=True)
    counterparty = PartyColumn("Reporting counterparty")
    other_counterparty = PartyColumn("Other counterparty")
    cause = Column("Why")


class BrokenRuleTable(Table):
    rule = Column("Rule", names_the_row=True)
    count = NumberColumn("States")
    first = Column("The first")

    def render_first(self, record: BrokenRule) -> str:
        return joined(record.first, note(record.message))


class NoticeTable(Table):
    recipient = PartyColumn("Organisation")
    counts = Column("Of those that it sees")
    sft_types = Column("Types of SFT")

    def render_counts(self, record: TransferNotice) -> str:
        return counts_in_words(record.counts)

    def render_sft_types(self, record: TransferNotice) -> str:
        return ", ".join(record.sft_types)
