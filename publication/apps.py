from django.apps import AppConfig

from portal.jobs import registry


class PublicationConfig(AppConfig):
    name = "publication"

    def ready(self) -> None:
        from portal.db import file_store
        from portal.operations import sftp, startup
        from submissions.reading import panels, system

        from .models import Edition

        registry.register("publication.daily.end_of_day.EndOfDay", command="end-of-day")
        registry.register("publication.weekly.publishing.Weekly", command="publish")
        registry.register("publication.weekly.publishing.Corrections")
        registry.register("publication.positions.daily.Positions", command="positions")
        registry.register("publication.calculations.keeping.Calculating")
        registry.register("publication.calculations.looks.Looking")
        registry.register("publication.quality.keeping.Indicators", command="quality")
        registry.register("publication.authorities.deciding.Access")
        registry.register("publication.queries.receiving.Receipts")
        registry.register("publication.queries.answering.Answers")
        panels.ON_STATES.append("publication.positions.marking.panel")
        system.AFTER_A_REPAIR.append("publication.calculations.keeping.forget_all")
        system.AFTER_A_REPAIR.append("publication.quality.keeping.forget_all")
        system.AFTER_A_REPAIR.append("publication.changes.forgetting.forget_feeds_of_states")
        startup.BEFORE_SERVING.append("publication.authorities.sealing.expect_a_usable_key")
        sftp.MAILBOXES.append("publication.mailboxes.MAILBOXES")
        file_store.FURTHER_NAMES.append(Edition.stored_names)
