"""The figures of what needs a firm's attention, for its home page and its daily mail."""

from django.urls import reverse

from portal.entities.gate import Viewer
from submissions.access import gate
from submissions.log.subjects import Subject

from . import panels, todo
from .panels import Figure


def figures_of(viewer: Viewer) -> list[Figure]:
    return all_figures(viewer, figures_of_states(viewer))


def figures_of_states(viewer: Viewer) -> list[Figure]:
    """Those for which every SFT of the viewer's is read."""
    return [*panels.made_by(panels.FIGURES, viewer), *_concerns(viewer)]


def all_figures(viewer: Viewer, of_states: list[Figure]) -> list[Figure]:
    return [_rejections(viewer), _refusals(viewer), *of_states, _late(viewer)]


def _rejections(viewer: Viewer) -> Figure:
    return Figure(
        number=todo.open_rejections(viewer).count(),
        title="Rejected and not put right",
        advice="Correct each and send it again. Dismiss one if nothing needs to be sent.",
        address=reverse("rejections"),
    )


def _refusals(viewer: Viewer) -> Figure:
    return Figure(
        number=todo.open_refusals(viewer).count(),
        title="Files refused whole",
        advice="None of their reports was taken. Mend each file and send it again.",
        address=reverse("refused-files"),
    )


def _concerns(viewer: Viewer) -> list[Figure]:
    sfts = gate.states(viewer, Subject.SFT)
    return [
        Figure(
            number=concern.among(sfts, viewer.moment.date()).count(),
            title=concern.title,
            advice=concern.advice,
            address=reverse(concern.route) if concern.route else reverse("sfts", query={"needs": name}),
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
