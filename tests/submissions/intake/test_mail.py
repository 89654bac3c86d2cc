from submissions.intake.mail import Digests, Notices
from tests.reports import BANK, OTHER, repo
from tests.repository import sent_mail, work_off


def test_those_who_send_for_a_firm_get_links_and_no_trade_until_they_turn_that_off(repository, settings):
    settings.PORTAL_URL = "https://repository.example"
    reader = repository.user("submitter", BANK)
    quiet = repository.browser("administrator", BANK)
    repository.user("read-only", BANK)
    repository.user("submitter", OTHER)
    quiet.post("/account/", {})
    repository.accept(repo())
    repository.send(repo().but({"2.1": "SECRET", "2.8": "ZZ9Z"}), name="secret.xml")
    repository.send(repo().but({"2.8": "ZZ9Z"}), dry_run=True)
    work_off(Notices())
    work_off(Digests())
    notice, digest = sent_mail()
    assert notice.to == digest.to == [reader.email] and "secret" not in (notice.body + digest.body).lower()
    assert "rejected reports: 1.\nhttps://repository.example/files/" in notice.body
    assert "Rejected and not put right: 1\n  https://repository.example/rejections/" in digest.body
