from django.apps import AppConfig

from portal.jobs import registry


class SubmissionsConfig(AppConfig):
    name = "submissions"

    def ready(self) -> None:
        from portal.operations import startup

        from .intake import preconditions

        startup.BEFORE_SERVING.append("submissions.intake.checking.expect_usable_schemas")
        preconditions.BY_CHANNEL["draft"] = "submissions.drafts.sending.expect_nothing_moved"
        registry.register("submissions.intake.queue.Feedback")
        registry.register("submissions.intake.queue.OldDryRuns")
        registry.register("submissions.log.partitions.Partitioning")
        registry.register("submissions.reading.kept.Recounting")
        registry.register("submissions.maps.extracts.OldExtracts")
        registry.register("submissions.drafts.making.Drafting")
        registry.register("submissions.drafts.making.OldDrafts")
        registry.register("submissions.drafts.downloads.WritingSheets")
        registry.register("submissions.intake.mail.Notices")
        registry.register("submissions.intake.mail.Digests")
        registry.register("submissions.transfers.jobs.Transfers", command="transfers")
        registry.register("submissions.transfers.jobs.DryRuns")
        registry.register("submissions.transfers.notices.EarlyNotices")
        registry.register("submissions.transfers.notices.Notices")
