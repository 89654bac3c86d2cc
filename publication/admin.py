from .weekly import admin  # noqa: F401
