"""The commodity classes of Table 5 of Annex I, each with the element that carries it."""

from collections.abc import Iterator
from dataclasses import dataclass

from portal.standards.iso20022.shapes import Branch, Child, choice, codes, sequence

from .codes import named


@dataclass(frozen=True)
class Product:
    code: str
    name: str
    element: str = ""
    kinds: tuple["Product", ...] = ()
    may_be_left_out: bool = False  # the message lets the element stand without this sub-product code
    in_table: bool = True  # false for what the message has added to Table 5


def _base(code: str, name: str, element: str, *subs: Product) -> Product:
    return Product(code, name, element, kinds=subs)


def _sub(code: str, name: str, element: str, further: str = "", *, optional: bool = False) -> Product:
    further_names = named(f"{further}; OTHR Other") if further else {}
    kinds = tuple(Product(further_code, further_name) for further_code, further_name in further_names.items())
    return Product(code, name, element, kinds=kinds, may_be_left_out=optional)


_OTHER = _sub("OTHR", "Other", "Othr")
_OILS = """BAKK Bakken; BDSL Biodiesel; BRNT Brent; BRNX Brent NX; CNDA Canadian; COND Condensate; DSEL Diesel;
    DUBA Dubai; ESPO ESPO; ETHA Ethanol; FUEL Fuel; FOIL Fuel oil; GOIL Gasoil; GSLN Gasoline; HEAT Heating oil;
    JTFL Jet fuel; KERO Kerosene; LLSO Light Louisiana Sweet; MARS Mars; NAPH Naphtha; NGLO Natural gas liquids;
    TAPI Tapis; URAL Urals; WTIO WTI"""
_BASE_METALS = """ALUM Aluminium; ALUA Aluminium alloy; CBLT Cobalt; COPR Copper; IRON Iron ore; LEAD Lead;
    MOLY Molybdenum; NASC NASAAC; NICK Nickel; STEL Steel; TINN Tin; ZINC Zinc"""

