"""What the test bed's routes take and give."""

from rest_framework import serializers as s

from portal.demo.simulator.choices import MOST_DAYS_LATE, USUAL_BREAKS
from portal.web.api_shapes import Code, FieldNumber, Page, Strict, Uti

LONGEST_WAIT = 60  # seconds


class ClockQuery(Strict):
    wait = s.IntegerField(
        default=0, min_value=0, max_value=LONGEST_WAIT, help_text="Seconds for which to wait until a move has ended."
    )


class ClockOrder(ClockQuery):
    moment = s.DateTimeField(
        default=None, help_text="At most a year ahead. Without it, the clock stops where it is and what is due is done."
    )


class PlayedJob(s.Serializer):
    job = s.CharField(help_text="Such as `reconciliation`, `end-of-day` or `weekly`.")
    title = s.CharField()
    days = s.ListField(child=s.DateField(), help_text="For which it was due. A week is named by its Friday.")


class MoveStatus(Code):
    codes = ("unmoved", "pending", "done", "failed")


class SandboxClock(s.Serializer):
    now = s.DateTimeField()
    status = MoveStatus(help_text="Of the latest move.")
    progress = s.FloatField(help_text="From 0 to 1.")
    start = s.DateTimeField(allow_null=True)
    target = s.DateTimeField(allow_null=True)
    made = PlayedJob(many=True)
    undone = PlayedJob(many=True, help_text="What was due and could not be done. The Deadlines page says why.")


class SimulatorOrder(Strict):
    uti = s.CharField(default="", allow_blank=True, max_length=52, help_text="A UTI, or its start. Empty for all.")
    breaks = s.ListField(
        child=s.CharField(max_length=30),
        default=list,
        max_length=100,
        help_text=f"Numbers of reconciled fields, such as `2.23`, or any of {', '.join(USUAL_BREAKS)}.",
    )
    silent = s.BooleanField(default=False, help_text="It sends nothing, or nothing more.")
    days_late = s.IntegerField(
        default=0, min_value=0, max_value=MOST_DAYS_LATE, help_text="Working days by which it lags behind you."
    )


class Simulation(s.Serializer):
    key = s.UUIDField(source="state_id", help_text="Of your SFT.")
    uti = Uti()
    their_uti = Uti(allow_blank=True)
    broken = s.ListField(child=FieldNumber(), help_text="The fields that differ, in the SFT or in its pool.")
    silent = s.BooleanField(source="is_silent")
    days_late = s.IntegerField()
    due_on = s.DateField(allow_null=True, help_text="When a report that is being held back will be sent.")
    notes = s.ListField(child=s.CharField(), help_text="Why something is not as you asked.")


class SimulationPage(Page):
    results = Simulation(many=True)


class SftLeftAlone(s.Serializer):
    uti = Uti()
    reason = s.CharField()


class Simulated(s.Serializer):
    results = Simulation(many=True, source="simulations")
    left_alone = SftLeftAlone(many=True)
    has_more = s.BooleanField(help_text="More than 500 SFTs fit, and only the latest were taken.")


class ResetOrder(Strict):
    sure = s.BooleanField(help_text="Must be true.")

    def validate_sure(self, is_sure: bool) -> bool:
        if not is_sure:
            raise s.ValidationError("Send true, to delete every file, report and result.")
        return is_sure
