from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('publication', '0004_positions'),
    ]

    operations = [
        migrations.AddField(
            model_name='query',
            name='is_paused',
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name='query',
            name='repeats_since',
            field=models.DateField(help_text='If it was made recurring after it was sent.', null=True),
        ),
        migrations.AddField(
            model_name='queryrun',
            name='cause',
            field=models.TextField(db_default='', help_text='Who sent or changed the query, or had it run again.'),
        ),
        migrations.AddField(
            model_name='queryrun',
            name='terms',
            field=models.JSONField(default=dict, help_text="The query's, when this run was planned."),
        ),
        migrations.AddField(
            model_name='queryrun',
            name='why_empty',
            field=models.TextField(db_default='', help_text='If its answer is.'),
        ),
        migrations.RunSQL(
            """UPDATE publication_queryrun AS run
               SET terms = query.terms, cause = CASE WHEN run.after IS NULL THEN 'Sent by ' || query.asked_by ELSE '' END
               FROM publication_query AS query WHERE query.id = run.query_id""",
            migrations.RunSQL.noop,
        ),
    ]
