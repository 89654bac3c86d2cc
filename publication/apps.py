from django.apps import AppConfig


class PublicationConfig(AppConfig):
    name = "publication"

    def ready(self) -> None:
        from portal.operations import jobs, sftp

        sftp.MAILBOXES.append("publication.mailboxes.MAILBOXES")
        jobs.register("publication.positions.daily.deliver_next_day")
        jobs.register("publication.queries.answering.answer_next_query")
        jobs.register("publication.weekly.publishing.publish_if_due")
        jobs.register("publication.end_of_day.close_next_day")
        jobs.COMMANDS["positions"] = "publication.positions.daily.deliver_all_days"
        jobs.COMMANDS["publish"] = "publication.weekly.publishing.publish_now"
        jobs.COMMANDS["end-of-day"] = "publication.end_of_day.close_all_days"
        jobs.DUTIES["end-of-day"] = jobs.Duty(
            "Final end-of-day files", "06:00 after each working day", "2019/358, Article 3"
        )
        jobs.DUTIES["weekly"] = jobs.Duty("The weekly table", "Noon on Tuesday", "2019/358, Article 7(1)")
        jobs.DUTIES["corrections"] = jobs.Duty("Corrections to the weekly table", "Each day", "2019/358, Article 6(5)")
        jobs.DUTIES["positions"] = jobs.Duty(
            "Positions for authorities", "The next working day", "2019/358, Article 5(4)"
        )
        jobs.DUTIES["access"] = jobs.Duty(
            "Access for an authority", "30 days from its request", "2019/357, Article 4(1)(f)", "access-request"
        )
        jobs.DUTIES["query-receipt"] = jobs.Duty(
            "Acknowledgement of a query", "60 minutes from its receipt", "2019/357, Article 5(5)", "query"
        )
        jobs.DUTIES["query"] = jobs.Duty(
            "Answer to a query",
            "Noon the next day; three working days for older SFTs",
            "2019/357, Article 5(4)",
            "query-job",
        )

        from portal.operations import storage

        from .models import Edition

        storage.FURTHER_NAMES.append(Edition.stored_names)
