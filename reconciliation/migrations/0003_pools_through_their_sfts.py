"""A result names the pools that were compared, so each SFT that has one is compared again in the next run.

A peer is told of each version of a state, not each report. Those with a pool are exchanged again, since a pool that
names other agents than its SFT was not taken before.
"""

from django.db import migrations, models

COMPARE_AGAIN = """
    INSERT INTO reconciliation_pending (key, is_pool)
    SELECT id, subject = 'pool' FROM submissions_currentstate WHERE net_exposure AND subject IN ('sft', 'pool')
    UNION SELECT id, false FROM reconciliation_counterpart WHERE pool IS NOT NULL"""
TOLD_BY_VERSION = """
    UPDATE reconciliation_counterpart counterpart SET told = coalesce((
        SELECT state.version FROM submissions_currentstate state
        WHERE state.id = counterpart.id AND state.last_report = counterpart.told
            AND state.net_exposure IS NOT TRUE AND counterpart.pool IS NULL
    ), 0)"""


class Migration(migrations.Migration):

    dependencies = [
        ('reconciliation', '0002_encrypted_tokens'),
        ('submissions', '0006_numbers_and_cover'),
    ]

    operations = [
        migrations.AddField(
            model_name='result',
            name='pool',
            field=models.UUIDField(help_text='Of an SFT: the pool that covered it, if one had been reported.', null=True),
        ),
        migrations.AddField(
            model_name='result',
            name='other_pool',
            field=models.UUIDField(help_text='The same of its other side, here or at the peer.', null=True),
        ),
        migrations.AlterField(
            model_name='counterpart',
            name='told',
            field=models.BigIntegerField(default=0, help_text='The version of our state whose details it has been given.'),
        ),
        migrations.AlterField(
            model_name='counterpart',
            name='pool',
            field=models.UUIDField(help_text="Our key for a pool with its SFT's terms, if 2.73 is true.", null=True),
        ),
        migrations.RunSQL([COMPARE_AGAIN, TOLD_BY_VERSION]),
    ]
