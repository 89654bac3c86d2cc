from django.apps import AppConfig

from portal.jobs import registry


class ReconciliationConfig(AppConfig):
    name = "reconciliation"

    def ready(self) -> None:
        from submissions.drafts import sources
        from submissions.reading import panels, system

        registry.register("reconciliation.runs.running.Reconciliation", command="reconcile")
        registry.register("reconciliation.peers.calling.PeerCalls")
        registry.register("reconciliation.peers.announcing.Announcements")
        registry.register("reconciliation.books.keeping.Comparing")
        sources.LISTS["breaks"] = "reconciliation.breaks.filters.BreakFilters"
        sources.MAKERS["fixes"] = "reconciliation.books.fixes.from_a_recipe"
        panels.FIGURES.append("reconciliation.breaks.panels.figure")
        panels.ON_STATES.append("reconciliation.breaks.panels.standing")
        system.AFTER_A_REPAIR.append("reconciliation.runs.pending.add_all_that_are_tried")
