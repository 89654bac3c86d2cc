"""The figures of what needs a firm's attention, for its home page and its daily mail."""

from django.urls import reverse

from portal.entities.gate import Viewer
from submissions.access import gate
from submissions.log.subjects import Subject

from . import panels, todo
from .panels import Figure


def figures_of(viewer: Viewer) -> list[Figure]:
    return [_rejections(viewer), *panels.made_by(panels.FIGURES, viewer), *_concerns(viewer), _late(viewer)]


def _rejections(viewer: Viewer) -> Figure:
    return Figure(
        number=todo.open_rejections(viewer).count(),
        title="Rejected and not put right",
        advice="No later report of that SFT and action has been accepted. Correct it and send it again.",
        address=reverse("rejections"),
    )


def _concerns(viewer: Viewer) -> list[Figure]:
    sfts = gate.states(viewer, Subject.SFT)
    return [
        Figure(
            number=concern.among(sfts, viewer.moment.date()).count(),
            title=concern.title,
            advice=concern.advice,
            address=reverse("sfts", query={"needs": name}),
        )
        for name, concern in todo.ON_SFTS.items()
    ]


def _late(viewer: Viewer) -> Figure:
    return Figure(
        number=todo.late_reports(viewer).count(),
        title=f"Late in the last {todo.DAYS} days",
        advice="These arrived after the working day that followed their event. Find out why.",
        address=reverse("late"),
    )
