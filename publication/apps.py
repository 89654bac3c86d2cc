from django.apps import AppConfig


class PublicationConfig(AppConfig):
    name = "publication"

    def ready(self) -> None:
        from portal.jobs import runner
        from portal.operations import sftp

        sftp.MAILBOXES.append("publication.mailboxes.MAILBOXES")
        runner.register("publication.positions.daily.deliver_next_day")
        runner.register("publication.queries.answering.answer_next_query")
        runner.register("publication.weekly.publishing.publish_if_due")
        runner.register("publication.daily.end_of_day.close_next_day")
        runner.COMMANDS["positions"] = "publication.positions.daily.deliver_all_days"
        runner.COMMANDS["publish"] = "publication.weekly.publishing.publish_now"
        runner.COMMANDS["end-of-day"] = "publication.daily.end_of_day.close_all_days"
        runner.DUTIES["end-of-day"] = runner.Duty(
            "Final end-of-day files", "06:00 after each working day", "2019/358, Article 3"
        )
        runner.DUTIES["weekly"] = runner.Duty("The weekly table", "Noon on Tuesday", "2019/358, Article 7(1)")
        runner.DUTIES["corrections"] = runner.Duty(
            "Corrections to the weekly table", "Each day", "2019/358, Article 6(5)"
        )
        runner.DUTIES["positions"] = runner.Duty(
            "Positions for authorities", "The next working day", "2019/358, Article 5(4)"
        )
        runner.DUTIES["access"] = runner.Duty(
            "Access for an authority", "30 days from its request", "2019/357, Article 4(1)(f)", "access-request"
        )
        runner.DUTIES["query-receipt"] = runner.Duty(
            "Acknowledgement of a query", "60 minutes from its receipt", "2019/357, Article 5(5)", "query"
        )
        runner.DUTIES["query"] = runner.Duty(
            "Answer to a query",
            "Noon the next day; three working days for older SFTs",
            "2019/357, Article 5(4)",
            "query-job",
        )

        from portal.db import file_store

        from .models import Edition

        file_store.FURTHER_NAMES.append(Edition.stored_names)
