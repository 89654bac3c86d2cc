from django.apps import AppConfig


class OperationsConfig(AppConfig):
    name = "portal.operations"

    def ready(self) -> None:
        from . import jobs

        jobs.register("portal.operations.feeds.fetch_gleif", jobs.ERRANDS)
        jobs.register("portal.operations.feeds.fetch_rates", jobs.ERRANDS)
        jobs.DUTIES["rates"] = jobs.Duty("Fetching the ECB's rates", "06:00 the next day", "2019/358, Article 7(2)")
        jobs.DUTIES["gleif"] = jobs.Duty("Fetching GLEIF's changes", "06:00 the next day", "2019/358, Article 1(1)(k)")
