from django.apps import AppConfig

from portal.jobs import registry


class DemoConfig(AppConfig):
    name = "portal.demo"

    def ready(self) -> None:
        registry.register("portal.demo.testbed.moving.Moves")
        registry.register("portal.demo.simulator.following.Following")
