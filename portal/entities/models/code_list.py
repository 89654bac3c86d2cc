"""A column that holds several codes of one list."""

from typing import Any

from django import forms
from django.contrib.postgres.fields import ArrayField
from django.core.exceptions import ValidationError


class CodeList(ArrayField):
    """Django words a wrong item by formatting its message twice, which fails if the item has a % in it."""

    def validate(self, value: Any, model_instance: Any) -> None:
        codes = [code for code, _ in self.base_field.flatchoices]
        for item in value or ():
            if item not in codes:
                raise ValidationError(f"“{item}” is not one of {', '.join(codes)}.")
        super().validate(value, model_instance)

    def formfield(self, *args: Any, **options: Any) -> Any:
        return super().formfield(*args, **{"base_field": forms.CharField(), **options})  # and `validate` checks each

    def deconstruct(self) -> Any:
        name, _, args, options = super().deconstruct()
        return name, "django.contrib.postgres.fields.ArrayField", args, options  # the same column
