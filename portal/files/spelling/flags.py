"""True and false, as databases write them and as spreadsheets and people do in the languages of the EU."""

_WORDS = {
    "numbers": (("1", "1.0", "1,0", "-1"), ("0", "0.0", "0,0")),  # Access writes -1
    "Bulgarian": (("вярно", "да"), ("невярно", "не")),
    "Croatian": (("istina", "točno", "da"), ("laž", "netočno", "ne")),
    "Czech": (("pravda", "ano"), ("nepravda", "ne")),
    "Danish": (("sand", "ja"), ("falsk", "nej")),
    "Dutch": (("waar", "ja"), ("onwaar", "nee")),
    "English": (("true", "t", "yes", "y"), ("false", "f", "no", "n")),
    "Estonian": (("tõene", "jah"), ("väär", "ei")),
    "Finnish": (("tosi", "kyllä"), ("epätosi", "ei")),
    "French": (("vrai", "oui"), ("faux", "non")),
    "German": (("wahr", "ja", "j"), ("falsch", "nein")),
    "Greek": (("αληθές", "αληθες", "ναι"), ("ψευδές", "ψευδες", "όχι", "οχι")),
    "Hungarian": (("igaz", "igen"), ("hamis", "nem")),
    "Irish": (("fíor", "tá"), ("bréagach", "níl")),
    "Italian": (("vero", "sì", "si"), ("falso", "no")),
    "Latvian": (("patiess", "jā"), ("aplams", "nē")),
    "Lithuanian": (("tiesa", "taip"), ("netiesa", "melas", "ne")),
    "Maltese": (("veru", "iva"), ("falz", "le")),
    "Polish": (("prawda", "tak"), ("fałsz", "nie")),
    "Portuguese": (("verdadeiro", "sim"), ("falso", "não")),
    "Romanian": (("adevărat", "da"), ("fals", "nu")),
    "Slovak": (("pravda", "áno"), ("nepravda", "nie")),
    "Slovene": (("resnično", "da"), ("neresnično", "ne")),
    "Spanish": (("verdadero", "sí"), ("falso", "no")),
    "Swedish": (("sant", "ja"), ("falskt", "nej")),
}
_TRUE = {word.casefold() for true, _ in _WORDS.values() for word in true}
_FALSE = {word.casefold() for _, false in _WORDS.values() for word in false}


def read_flag(text: str) -> str:
    if text.casefold() in _TRUE:
        return "true"
    if text.casefold() in _FALSE:
        return "false"
    raise ValueError(f"“{text[:40]}” is neither true nor false. Write one of those.")
