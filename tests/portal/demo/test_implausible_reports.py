"""The demo's reports that are valid but wrong."""

import io

from django.core.management import call_command

from portal.demo import implausible, parties
from portal.standards import clock
from portal.standards.iso20022.writer import document
from portal.standards.sftr import TRADES


def test_each_gets_the_warning_that_it_is_there_to_show(repository, tmp_path):
    for kind, path in parties.write_reference_files(tmp_path, all_delegate=False):
        call_command("load", kind, path, stdout=io.StringIO())

    def rules_on(made):
        content = "".join(document(TRADES, [each.record for each in made])).encode()
        verdicts = repository.send_file(content, implausible.FIRM.lei).verdicts()
        return [{finding.rule for finding in verdict.findings} for verdict in verdicts]

    first_day = clock.today()
    assert rules_on([implausible.first_booking(first_day, clock.now())]) == [set()]
    repository.move_to("2026-03-12")
    assert rules_on(implausible.mistakes(first_day, clock.today(), clock.now())) == [
        {"same-trade-under-two-utis"},
        {"rate-in-basis-points"},
        {"haircut-contradicted"},
        {"collateral-value-far-from-price"},
        {"date-far-in-the-future"},
    ]
    rules_on([implausible.outlier(clock.today(), clock.now())])
    (outlier,) = repository.browser("operator").get("/api/v1/outliers/").json()["results"]
    assert outlier["uti"] == "DEMOTHOUSANDS"
