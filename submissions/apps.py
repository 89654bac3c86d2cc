from django.apps import AppConfig


class SubmissionsConfig(AppConfig):
    name = "submissions"

    def ready(self) -> None:
        from portal.operations import jobs

        jobs.register("submissions.verification.queue.answer_next_file")
        jobs.register("submissions.verification.queue.discard_old_dry_runs")
