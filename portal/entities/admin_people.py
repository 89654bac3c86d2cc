"""What the admin screens share that can take a person's access away."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest
from django.shortcuts import redirect

from portal.db.bulk import execute
from portal.web.admin_base import CsvAdmin

from . import credentials
from .models import Membership, User


class PeopleAdmin(CsvAdmin):
    """Settles what a removed person had issued, and undoes a change that would leave no operator."""

    change_form_template: Any = "admin/people/change_form.html"
    delete_confirmation_template: Any = "admin/people/delete_confirmation.html"
    delete_selected_confirmation_template: Any = "admin/people/delete_selected_confirmation.html"
    import_template_name = "admin/people/import.html"

    def _guarded(self, view: Callable[..., Any], request: HttpRequest, *arguments: Any, **options: Any) -> Any:
        if request.method != "POST":
            return view(request, *arguments, **options)
        with transaction.atomic():
            execute(f"LOCK TABLE {Membership._meta.db_table} IN EXCLUSIVE MODE")  # two could each remove the other
            response = view(request, *arguments, **options)
            if User.objects.operators().exists():
                if said := credentials.settle(credentials.heir_in(request)):
                    messages.warning(request, said)
                return response
            transaction.set_rollback(True)
        list(messages.get_messages(request))  # which say that it was done
        messages.error(request, "Nothing was changed, because no operator would be left. Add another one first.")
        return redirect(f"admin:{self.opts.app_label}_{self.opts.model_name}_changelist")

    def changeform_view(self, request: HttpRequest, *arguments: Any, **options: Any) -> Any:
        return self._guarded(super().changeform_view, request, *arguments, **options)

    def delete_view(self, request: HttpRequest, *arguments: Any, **options: Any) -> Any:
        return self._guarded(super().delete_view, request, *arguments, **options)

    def changelist_view(self, request: HttpRequest, *arguments: Any, **options: Any) -> Any:
        return self._guarded(super().changelist_view, request, *arguments, **options)

    def process_import(self, request: HttpRequest, **options: Any) -> Any:
        return self._guarded(super().process_import, request, **options)
