from django.db import migrations, models

from portal.db.encryption import encrypted


def encrypt(apps, schema_editor):
    with schema_editor.connection.cursor() as cursor:
        cursor.execute("SELECT id, token FROM reconciliation_peer WHERE token <> ''")
        for key, token in cursor.fetchall():
            cursor.execute("UPDATE reconciliation_peer SET token = %s WHERE id = %s", [encrypted(token), key])


class Migration(migrations.Migration):

    dependencies = [
        ('reconciliation', '0001_initial'),
    ]

    operations = [
        migrations.AlterField(
            model_name='peer',
            name='token',
            field=models.TextField(blank=True, help_text='The one that it gave us, encrypted.'),
        ),
        migrations.RunPython(encrypt),
    ]