BASE_PRODUCTS = (
    _base(
        "AGRI", "Agricultural", "Agrcltrl",
        _sub("GROS", "Grains and oil seeds", "GrnOilSeed",
             "FWHT Feed wheat; SOYB Soybeans; CORN Maize; RPSD Rapeseed; RICE Rice"),
        _sub("SOFT", "Softs", "Soft", "CCOA Cocoa; ROBU Robusta coffee; WHSG White sugar; BRWN Raw sugar"),
        _sub("POTA", "Potato", "Ptt"),
        _sub("OOLI", "Olive oil", "OlvOil", "LAMP Lampante"),
        _sub("DIRY", "Dairy", "Dairy"),
        _sub("FRST", "Forestry", "Frstry"),
        _sub("SEAF", "Seafood", "Sfd"),
        _sub("LSTK", "Livestock", "LiveStock"),
        _sub("GRIN", "Grain", "Grn", "MWHT Milling wheat"),
        _OTHER,
    ),
    _base(
        "NRGY", "Energy", "Nrgy",
        _sub("ELEC", "Electricity", "Elctrcty",
             "BSLD Base load; FITR Financial transmission rights; PKLD Peak load; OFFP Off-peak"),
        _sub("NGAS", "Natural gas", "NtrlGas", "GASP GASPOOL; LNGG LNG; NBPG NBP; NCGG NCG; TTFG TTF"),
        _sub("OILP", "Oil", "Oil", _OILS),
        _sub("COAL", "Coal", "Coal"),
        _sub("INRG", "Inter-energy", "IntrNrgy"),
        _sub("RNNG", "Renewable energy", "RnwblNrgy"),
        _sub("LGHT", "Light ends", "LghtEnd"),
        _sub("DIST", "Distillates", "Dstllts"),
        _OTHER,
    ),
    _base(
        "ENVR", "Environmental", "Envttl",
        _sub("EMIS", "Emissions", "Emssns", "CERE CER; ERUE ERU; EUAE EUA; EUAA EUAA"),
        _sub("WTHR", "Weather", "Wthr"),
        _sub("CRBR", "Carbon related", "CrbnRltd"),
        _OTHER,
    ),
    _base(
        "FRTL", "Fertiliser", "Frtlzr",
        _sub("AMMO", "Ammonia", "Ammn"),
        _sub("DAPH", "Diammonium phosphate", "DmmnmPhspht"),
        _sub("PTSH", "Potash", "Ptsh"),
        _sub("SLPH", "Sulphur", "Slphr"),
        _sub("UREA", "Urea", "Urea"),
        _sub("UAAN", "Urea and ammonium nitrate", "UreaAndAmmnmNtrt"),
        _OTHER,
    ),
    _base(
        "FRGT", "Freight", "Frght",
        _sub("DRYF", "Dry", "Dry", "DBCR Dry bulk carriers"),
        _sub("WETF", "Wet", "Wet", "TNKR Tankers"),
        _sub("CSHP", "Container ships", "CntnrShip"),
        _OTHER,
    ),
    _base(
        "INDP", "Industrial products", "IndstrlPdct",
        _sub("CSTR", "Construction", "Cnstrctn", optional=True),
        _sub("MFTG", "Manufacturing", "Manfctg", optional=True),
    ),
    _base(
        "METL", "Metals", "Metl",
        _sub("NPRM", "Non-precious", "NonPrcs", _BASE_METALS),
        _sub("PRME", "Precious", "Prcs", "GOLD Gold; SLVR Silver; PTNM Platinum; PLDM Palladium"),
    ),
    _base(
        "OTHC", "Other C10", "OthrC10",
        Product("DLVR", "Deliverable", "Dlvrbl", may_be_left_out=True, in_table=False),
        Product("NDLV", "Non-deliverable", "NonDlvrbl", may_be_left_out=True, in_table=False),
    ),
    _base(
        "PAPR", "Paper", "Ppr",
        _sub("CBRD", "Containerboard", "CntnrBrd", optional=True),
        _sub("NSPT", "Newsprint", "Nwsprnt", optional=True),
        _sub("PULP", "Pulp", "Pulp", optional=True),
        _sub("RCVP", "Recovered paper", "RcvrdPpr", optional=True),
        _sub("OTHR", "Other", "Othr", optional=True),
    ),
    _base("POLY", "Polypropylene", "Plprpln", _sub("PLST", "Plastic", "Plstc", optional=True), _OTHER),
    _base("INFL", "Inflation", "Infltn"),
    _base("MCEX", "Multi-commodity exotic", "MultiCmmdtyExtc"),
    _base("OEST", "Official economic statistics", "OffclEcnmcSttstcs"),
    _base("OTHR", "Other", "Othr"),
)  # fmt: skip

BASE_NAMES = {base.code: base.name for base in BASE_PRODUCTS}
_SUB_PRODUCTS = [sub for base in BASE_PRODUCTS for sub in base.kinds]
SUB_NAMES = {sub.code: sub.name for sub in _SUB_PRODUCTS}
FURTHER_NAMES = {further.code: further.name for sub in _SUB_PRODUCTS for further in sub.kinds}


def classes() -> Iterator[tuple[Product, ...]]:
    """Each row of Table 5: a base product, then its sub-product and further sub-product if it has them."""
    for base in BASE_PRODUCTS:
        subs = [sub for sub in base.kinds if sub.in_table]
        if not subs:
            yield (base,)
        for sub in subs:
            if not sub.kinds:
                yield base, sub
            for further in sub.kinds:
                yield base, sub, further


def _shape(base: Product) -> Branch:
    base_code = codes(base.code)
    if not base.kinds:
        return sequence(BasePdct=base_code)
    subs = {}
    for sub in base.kinds:
        further = {"AddtlSubPdct": codes(kind.code for kind in sub.kinds)} if sub.kinds else {}
        sub_code = Child(codes(sub.code), least=0 if sub.may_be_left_out else 1)
        subs[sub.element] = sequence(BasePdct=base_code, SubPdct=sub_code, **further)
    return choice(**subs)


CLASSIFICATION = choice(**{base.element: _shape(base) for base in BASE_PRODUCTS})
