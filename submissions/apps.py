from django.apps import AppConfig


class SubmissionsConfig(AppConfig):
    name = "submissions"

    def ready(self) -> None:
        from portal.operations import jobs

        jobs.register("submissions.verification.queue.discard_old_dry_runs")
        jobs.register("submissions.verification.queue.answer_next_file")
        jobs.register("submissions.mail.write_next_mail", jobs.ERRANDS)
        jobs.DUTIES["feedback"] = jobs.Duty(
            "Feedback on a file", "60 minutes from receipt", "2019/358, Article 1(4)", "file"
        )
