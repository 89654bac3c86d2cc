"""Django looks here for an app's admin pages."""

from .weekly import admin  # noqa: F401
