from django.apps import AppConfig


class OperationsConfig(AppConfig):
    name = "portal.operations"

    def ready(self) -> None:
        from . import jobs
        from .models import MAIL

        for feed in ("fetch_venues", "fetch_gleif", "fetch_rates"):
            jobs.register(f"portal.operations.feeds.{feed}", jobs.ERRANDS)
        jobs.register("portal.operations.mail.send_next", jobs.ERRANDS)
        jobs.DUTIES["rates"] = jobs.Duty("Fetching the ECB's rates", "06:00 the next day", "2019/358, Article 7(2)")
        jobs.DUTIES["gleif"] = jobs.Duty("Fetching GLEIF's changes", "06:00 the next day", "2019/358, Article 1(1)(k)")
        jobs.DUTIES["mic"] = jobs.Duty("Fetching the list of venues", "06:00 the next day", "2019/358, Article 1(1)(k)")
        jobs.DUTIES[MAIL] = jobs.Duty("Mail that is waiting", "Within an hour", "")
