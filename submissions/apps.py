from django.apps import AppConfig


class SubmissionsConfig(AppConfig):
    name = "submissions"

    def ready(self) -> None:
        from portal.jobs import runner

        runner.register("submissions.intake.queue.discard_old_dry_runs")
        runner.register("submissions.intake.queue.answer_next_file")
        runner.register("submissions.intake.mail.write_next_mail", runner.ERRANDS)
        runner.DUTIES["feedback"] = runner.Duty(
            "Feedback on a file", "60 minutes from receipt", "2019/358, Article 1(4)", "file"
        )
