"""From people's words for a building's use to the standard types."""

import re
from collections import defaultdict

import pandas as pd

from retrofit_pyomo.files.importers.network import Notes, some
from retrofit_pyomo.files.keywords import plain
from retrofit_pyomo.files.series.demand import BUILDING_TYPES, DEFAULT_TYPE, bdew_code
from retrofit_pyomo.words import joined, quoted

# The first that fits counts, since a "care home" is no home, and a "Krankenhaus" no house.
_WORDS = {
    "hotel": r"hotel|hostel|guest|pension|herberg|alberg|\bcare\b|nursing|elderly|retirement|pfleg|senior|alte[nr]s?h"
    r"|hospi|hopital|kranken|[ck]lini|spital|ospedal|zorg|ziekenh|ehpad|retraite|riposo|pleje|sygeh|sjukh",
    "school": r"sc?hool|schul|skol|ecole|scuol|college|lycee|gymnasium|universit|educa|kinder|\bkita\b|\bkiga\b"
    r"|nursery|day ?care|creche|asilo|borneha",
    "public": r"publi|pubbli|offentl|municip|kommun|town ?hall|rath|radhus|mairie|gemeinde|gemeente|communit|sport"
    r"|turnh|\bgym|palestra|idr[ae]|leisure|pool|bad\b|piscin|church|kirch|k[ei]rk|eglise|chiesa|librar|bibliot"
    r"|bucherei|museum|theat|fire|feuerw|poli[cz]",
    "office": r"offi[cz]|bue?ro|bureau|k[ao]nto|uffic|verwalt|admin|\bbank",
    "restaurant": r"r[ei]st[ao]u?ran|gast(st|ro|h)|cafe|\bpub\b|canteen|kantine|mensa",
    "bakery": r"baker|bae?cker|bakker|boulang",
    "laundry": r"laundr|wae?scher|blanchiss",
    "horticulture": r"greenhouse|gae?rtner|gartenbau|gewae?chs",
    "workshop": r"workshop|werkst|vae?rkst|atelier|industr|factory|fabri|produ[ck]t|handwerk|garage|warehouse|lager",
    "retail": r"retail|shop|store|mark[e]?t|march|handel|laden|winkel|magasin|commerce|negozi|butik",
    "services": r"service|dienstl|praxis|surgery",
    "commercial": r"commerc|business|gewerb|bedrij|erhverv|tertia|mixed|misch|non ?(resid|domest)|nichtwohn",
    "apartments": r"\bmfh\b|app?art[ae]?ment|\bflats?\b|multi|mehrfam|block|blok|wohn(anl|ung|heim)|immeuble|collecti"
    r"|condomin|etage|flerb",
    "house": r"\b[ezr]fh\b|\b(dhh|rh|sfh)\b|(single|one|two) ?family|(ein|zwei)fam|detached|terrace|reihenh|doppelh"
    r"|bungalow|cottage|villa\b|\bhouses?\b|maison|eengezins|parcel|enfam|rae?kkeh|smahus|unifam",
}
_HOMES = r"resid|dwelling|housing|domestic|\bhomes?\b|wohn|woning|logement|habitat|bolig|bostad|abitaz"


def standard_type(text: str) -> str | None:
    if bdew_code(text):
        return text
    patterns = [*_WORDS.items(), (DEFAULT_TYPE, _HOMES)]
    return next((name for name, pattern in patterns if re.search(pattern, plain(text))), None)


def standard_types(profiles: pd.Series, notes: Notes) -> pd.Series:
    """A blank stays blank."""
    types = {text: standard_type(text) for text in profiles.unique() if text}
    translated = defaultdict[str, list[str]](list)
    for text, name in types.items():
        if name and name != text:
            translated[name].append(quoted(text))
    if translated:
        pairs = "; ".join(f"{some(texts)} as {name}" for name, texts in translated.items())
        notes.assumed.append(f"Building types are read as the nearest standard one: {pairs}.")
    if unknown := [text for text, name in types.items() if not name]:
        notes.warn(
            f"No standard building type is known for {some(map(quoted, unknown))}, so {DEFAULT_TYPE} is assumed for "
            f"{some(profiles.index[profiles.isin(unknown)])}. To change that, set their profile in the case's "
            f"consumers.csv to {joined(BUILDING_TYPES, 'or')}."
        )
    return profiles.map(lambda text: text and (types[text] or DEFAULT_TYPE))
