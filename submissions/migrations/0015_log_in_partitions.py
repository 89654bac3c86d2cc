from django.db import migrations

LOG = "submissions_loggedreport"
FILES_IN_A_PARTITION = 2**22
IDS_IN_A_FILE = 2**32


def attach_as_the_first_partition(apps, schema_editor):
    """No row is rewritten and no index is built. The table is read once, to check its ids."""
    with schema_editor.connection.cursor() as cursor:

        def query(sql):
            cursor.execute(sql)
            return cursor.fetchall()

        cursor.execute(f"LOCK TABLE {LOG}")
        ((last_file,),) = query("SELECT coalesce(max(id), 0) FROM submissions_submission")
        number = last_file // FILES_IN_A_PARTITION
        first = f"{LOG}_{number}"
        indexes = query(
            f"""SELECT indexrelid::regclass::text, indisprimary, pg_get_indexdef(indexrelid) FROM pg_index
                WHERE indrelid = '{LOG}'::regclass"""
        )
        triggers = query(
            f"""SELECT tgname, pg_get_triggerdef(oid), quote_nullable(obj_description(oid, 'pg_trigger'))
                FROM pg_trigger WHERE tgrelid = '{LOG}'::regclass AND NOT tgisinternal"""
        )

        # The partitioned table takes over the names of the table, its indexes and its triggers.
        for name, definition, _ in triggers:
            if "FOR EACH ROW" in definition:  # which a partition gets from its table
                cursor.execute(f"DROP TRIGGER {name} ON {LOG}")
        for name, _, _ in indexes:
            cursor.execute(f"ALTER INDEX {name} RENAME TO {name}_{number}")
        cursor.execute(f"ALTER TABLE {LOG} RENAME TO {first}")
        cursor.execute(f"CREATE TABLE {LOG} (LIKE {first} INCLUDING ALL EXCLUDING INDEXES) PARTITION BY RANGE (id)")
        for name, is_primary, definition in indexes:
            cursor.execute(f"ALTER TABLE {LOG} ADD CONSTRAINT {name} PRIMARY KEY (id)" if is_primary else definition)
        for name, definition, comment in triggers:
            cursor.execute(definition)
            cursor.execute(f"COMMENT ON TRIGGER {name} ON {LOG} IS {comment}")

        end = (number + 1) * FILES_IN_A_PARTITION * IDS_IN_A_FILE
        cursor.execute(f"ALTER TABLE {LOG} ATTACH PARTITION {first} FOR VALUES FROM (MINVALUE) TO ({end})")
        if last_file:
            cursor.execute(f"ANALYZE {LOG}")


class Migration(migrations.Migration):
    dependencies = [("submissions", "0014_clues")]
    operations = [migrations.RunPython(attach_as_the_first_partition)]
