"""The filters of each list. They stand apart so that no command has to import django-filter."""
