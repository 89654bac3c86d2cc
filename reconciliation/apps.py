from django.apps import AppConfig


class ReconciliationConfig(AppConfig):
    name = "reconciliation"

    def ready(self) -> None:
        from portal.operations import jobs
        from submissions import panels

        jobs.register("reconciliation.runs.reconcile_if_due")
        jobs.register("reconciliation.peers.calling.call_next_peer", jobs.ERRANDS)
        jobs.COMMANDS["reconcile"] = "reconciliation.runs.reconcile_now"
        jobs.DUTIES["reconciliation"] = jobs.Duty(
            "Reconciliation results", "19:00 on each working day", "2019/358, Article 2(4)"
        )
        jobs.DUTIES["peer"] = jobs.Duty(
            "Totals with another repository", "The end of each working day", "2019/358, Article 2(3)", "peer-day"
        )
        panels.FIGURES.append("reconciliation.panels.figure")
        panels.ON_STATES.append("reconciliation.panels.standing")
