from django.apps import AppConfig

from portal.jobs import registry


class SubmissionsConfig(AppConfig):
    name = "submissions"

    def ready(self) -> None:
        registry.register("submissions.intake.queue.Feedback")
        registry.register("submissions.intake.queue.OldDryRuns")
        registry.register("submissions.maps.extracts.OldExtracts")
        registry.register("submissions.intake.mail.Notices")
        registry.register("submissions.intake.mail.Digests")
        registry.register("submissions.transfers.jobs.Transfers", command="transfers")
        registry.register("submissions.transfers.jobs.DryRuns")
        registry.register("submissions.transfers.notices.Notices")
