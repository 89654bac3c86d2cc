import pgtrigger


def append_only(unless: str | None = None) -> list[pgtrigger.Trigger]:
    """The database itself refuses to change or remove a row, except one whose `unless` column is true."""
    condition = pgtrigger.Q(**{f"old__{unless}": False}) if unless else None
    return [
        pgtrigger.Protect(name="append_only", operation=pgtrigger.Update | pgtrigger.Delete, condition=condition),
        pgtrigger.Trigger(
            name="never_emptied",
            when=pgtrigger.Before,
            operation=pgtrigger.Truncate,
            level=pgtrigger.Statement,
            func="RAISE EXCEPTION 'pgtrigger: Cannot empty % table', TG_TABLE_NAME;",
        ),
    ]
