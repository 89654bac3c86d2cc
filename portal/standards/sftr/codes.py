"""The code lists of Annex I of Regulation 2019/363, with a name for each code."""

from portal.standards.jurisdiction import LOCAL


def named(listing: str) -> dict[str, str]:
    """Reads "CODE Its name; CODE Its name"."""
    names = {}
    for entry in listing.split(";"):
        code, _, name = entry.strip().partition(" ")
        names[code] = name
    return names


ACTIONS = named("""NEWT New; MODI Modification; EROR Error; ETRM Termination; POSC Position component;
    COLU Collateral update; CORR Correction; VALU Valuation update; MARU Margin update; REUU Reuse update""")
SFT_TYPES = named("REPO Repo; SBSC Buy-sell back; SLEB Securities or commodities loan; MGLD Margin loan")
LEVELS = named("TCTN Transaction; PSTN Position")
NATURES = named("F Financial; N Non-financial")
SIDES = named("GIVE Collateral provider; TAKE Collateral taker")
FINANCIAL_SECTORS = named("""AIFD Alternative investment fund; CSDS Central securities depository;
    CCPS Central counterparty; CDTI Credit institution; INUN Insurer; ORPI Occupational pension institution;
    INVF Investment firm; REIN Reinsurer; UCIT UCITS or its management company""") | dict(LOCAL.sector_names)
NACE_SECTIONS = named("""A Farming, forestry and fishing; B Mining; C Manufacturing; D Energy supply;
    E Water and waste; F Construction; G Trade and vehicle repair; H Transport and storage; I Hotels and catering;
    J Information and communication; K Finance and insurance; L Real estate; M Professional and technical services;
    N Administrative services; O Public administration; P Education; Q Health and social work;
    R Arts and recreation; S Other services; T Households; U Extraterritorial bodies""")
SECTORS = FINANCIAL_SECTORS | (NACE_SECTIONS if LOCAL.has_non_financials else {})
FUND_TYPES = named("ETFT Exchange-traded fund; MMFT Money market fund; OTHR Other; REIT Real estate investment trust")
AGREEMENTS = named("""MRAA Master Repurchase Agreement; GMRA Global Master Repurchase Agreement;
    MSLA Master Securities Loan Agreement; GMSL Global Master Securities Lending Agreement; ISDA ISDA Master Agreement;
    DERP German repo agreement; CNBR Chinese bond repo agreement; KRRA Korean repo agreement;
    CARA Canadian repo agreement; FRFB French repo agreement; CHRA Swiss repo agreement; DEMA German master agreement;
    JPBR Japanese bond repo agreement; ESRA Spanish repo agreement; OSLA Overseas Securities Lending Agreement;
    MEFI Equity and fixed interest lending agreement; GESL Gilt lending agreement; KRSL Korean lending agreement;
    DERD German lending agreement; AUSL Australian lending agreement; JPBL Japanese bond lending agreement;
    JPSL Japanese share lending agreement; BIAG Bilateral agreement; CSDA Bilateral agreement with a CSD; OTHR Other""")
GENERAL_COLLATERAL = named("GENE General collateral; SPEC Specific collateral")
COLLATERAL_METHODS = named("SICA Security interest; SIUR Security interest with right of use; TTCA Title transfer")
TERMINATION_OPTIONS = named("EGRN Evergreen; EGAE Evergreen and extendable; ETSB Extendable; NOAP Not applicable")
DAY_COUNTS = named("""A001 30/360 ISDA; A002 30/365; A003 30/Actual; A004 Actual/360; A005 Actual/365 fixed;
    A006 Actual/Actual ICMA; A007 30E/360; A008 Actual/Actual ISDA; A009 Actual/365L; A010 Actual/Actual AFB;
    A011 30/360 ICMA; A012 30E2/360; A013 30E3/360; A014 Actual/365 no leap""")
