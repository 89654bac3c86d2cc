from django.apps import AppConfig


class PublicationConfig(AppConfig):
    name = "publication"

    def ready(self) -> None:
        from portal.operations import jobs

        jobs.register("publication.weekly.publishing.publish_if_due")
        jobs.register("publication.end_of_day.close_next_day")
        jobs.COMMANDS["publish"] = "publication.weekly.publishing.publish_now"
        jobs.COMMANDS["end-of-day"] = "publication.end_of_day.close_all_days"
        jobs.DUTIES["end-of-day"] = jobs.Duty(
            "Final end-of-day files", "06:00 after each working day", "2019/358, Article 3"
        )
        jobs.DUTIES["weekly"] = jobs.Duty("The weekly table", "Noon on Tuesday", "2019/358, Article 7(1)")
        jobs.DUTIES["corrections"] = jobs.Duty("Corrections to the weekly table", "Each day", "2019/358, Article 6(5)")
