from django.apps import AppConfig

from portal.jobs import registry


class OperationsConfig(AppConfig):
    name = "portal.operations"

    def ready(self) -> None:
        registry.register("portal.reference.feeds.Rates")
        registry.register("portal.reference.feeds.Gleif")
        registry.register("portal.reference.feeds.Venues")
        registry.register("portal.jobs.mail.Sending")
