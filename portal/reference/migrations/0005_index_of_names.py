"""An index for finding a firm among the register's millions by any part of its name.

A name's outline is its Latin letters and its digits, in lower case and with no accents. Since ü may be written as u or
ue, and å as a or aa, it also lacks each e after a, o or u, and each a after an a. So all the spellings that
`portal/db/spellings.py` takes to be the same have one outline.
"""

from django.db import migrations

OUTLINE = r"""
CREATE FUNCTION outline_of_name(name text) RETURNS text LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
    IF octet_length(name) > length(name) THEN
        name = translate(normalize(name, NFD), 'ØøŁłĐđÐðĦħŦŧıÆæŒœ', 'oollddddhhttiaaoo');
        name = replace(replace(replace(replace(name, 'ß', 'ss'), 'ẞ', 'ss'), 'þ', 'th'), 'Þ', 'th');
    END IF;
    name = regexp_replace(lower(name COLLATE "C"), '[^a-z0-9]+', '', 'g');
    IF name ~ 'aa|[aou]e' THEN
        name = regexp_replace(regexp_replace(name, 'a[ae]+', 'a', 'g'), '([ou])e+', '\1', 'g');
    END IF;
    RETURN name;
END $$"""


class Migration(migrations.Migration):
    dependencies = [("reference", "0004_successor")]

    operations = [
        migrations.RunSQL(["CREATE EXTENSION IF NOT EXISTS pg_trgm"], migrations.RunSQL.noop),
        migrations.RunSQL([OUTLINE], "DROP FUNCTION outline_of_name"),
        migrations.RunSQL(
            ["CREATE INDEX lei_name ON reference_legalentity USING gin (outline_of_name(name) gin_trgm_ops)"],
            "DROP INDEX lei_name",
        ),
        migrations.RunSQL(["ANALYZE reference_legalentity"], migrations.RunSQL.noop),
    ]
