"""The test bed's page."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from portal.demo.refusals import NotYours, Refusal, Unfit
from portal.demo.simulator import asking
from portal.demo.simulator.choices import MOST_DAYS_LATE, USUAL_BREAKS, Wishes
from portal.demo.simulator.following import AT_ONCE
from portal.entities.gate import user_of
from portal.standards import clock
from portal.web.forms import Listed, several

from . import moving, resetting
from .access import expect_a_tester, firms_of

_SIMULATIONS_SHOWN = 20


class Clock(forms.Form):
    moment = forms.DateTimeField(
        label="Move it on to",
        help_text="In UTC, and a year ahead at most. It then stands still.",
        widget=forms.DateTimeInput({"type": "datetime-local"}),
    )

    def act(self, request: HttpRequest) -> None:
        moving.ask_to_move(self.cleaned_data["moment"])


class OtherSide(forms.Form):
    uti = forms.CharField(label="UTI, or its start", required=False, max_length=52, help_text="Empty for all.")
    breaks = several("With these breaks, or none to match", {name: usual.words for name, usual in USUAL_BREAKS.items()})
    numbers = Listed("And with a break in these fields", str, most=100)
    days_late = forms.IntegerField(label="Working days late", required=False, min_value=0, max_value=MOST_DAYS_LATE)
    silent = forms.BooleanField(label="Stay silent instead", required=False)

    def act(self, request: HttpRequest) -> None:
        entered = self.cleaned_data
        wishes = Wishes(
            uti=entered["uti"],
            breaks=(*entered["breaks"], *entered["numbers"]),
            is_silent=entered["silent"],
            days_late=entered["days_late"] or 0,
        )
        answer = asking.simulate(firms_of(user_of(request)), wishes)
        messages.success(request, " ".join(answer.in_words()))


class Reset(forms.Form):
    sure = forms.BooleanField(label="Delete every firm's reports", error_messages={"required": "Tick the box first."})

    def act(self, request: HttpRequest) -> None:
        resetting.expect_right_to_reset(user_of(request))
        resetting.reset()
        messages.success(request, resetting.EMPTIED)


_FORMS: dict[str, type[Clock | OtherSide | Reset]] = {"clock": Clock, "other_side": OtherSide, "reset": Reset}


def page(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    expect_a_tester(user)
    pressed = request.POST.get("do", "")
    shown = {name: kind(request.POST if name == pressed else None) for name, kind in _FORMS.items()}
    sent = shown.get(pressed)
    if sent is not None and sent.is_valid():
        try:
            sent.act(request)
            return redirect("test-bed")
        except Refusal as refusal:
            sent.add_error(refusal.entry if isinstance(refusal, Unfit) else None, str(refusal))

    context: dict[str, object] = {"forms": shown, "form": sent, "at_once": AT_ONCE}
    if move := moving.latest_move():
        context |= {
            "move": move,
            "status": moving.status_of(move),
            "progress": moving.share_done(move, clock.now()),
            "made": moving.played(move.made),
            "undone": moving.played(move.undone),
        }
    if user.submits_for:
        simulations = asking.simulations_of(firms_of(user))
        context |= {"simulations": simulations[:_SIMULATIONS_SHOWN], "simulation_count": simulations.count()}
    try:
        resetting.expect_right_to_reset(user)
    except NotYours as refusal:
        context["why_no_reset"] = str(refusal)
    return render(request, "portal/demo/test_bed.html", context)
