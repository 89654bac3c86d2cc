"""The figures of what needs a firm's attention, for its home page and its daily mail."""

from django.urls import reverse

from portal.entities.gate import Viewer
from submissions.access import gate
from submissions.log.subjects import Subject

from . import panels, todo
from .panels import Figure


def figures_of(viewer: Viewer) -> list[Figure]:
    today, sfts = viewer.moment.date(), gate.states(viewer, Subject.SFT)
    figures = [
        Figure(
            todo.open_rejections(viewer).count(),
            "Rejected and not put right",
            "No later report of that SFT and action has been accepted. Correct it and send it again.",
            reverse("rejections"),
        ),
        *(
            Figure(each.among(sfts, today).count(), each.title, each.advice, f"{reverse('sfts')}?needs={name}")
            for name, each in todo.ON_SFTS.items()
        ),
        Figure(
            todo.late_reports(viewer).count(),
            f"Late in the last {todo.DAYS} days",
            "These arrived after the working day that followed their event. Find out why.",
            reverse("late"),
        ),
    ]
    figures[1:1] = panels.made_by(panels.FIGURES, viewer)
    return figures
