"""A sheet to start from, for each type of SFT, margin, reuse and derivatives, with one fictional report."""

from datetime import date, timedelta
from typing import NamedTuple

from portal.standards.calendar import previous_working_day
from portal.standards.emir import DERIVATIVES
from portal.standards.fields import Kind
from portal.standards.identifiers import complete_isin, complete_lei
from portal.standards.iso20022.message import Message
from portal.standards.sftr import MARGIN, REUSE, TRADES

from .guidance import keys_for
from .writing import written


class Template(NamedTuple):
    message: Message
    sft_type: str = ""


TEMPLATES = {
    "repo": Template(TRADES, "REPO"),
    "buy-sell-back": Template(TRADES, "SBSC"),
    "securities-loan": Template(TRADES, "SLEB"),
    "margin-loan": Template(TRADES, "MGLD"),
    "margin": Template(MARGIN),
    "reuse": Template(REUSE),
    "derivative": Template(DERIVATIVES),
}
# As number=value. A template keeps those that it has a column for.
_EVERY = """id=example 1.1={at} 1.2={us} 1.3={us} 1.4=F 1.5=CDTI 1.9=GIVE 1.10={us} 1.11={them} 1.12=FR 2.1={us}EXAMPLE1
    2.3={day} 2.4={type} 2.5=false 2.8=XXXX 2.9=GMRA 2.11=2011 2.12={at} 2.13={day} 2.14={matures} 2.18=SPEC 2.19=false
    2.20=TTCA 2.21=false 2.22=NOAP 2.23=2.15 2.24=A004 2.33=1000000 2.34=EUR 2.37=1000000 2.38=1001791.67 2.39=EUR
    2.40=SECU 2.41={share} 2.42=ESVUFR 2.46=10000 2.49=100 2.51=NOAP 2.52=9999-12-31 2.53=DE 2.54={issuer} 2.55=MEQU
    2.56=1000000 2.57=1000000 2.67=0.35 2.68=false 2.69=1000000 2.70=EUR 2.71=0 2.72=false 2.73=false 2.75=SECU
    2.78={bond} 2.79=DBFTFB 2.83=1000000 2.85=EUR 2.87=102 2.88=1020000 2.89=2 2.90=INVG 2.91=2060-02-15 2.92=DE
    2.93={issuer} 2.94=GOVS 2.95=true 2.98=NEWT 2.99=TCTN
    3.1={at} 3.2={day} 3.3={us} 3.4={us} 3.5={us} 3.6={them} 3.7=BOOK-1 3.8=250000 3.9=EUR 3.20=NEWT
    4.1={at} 4.2={day} 4.3={us} 4.4={us} 4.5={us} 4.6=SECU 4.7={bond} 4.9=700000 4.10=EUR 4.18=NEWT"""
_SWAP = """id=example 1.1={at} 1.2={us} 1.3=LEI 1.4={them} 1.5=FR 1.6=C 1.7=F 1.9={us} 1.11=LEI 1.12={us} 1.13=P 1.14=B
    2.1=SW 2.2=IR 2.3=C 2.4=SRCCSD 2.9=EUR 2.12={us}EXAMPLE1 2.15=XXXX 2.17=2.4 2.18=P 2.20=1000000 2.21=1 2.22=1 2.24=C
    2.25={at} 2.26={day} 2.27={matures} 2.33=N 2.35=N 2.39=2.4 2.41=30/360 2.58=EURI 2.93=N 2.94=T"""
_BY_TYPE = {"SLEB": "2.9=GMSL 2.11=2010 2.50=EUR", "MGLD": "2.20=SIUR"}


def template(name: str, extension: str, today: date) -> bytes:
    message, sft_type = TEMPLATES[name]
    row = example(message, sft_type, previous_working_day(today))
    kind = Kind(action="NEWT", sft_type=sft_type, level="TCTN" if sft_type else "")
    return written(extension, message, [row], keys=keys_for(message, sft_type), kind=kind)


def example(message: Message, sft_type: str, day: date) -> dict[str, str]:
    pattern = _SWAP if message is DERIVATIVES else f"{_EVERY} {_BY_TYPE.get(sft_type, '')}"
    cells = pattern.format(
        type=sft_type,
        day=day,
        at=f"{day}T09:00:00Z",
        matures=day + timedelta(days=30),
        us=_fictional_lei("YOURFIRM"),
        them=_fictional_lei("OTHERFIRM"),
        issuer=_fictional_lei("ISSUER"),
        bond=complete_isin("DEDEMOBOND1"),
        share=complete_isin("DEDEMOSHAR1"),
    )
    return dict(cell.split("=") for cell in cells.split())


def _fictional_lei(word: str) -> str:
    return complete_lei(f"DEMO00{word:0<12}")
