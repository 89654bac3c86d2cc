from django.apps import AppConfig


class ReconciliationConfig(AppConfig):
    name = "reconciliation"

    def ready(self) -> None:
        from portal.jobs import runner
        from submissions.reading import panels

        runner.register("reconciliation.runs.running.reconcile_if_due")
        runner.register("reconciliation.peers.calling.call_next_peer", runner.ERRANDS)
        runner.COMMANDS["reconcile"] = "reconciliation.runs.running.reconcile_now"
        runner.DUTIES["reconciliation"] = runner.Duty(
            "Reconciliation results", "19:00 on each working day", "2019/358, Article 2(4)"
        )
        runner.DUTIES["peer"] = runner.Duty(
            "Totals with another repository", "The end of each working day", "2019/358, Article 2(3)", "peer-day"
        )
        panels.FIGURES.append("reconciliation.breaks.panels.figure")
        panels.ON_STATES.append("reconciliation.breaks.panels.standing")
