"""Gives each API token its record, and encrypts the secrets of second factors."""

import json

from django.db import migrations

from portal.db.encryption import encrypted

TOKENS = """
INSERT INTO entities_token (secret_id, organisation_id, starts_with)
SELECT DISTINCT ON (digest) digest, organisation_id, left(token_key, 8)
FROM knox_authtoken JOIN entities_membership USING (user_id) WHERE organisation_id IS NOT NULL
"""


def encrypt(apps, schema_editor):
    with schema_editor.connection.cursor() as cursor:
        cursor.execute("SELECT id, data::text FROM mfa_authenticator")
        for key, text in cursor.fetchall():
            data = json.loads(text)
            data |= {name: encrypted(data[name]) for name in ("secret", "seed") if name in data}
            cursor.execute("UPDATE mfa_authenticator SET data = %s WHERE id = %s", [json.dumps(data), key])


class Migration(migrations.Migration):
    dependencies = [("entities", "0002_issuers")]
    operations = [migrations.RunSQL(TOKENS), migrations.RunPython(encrypt)]
