from django.apps import AppConfig

from portal.jobs import registry


class RetentionConfig(AppConfig):
    name = "portal.retention"

    def ready(self) -> None:
        registry.register("portal.retention.runs.Runs")