INDEXES = named("""ESTR €STR; BBSW BBSW; BUBO BUBOR; CDOR CDOR; CIBO CIBOR; EONA EONIA; EONS EONIA swap; EURI EURIBOR;
    EUUS Eurodollar; EUCH EuroSwiss; FUSW Future swap; GCFR GCF Repo; ISDA ISDAFIX; JIBA JIBAR; LIBI LIBID; LIBO LIBOR;
    MOSP MosPrime; MAAA Muni AAA; NIBO NIBOR; PFAN Pfandbriefe; PRBO PRIBOR; STBO STIBOR; SWAP Swap; TLBO TELBOR;
    TIBO TIBOR; TREA Treasury; WIBO WIBOR; SOFR SOFR; SONA SONIA""")
PERIODS = named("DAYS Day; MNTH Month; WEEK Week; YEAR Year")
ASSET_TYPES = named("SECU Securities; COMM Commodities")
COMPONENT_TYPES = ASSET_TYPES | {"CASH": "Cash"}
QUALITIES = named("INVG Investment grade; NIVG Below investment grade; NOTR Not rated; NOAP Not applicable")
SECURITY_TYPES = named("""GOVS Government securities; SUNS Supranational and agency securities;
    FIDE Debt of financial institutions; NFID Debt of other companies; SEPR Securitised products;
    MEQU Main index equities; OEQU Other equities; OTHR Other assets""")
PRICE_STATUSES = named("PNDG Pending; NOAP Not applicable")
UNITS = named("""ALOW Allowances; ACCY Amount of currency; BARL Barrels; BCUF Billion cubic feet; BDFT Board feet;
    BUSL Bushels; CEER Certified emission reductions; CLRT Climate reserve tonnes; KILO Kilograms; PIEC Pieces;
    TONS Tons; METR Metres; INCH Inches; YARD Yards; GBGA UK gallons; GRAM Grams; CMET Centimetres; SMET Square metres;
    FOOT Feet; MILE Miles; SQIN Square inches; SQFO Square feet; SQMI Square miles; GBOU UK ounces; USOU US ounces;
    GBPI UK pints; USPI US pints; GBQA UK quarts; USGA US gallons; MMET Millimetres; KMET Kilometres;
    SQYA Square yards; ACRE Acres; ARES Ares; SMIL Square millimetres; SCMT Square centimetres; HECT Hectares;
    SQKI Square kilometres; MILI Millilitres; CELI Centilitres; LITR Litres; PUND Pounds; CBME Cubic metres; DAYS Days;
    DMET Dry tonnes; ENVC Environmental credits; ENVO Environmental offsets; HUWG Hundredweights;
    KWDC Kilowatt-day capacity; KWHO Kilowatt-hours; KWHC Kilowatt-hour capacity; KMOC Kilowatt-minute capacity;
    KWMC Kilowatt-month capacity; KWYC Kilowatt-year capacity; MWDC Megawatt-day capacity; MWHO Megawatt-hours;
    MWHC Megawatt-hour capacity; MWMC Megawatt-minute capacity; MMOC Megawatt-month capacity;
    MWYC Megawatt-year capacity; TONE Tonnes; MIBA Million barrels; MBTU Million BTU; OZTR Troy ounces;
    UCWT US hundredweights; IPNT Index points; PWRD Principal of a debt instrument; DGEU Diesel gallon equivalents;
    TOCD Tons of carbon dioxide; GGEU Gasoline gallon equivalents; USQA US quarts""")
REINVESTMENTS = named("""MMFT Money market fund; OCMP Other commingled pool; REPM Repo market;
    SDPU Direct purchase of securities; OTHR Other""")
FUNDING_SOURCES = named("""REPO Repos or buy-sell backs; SECL Cash collateral from securities lending;
    FREE Free credits; CSHS Customers' short sales; BSHS The broker's short sales; UBOR Unsecured borrowing;
    OTHR Other""")
