"""Our quicker way of drawing an input gives what Django's templates do."""

import pytest
from django import forms
from django.forms.renderers import DjangoTemplates

from portal.web.forms import DayInput
from portal.web.rendering import Renderer


@pytest.mark.parametrize("kind", [forms.TextInput, forms.NumberInput, forms.HiddenInput, forms.CheckboxInput, DayInput])
@pytest.mark.parametrize("value", [None, "", 0, True, "\"><b a='{}'>&"])
def test_an_input_is_drawn_as_django_would(kind, value):
    widget = kind({"readonly": True, "required": False, "maxlength": 1200, "placeholder": '<"a">'})
    assert widget.render("a&b", value, renderer=Renderer()) == widget.render("a&b", value, renderer=DjangoTemplates())
