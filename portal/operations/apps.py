from django.apps import AppConfig


class OperationsConfig(AppConfig):
    name = "portal.operations"

    def ready(self) -> None:
        from portal.jobs import runner
        from portal.jobs.models import MAIL

        for feed in ("fetch_venues", "fetch_gleif", "fetch_rates"):
            runner.register(f"portal.reference.feeds.{feed}", runner.ERRANDS)
        runner.register("portal.jobs.mail.send_next", runner.ERRANDS)
        runner.DUTIES["rates"] = runner.Duty("Fetching the ECB's rates", "06:00 the next day", "2019/358, Article 7(2)")
        runner.DUTIES["gleif"] = runner.Duty(
            "Fetching GLEIF's changes", "06:00 the next day", "2019/358, Article 1(1)(k)"
        )
        runner.DUTIES["mic"] = runner.Duty(
            "Fetching the list of venues", "06:00 the next day", "2019/358, Article 1(1)(k)"
        )
        runner.DUTIES[MAIL] = runner.Duty("Mail that is waiting", "Within an hour", "")
