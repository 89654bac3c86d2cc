"""A day's work, through a client that a stock generator makes from the description."""

import datetime
import hashlib
import importlib
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from portal.entities.models import Organisation
from portal.entities.tokens import issue_token
from portal.jobs import runner
from reconciliation.runs.running import reconcile
from tests.programs import PROGRAM
from tests.publication.daily.test_end_of_day import run
from tests.reconciliation.pairs import report_both
from tests.reports import BANK, repo, xml
from tests.test_manual import examples

pytestmark = pytest.mark.slow


def operation(name):
    return importlib.import_module(f"sftr_client.api.{name}")


def test_a_days_work(committed, live_server, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PORTAL", live_server.url)
    monkeypatch.setenv("TOKEN", issue_token(Organisation.objects.get(lei=BANK)))
    monkeypatch.setenv("PATH", str(PROGRAM.parent), prepend=":")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "unformatted.yaml").write_text("post_hooks: []")
    _, generating = examples("api.md", "sh")
    command = f"{generating.strip()} --fail-on-warning --config unformatted.yaml"
    done = subprocess.run(["sh", "-ec", command], capture_output=True, text=True)
    assert done.returncode == 0, (done.stdout + done.stderr)[-3000:]
    monkeypatch.syspath_prepend(tmp_path)

    (tmp_path / "reports.xml").write_bytes(xml(repo(), repo().but({"2.1": "LATER", "2.14": "2026-03-01"})))
    manual = {}
    with ThreadPoolExecutor(1) as engineer:
        following = engineer.submit(exec, examples("api.md", "python")[1], manual)
        while not following.done():
            runner.work_once()
            time.sleep(0.1)
        following.result()
    assert "2 LATER" in capsys.readouterr().out
    client = manual["client"]
    models = importlib.import_module("sftr_client.models")
    assert manual["sent"].status is models.SubmissionStatus.PARTIAL
    assert [record.category for record in manual["sent"].records] == [None, models.Category.BUSINESS]

    (found,) = operation("sfts.search_sfts").sync(client=client, uti="UTI").results
    sft = operation("sfts.get_sft").sync(found.key, client=client)
    assert (sft.status, sft.fields["2.1"]) == (models.StateStatus.OUTSTANDING, "UTI1")
    refusal = operation("sfts.get_sft").sync(found.key, client=client, date=datetime.date(2030, 1, 1))
    assert [fault.parameter for fault in refusal.errors] == ["date"]

    ours = repo().but({"2.1": "BROKEN", "2.37": "1234567.89"})
    report_both(committed, ours, ours.but({"2.23": "0.0215"}))
    reconcile()
    (broken,) = operation("breaks.list_breaks").sync(client=client, uti="BROKEN").results
    assert (broken.amount, broken.differences[0].theirs) == ("1234567.89", "0.0215")
    note = models.AssignmentRequest(note="Asked them")
    assert operation("breaks.assign_breaks").sync(client=client, body=note, uti="BROKEN").changed == 1
    assert operation("breaks.get_break").sync(broken.key, client=client).note == "Asked them"

    committed.move_to("2026-03-11")
    run("due")
    day = operation("end_of_day.list_final_files").sync(client=client)
    assert day.complete
    (state,) = (file for file in day.results if file.kind is models.FinalKind.STATE)
    content = operation("end_of_day.get_final_file").sync(state.url.split("/")[-2], client=client).payload.read()
    assert hashlib.sha256(content).hexdigest() == state.sha256
    export = operation("exports.get_export_json").sync(models.GetExportJsonKind.STATE, client=client)
    assert isinstance(export, models.StateExport) and len(export.records) == 2
