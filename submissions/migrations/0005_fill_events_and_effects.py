"""Gives the stored files and hand-overs their events, and each accepted report the effect that it had.
Each state gets its two agents, by which a pool fits it.

An effect is read from the version that the report made and from the one before it. No rule of today is asked.
It works in steps that each commit, and a step that is done is passed over, so it can be stopped and started again.
"""

import sys

from django.db import migrations, transaction

STEPS = 256  # one for each first byte of a state's id

EVENTS = """
    INSERT INTO submissions_event (number, kind, source)
    SELECT number, 'file', submission_id FROM submissions_outcome WHERE number IS NOT NULL
    UNION ALL SELECT id, 'hand-over', id FROM submissions_handover
    ON CONFLICT DO NOTHING"""

HANDED_OVER = """
    WITH moved AS (
        SELECT hand_over, id, version FROM submissions_stateversion
        WHERE id BETWEEN %(first)s AND %(last)s AND hand_over IS NOT NULL),
    logged AS (
        INSERT INTO submissions_handedover (hand_over_id, state_id) SELECT hand_over, id FROM moved
        ON CONFLICT DO NOTHING)
    UPDATE submissions_currentstate state SET hand_over = moved.hand_over FROM moved
    WHERE (state.id, state.version) = (moved.id, moved.version) AND state.hand_over IS NULL"""

# Supplementary data comes last in a report, and may hold any text.
_OWN_CONTENT = """split_part(content, '"SplmtryData":', 1)"""
_LOAN = "loan_report IS NOT DISTINCT FROM last_report"
_COLLATERAL = "collateral_report IS NOT DISTINCT FROM last_report"
# In the order of their bits.
OF_AN_SFTR_REPORT = {
    "loan": _LOAN,
    "portfolio": f"{_LOAN} AND action <> 'MODI'",
    "collateral": _COLLATERAL,
    "collateral_flags": f"""NOT coalesce(flags_event_before > event_date, false) AND (
        strpos({_OWN_CONTENT}, '"NetXpsrCollstnInd":') > 0 OR strpos({_OWN_CONTENT}, '"Uncollsd":') > 0)""",
    "valuation": "valuation_report IS NOT DISTINCT FROM last_report",
    "termination_date": f"""action = 'ETRM' OR ({_LOAN} AND NOT was_terminated)
        OR (action = 'CORR' AND was_terminated AND strpos({_OWN_CONTENT}, '"TermntnDt":') > 0)""",
    "status": "action IN ('NEWT', 'POSC', 'ETRM', 'EROR')",
    "submitter": f"action = 'NEWT' OR (subject = 'pool' AND {_COLLATERAL})",
}
OF_A_DERIVATIVE_REPORT = {
    "loan": "action NOT IN ('VALU', 'EROR')",
    "portfolio": "false",
    "collateral": "false",
    "collateral_flags": "false",
    "valuation": """action = 'VALU' AND NOT coalesce(findings @> '[{"rule": "valuation-overtaken"}]', false)""",
    "termination_date": "status = 'terminated'",
    "status": "action IN ('NEWT', 'POSC', 'ETRM', 'COMP', 'EROR')",
    "submitter": "action IN ('MODI', 'CORR')",
}


def as_number(parts):
    return " + ".join(f"({condition})::int * {1 << bit}" for bit, condition in enumerate(parts.values()))


EFFECTS = f"""
    UPDATE submissions_loggedreport report
    SET effect = CASE subject WHEN 'derivative' THEN {as_number(OF_A_DERIVATIVE_REPORT)}
                              ELSE {as_number(OF_AN_SFTR_REPORT)} END
    FROM (SELECT last_report, hand_over, status, loan_report, collateral_report, valuation_report,
                 lag(flags_event) OVER history AS flags_event_before,
                 lag(status, 1, '') OVER history = 'terminated' AS was_terminated
          FROM submissions_stateversion WHERE id BETWEEN %(first)s AND %(last)s
          WINDOW history AS (PARTITION BY id ORDER BY version)) AS version
    WHERE report.id = last_report AND hand_over IS NULL AND effect IS NULL"""

AGENTS = r"""
    UPDATE submissions_{table} state
    SET tri_party_agent = coalesce(substring({content} FROM '"TrptyAgt":\{{"LEI":"([^"]*)"'), ''),
        agent_lender = coalesce(substring({content} FROM '"AgtLndr":\{{"LEI":"([^"]*)"'), '')
    FROM submissions_loggedreport report
    WHERE state.id BETWEEN %(first)s AND %(last)s AND state.subject IN ('sft', 'pool')
        AND report.id = coalesce(loan_report, collateral_report)
        AND (strpos(content, '"TrptyAgt":{{') > 0 OR strpos(content, '"AgtLndr":{{') > 0)"""
GUARDED_TABLES = ("submissions_loggedreport", "submissions_stateversion")

# Where the next step that has work to do begins. Each step is done whole or not at all.
NEXT_STEP = """
    SELECT get_byte(uuid_send(state_id), 0) FROM submissions_loggedreport
    WHERE state_id >= %s AND category = '' AND effect IS NULL ORDER BY state_id LIMIT 1"""


def ids_of(step):
    return {"first": f"{step:02x}" + "00" * 15, "last": f"{step:02x}" + "ff" * 15}


def fill(apps, schema_editor):
    with schema_editor.connection.cursor() as cursor:
        cursor.execute(EVENTS)
        cursor.execute("SELECT EXISTS (SELECT FROM submissions_loggedreport)")
        if not cursor.fetchone()[0]:
            return
        step = 0
        told = -1  # tenths of the work
        while step < STEPS:
            cursor.execute(NEXT_STEP, [ids_of(step)["first"]])
            if not (found := cursor.fetchone()):
                break
            (step,) = found
            if (tenths := step * 10 // STEPS) > told:
                print(f"Recording what each stored report replaced: {tenths * 10}%", file=sys.stderr, flush=True)
                if told >= 0:
                    cursor.execute("VACUUM submissions_loggedreport")  # or the table would double in size
                told = tenths
            do_step(cursor, step)
            step += 1
        print("Recording what each stored report replaced: 100%", file=sys.stderr, flush=True)


@transaction.atomic
def do_step(cursor, step):
    cursor.execute("SET LOCAL enable_seqscan = off")  # a step reads a small part of each table
    for table in GUARDED_TABLES:
        cursor.execute(f"ALTER TABLE {table} DISABLE TRIGGER USER")  # nobody else ever sees them off
    cursor.execute(HANDED_OVER, ids_of(step))
    cursor.execute(EFFECTS, ids_of(step))
    for table in ("stateversion", "currentstate"):
        cursor.execute(AGENTS.format(table=table, content=_OWN_CONTENT), ids_of(step))
    for table in GUARDED_TABLES:
        cursor.execute(f"ALTER TABLE {table} ENABLE TRIGGER USER")


class Migration(migrations.Migration):
    atomic = False
    dependencies = [("submissions", "0004_events_and_effects")]
    operations = [migrations.RunPython(fill)]
