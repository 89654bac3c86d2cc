"""Work whose size can be chosen. Each case fills a repository, and gives the work that is to be measured."""

import io

from portal.jobs import runner
from portal.standards import clock
from portal.standards.identifiers import complete_isin
from publication.daily.exports import export
from reconciliation.runs import running
from submissions.intake import queue
from submissions.intake.converting import convert
from submissions.reading import system
from tests.reconciliation.pairs import POOL, POOLED, theirs
from tests.reports import BANK, OTHER, lei, repo, security, xml


def with_components(record, count, **changes):
    securities = [security(complete_isin(f"DE{number:09}")) | changes for number in range(count)]
    return record.but({"AsstTp/Scty": securities})


def repeated(*records, count):
    """A file with each record that many times. ##### in it becomes the number of the copy."""
    whole = xml(records[0])
    start = whole[: whole.index(b"<Rpt>")]
    _, _, end = whole.rpartition(b"</Rpt>")
    copies = []
    for record in records:
        text = xml(record).removeprefix(start).removesuffix(end)
        copies += [text.replace(b"#####", b"%05d" % number) for number in range(count)]
    return start + b"".join(copies) + end


def sending(repository, content, status="accepted"):
    def send():
        assert repository.send_file(content).status == status

    return send


def showing(repository, address):
    browser = repository.browser("read-only", BANK)

    def show():
        assert browser.get(address, headers={"Host": "localhost"}).status_code == 200

    return show


def components(repository, size):
    return sending(repository, xml(with_components(repo(), size)))


def components_that_break_a_rule(repository, size):
    return sending(repository, xml(with_components(repo(), size, Id="DE0000000000")), "rejected")


def components_that_break_the_schema(repository, size):
    return sending(repository, xml(with_components(repo(), size, Qlty="GOOD")), "rejected")


def components_in_a_misspelt_element(repository, size):
    return sending(repository, xml(with_components(repo(), size)).replace(b"AsstTp", b"AssetTp"), "rejected")


def components_that_are_empty(repository, size):
    return sending(repository, xml(repo()).replace(b"</AsstTp>", b"<Csh/>" * 20 * size + b"</AsstTp>"), "rejected")


def components_in_a_sheet(repository, size):
    sheet, _warnings = convert(io.BytesIO(xml(with_components(repo(), size))), "csv")
    return sending(repository, sheet)


def components_reconciled(repository, size):
    repository.accept(with_components(repo(), size))
    repository.accept(theirs(with_components(repo(), size, HrcutOrMrgn="3")), sender=OTHER)
    return running.reconcile


def components_exported(repository, size):
    repository.accept(with_components(repo(), size))

    def export_in_every_format():
        for extension in ("xml", "csv", "json"):
            list(export("state", BANK, clock.today(), extension, repository.viewer(BANK)))

    return export_in_every_format


def updates_of_one_pool(repository, size):
    sft = repo().but(POOLED | {"2.1": "UTI#####"})
    update = POOL.but({"2.88": "1#####"})
    return sending(repository, repeated(sft, update, count=size))


def updates_of_as_many_pools(repository, size):
    agent = {"1.14": lei("AGENT")}
    content = repeated(repo().but(POOLED | agent | {"2.1": "UTI#####"}), POOL.but(agent), count=size)
    first, *pieces = content.split(lei("AGENT").encode())
    with_its_own_agent = [lei(f"A{number % size}X").encode() + piece for number, piece in enumerate(pieces)]
    return sending(repository, first + b"".join(with_its_own_agent))


def sfts_of_one_pool_reconciled(repository, size):
    """The pool grows with them, so to compare it for each SFT would take the square."""
    sft = repo().but(POOLED | {"2.1": "UTI#####"})
    pool = with_components(POOL, size)
    repository.send_file(repeated(sft, count=size))
    repository.send_file(repeated(theirs(sft), count=size), OTHER)
    repository.accept(pool)
    repository.accept(theirs(pool), sender=OTHER)
    return running.reconcile


def waiting_files(repository, size):
    for number in range(size // 50):
        repository.receive(xml(repo().but({"2.1": f"UTI{number}"})))

    def answer():
        assert sum(iter(lambda: runner.work_on(queue.Feedback()), False)) == size // 50

    return answer


def page_of_a_pool_with_many_components(repository, size):
    updates = (with_components(POOL, size, HrcutOrMrgn=str(haircut)) for haircut in range(3))
    repository.accept(repo().but(POOLED), *updates)
    return showing(repository, system.states().get(subject="pool").get_absolute_url())


def page_of_a_pool_with_many_sfts(repository, size):
    sending(repository, repeated(repo().but(POOLED | {"2.1": "UTI#####"}), count=size))()
    repository.accept(POOL)
    return showing(repository, system.states().get(subject="pool").get_absolute_url())


CASES = [
    components,
    components_that_break_a_rule,
    components_that_break_the_schema,
    components_in_a_misspelt_element,
    components_that_are_empty,
    components_in_a_sheet,
    components_reconciled,
    components_exported,
    updates_of_one_pool,
    updates_of_as_many_pools,
    sfts_of_one_pool_reconciled,
    waiting_files,
    page_of_a_pool_with_many_components,
    page_of_a_pool_with_many_sfts,
]
