import csv
import io

from lxml import etree

from publication.daily.activity import rejections_xml
from submissions.reading.feedback import feedback_csv, status_advice
from submissions.reading.file_lists import files_of, listed
from tests.reports import BANK, FUND, MANAGER, NOW, OTHER, SERVICE, THIRD, both_sides, by, found, repo, xml


def rows_of(view):
    return list(csv.DictReader(io.StringIO("".join(feedback_csv(view)).removeprefix("\ufeff"))))


def test_the_status_advice_counts_every_record_and_names_those_that_it_can(repository, official):
    records = [
        repo(),
        repo().but({"TechRcrdId": "two faults", "2.1": "U2", "2.8": "ZZ9Z", "1.9": None}),
        repo().but({"TechRcrdId": "i" * 141, "2.1": "U" * 53, "1.11": "<" * 300}),
        repo().but({"CtrPtySpcfcData": None}),
        repo().but({"TechRcrdId": "again"}),
    ]
    advice = official("".join(status_advice(repository.send_file(xml(*records)))))
    assert advice.xpath("//DtldSttstcs/*[not(*)]/text()") == ["5", "1", "4"]
    assert advice.xpath("//TxsRjctnsRsn/DtldVldtnRule[1]/SchmeNm/Prtry/text()") == ["Business", "Schema", "Logical"]
    assert advice.xpath("//TxsRjctnsRsn[1]/DtldVldtnRule/Id/text()") == ["field-missing", "venue-not-listed"]
    assert advice.findtext(".//RptSts//Desc").startswith("Record 4: ")


def test_a_rejection_names_the_counterparties_the_uti_and_the_agreement(repository):
    view = repository.send_file(xml(repo().but({"2.8": "ZZ9Z"})))
    of_the_day = rejections_xml(repository.viewer(BANK), NOW.date())
    for advice in (status_advice(view), of_the_day):
        (named,) = etree.fromstring("".join(advice).encode()).iterfind(".//{*}Tx")
        assert list(named.itertext()) == ["r1", BANK, OTHER, "UTI1", "GMRA"]
        assert named.findtext("{*}MstrAgrmt/{*}Tp/{*}Tp") == "GMRA"


def test_the_status_advice_is_valid_whatever_the_agreement_was(repository, official):
    faulty = repo().but({"2.8": "ZZ9Z"})
    records = [
        faulty.but({"MstrAgrmt/Tp/Tp": "NONE"}),
        faulty.but({"MstrAgrmt/Tp/Tp": "<&é" * 200}),
        faulty.but({"MstrAgrmt/Tp/Prtry": "GMRA 2011"}),
        faulty.but({"MstrAgrmt/Tp/Tp": ""}),
        faulty.but({"MstrAgrmt": None}),
        repo("EROR"),
    ]
    advice = official("".join(status_advice(repository.send_file(xml(*records)))))
    named = [rejected.findtext("MstrAgrmt/Tp/Prtry") for rejected in advice.iter("Tx")]
    assert named == ["NONE", ("<&é" * 200)[:50], "GMRA 2011", None, None, None]


def test_the_agreement_of_a_report_sent_without_permission_is_withheld(repository):
    sent = repository.send_file(xml(by(THIRD, repo())), THIRD)
    named = repository.view(sent.submission, BANK)
    assert [verdict.agreement for verdict in sent.verdicts()] == ["GMRA"]
    assert [verdict.agreement for verdict in named.verdicts()] == [""]
    assert [report.verdict.agreement for report in named.reports] == [""]
    assert "GMRA" not in "".join(rejections_xml(repository.viewer(BANK), NOW.date()))


def test_the_status_advice_of_a_refused_file_and_of_an_empty_one(repository, official):
    refused = official("".join(status_advice(repository.send_file(b"%PDF", name="a&b.pdf"))))
    assert refused.xpath("//RptSts/MsgRptId/text() | //RptSts//Id/text()") == ["a&b.pdf", "file-not-xml"]
    assert refused.findtext(".//TtlNbOfRptsRjctd") == "1"
    empty = official("".join(status_advice(repository.send_file(xml()))))
    assert (empty.findtext(".//TtlNbOfRptsAccptd"), empty.findtext(".//DataSetActn")) == ("1", "NOTX")


def test_the_csv_has_a_row_for_each_finding_and_no_formula(repository):
    good, bad = rows_of(repository.send_file(xml(repo(), repo().but({"TechRcrdId": "=1+1", "2.1": "@U2"}))))
    assert (good["status"], good["rule"]) == ("accepted", "")
    assert [bad[name] for name in ("id", "value", "field", "category")] == ["'=1+1", "'@U2", "2.1", "Business"]


def test_each_party_gets_its_own_part(repository):
    for firm in (BANK, OTHER, MANAGER):
        repository.delegate(firm)
    records = [
        repo().but({"TechRcrdId": "bank's", "2.8": "ZZ9Z"}),
        by(SERVICE, repo(), FUND, MANAGER).but({"TechRcrdId": "fund's"}),
        both_sides(repo()).but({"TechRcrdId": "both", "1.15": "TEST00SECRET00000000"}),
        by(SERVICE, repo(), OTHER, THIRD).but({"TechRcrdId": "names a stranger", "1.11": BANK}),
    ]
    file = repository.send_file(xml(*(by(SERVICE, each) for each in records)), SERVICE, name="for-all.xml").submission

    def seen(lei):
        return [each.record_id for each in repository.view(file, lei).verdicts()]

    assert seen(SERVICE) == ["bank's", "fund's", "both", "names a stranger"]
    assert (seen(BANK), seen(OTHER)) == (["bank's", "both"], ["both", "names a stranger"])
    assert seen(FUND) == seen(MANAGER) == ["fund's"]
    assert seen(THIRD) == [] and not files_of(repository.viewer(THIRD))

    banks = repository.view(file, BANK)
    assert found(list(banks.verdicts())[1].findings) == {("other-side-rejected", None)}
    assert found(list(repository.view(file, SERVICE).verdicts())[2].findings) == {("lei-check-digits", "1.15")}
    assert "SECRET" not in "".join(
        [*status_advice(banks), *feedback_csv(banks), *(row.content for row in banks.reports.readable())]
    )
    (row,) = listed(list(files_of(repository.viewer(BANK))), repository.viewer(BANK))
    assert (row.accepted, row.rejected, "for-all" in row.name) == (0, 2, False)


def test_a_finding_never_names_one_client_to_another(repository):
    repository.delegate(BANK), repository.delegate(THIRD)
    file = repository.send_file(xml(by(SERVICE, repo()), by(SERVICE, repo("MODI"), THIRD)), SERVICE).submission
    told = "".join(feedback_csv(repository.view(file, THIRD)))
    assert "counterparty-changed" in told and BANK not in told
