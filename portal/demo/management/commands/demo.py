from typing import Any

from django.conf import settings
from django.core.management import BaseCommand
from django.db import transaction

from portal.db.installation import is_sandbox
from portal.demo import story
from portal.demo.parties import SERVICE
from portal.demo.rates import make_up_rates
from portal.entities.models import Organisation
from portal.operations import home
from portal.operations.errors import SetupError
from portal.operations.terminal import progress_bar
from portal.standards import clock


class Command(BaseCommand):
    help = "Fill an empty sandbox with the fictional market, and print its sign-ins. `serve --demo` does this."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> str:
        if not is_sandbox():
            raise SetupError("The demo goes only into a sandbox. Use `sftr-portal serve --demo`.")
        sign_ins = settings.PORTAL_HOME / "sign-ins.txt"
        if not Organisation.objects.exists():
            self.stderr.write("Loading the demo…", style_func=str)
            with transaction.atomic(), progress_bar("Living through the last weeks") as progress:
                make_up_rates(clock.today())
                story.tell(progress)
        if not Organisation.objects.filter(lei=SERVICE.lei).exists():
            raise SetupError("This sandbox has data of its own. The demo needs an empty one.")
        make_up_rates(clock.today())
        if not sign_ins.exists():
            home.write_private(sign_ins, story.make_sign_ins())
        return str(sign_ins.read_text())
