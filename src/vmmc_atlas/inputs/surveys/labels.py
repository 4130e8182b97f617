"""What an answer's label means, in English, French or Portuguese.

Every word of a label must be known. One that is not gives None, and the analyst is asked.
"""

import re
from enum import StrEnum

from vmmc_atlas.inputs.reading.ages import Band, parse_band, parse_infant_band
from vmmc_atlas.inputs.reading.words import MISSING, parse_sex, plain


class Meaning(StrEnum):
    YES = "yes"
    NO = "no"
    PARTIAL = "partial"
    MEDICAL = "medical"
    TRADITIONAL = "traditional"
    BOTH = "both"
    MALE = "male"
    FEMALE = "female"
    UNKNOWN = "unknown"


TYPE_MEANINGS = (Meaning.MEDICAL, Meaning.TRADITIONAL, Meaning.BOTH)
UNDER_FIVE = (0, 4)

# As in "(1) Male" or "1 - Male".
_CODE = r"^(\(-?\d+\) ?(?=.)|\[-?\d+\] ?(?=.)|-?\d+ ?[-.=:)] ?(?=[a-z<>(]))"
_NO_ANSWER = (
    r"dk|dnk|nsp|ns|nr|(i )?(dont|do not|does not|doesnt|cant|cannot) (know|remember|recall)( age)?"
    r"|(age |status |type |provider )?(unknown|not known)( if circumcised)?|not sure|unsure"
    r"|(refused?|refusal|declined?|prefers? not)( to (answer|say))?|missing( data| value)?"
    r"|no (answer|response|reply)|non ?response|not (stated|applicable|asked|answered|reported)"
    r"|not in universe|niu|inconsistent|depends|including women"
    r"|ne sai[ts] pas|ne se (souvient|rappelle) (pas|plus)|pas sur|refus( de repondre)?"
    r"|(non|sans|pas de) reponse|non (declare|concerne|applicable|precise)e?"
    r"|manquante?s?|inconnue?|incoherente?"
    r"|nao (sabe|sei|se lembra|lembra|respondeu?|declarado|aplicavel|se aplica|tem certeza)"
    r"|sem (resposta|informacao)|nao resposta|recus(a|ou|ado)( se)?( a responder| responder)?"
    r"|em falta|omisso|desconhecid[oa]|inconsistente"
)
_YES = r"(yes|oui|sim)"
_CIRCUMCISED = r"(circumci[sz]ed|circoncis|circuncidado|circuncisado)"
_FULLY = (
    r"(full|fully|complete|completely|completement|entierement|totalement|totale?"
    r"|complet[oa]|completamente|totalmente)"
)
_PARTLY = r"(partial|partially|partly|partiel(le)?|partiellement|parcial|parcialmente)"
_OPERATION = rf"({_CIRCUMCISED}|circumcision|circoncision|circuncisao)"
_NOT_CIRCUMCISED = (
    rf"((no|non|nao) )?((not|never|non|pas|nao|nao e|nao foi) |un ?|in){_CIRCUMCISED}"
)
_STATUS = {
    Meaning.NO: rf"0|n|f|false|no|non|nao|{_NOT_CIRCUMCISED}",
    Meaning.YES: rf"1|y|t|true|{_YES}|({_YES} )?({_FULLY} )?{_CIRCUMCISED}( {_FULLY})?"
    rf"|({_YES} )?({_OPERATION} )?{_FULLY}( {_OPERATION})?",
    Meaning.PARTIAL: rf"({_YES} )?({_OPERATION} )?{_PARTLY}( {_OPERATION})?",
}
_UNTYPED = rf"{_CIRCUMCISED}( but)? (provider|type|method) (unknown|not known)"
_MEDICAL = r"medic(al|ale|ally|alement|o|a|amente)"
_TRADITIONAL = r"tradi[tc]ion(al|ally|nel|nelle|nellement|almente)"
_BOTH = (
    r"both( types| methods)?|les deux|ambos|ambas|os dois"
    rf"|(both )?({_MEDICAL} (and|et|e) {_TRADITIONAL}|{_TRADITIONAL} (and|et|e) {_MEDICAL})"
    rf"( {_OPERATION})?"
)
# A "traditional doctor" is no doctor, so these go before single words are weighed.
_TRADITIONAL_PHRASES = (
    r"\b(traditional (doctor|surgeon|nurse|medicine|health)|witch ?doctor|circumcision school"
    rf"|(medecin|medecine|medico|medicina) {_TRADITIONAL}"
    rf"|(non|nao|not)( by| in| at)?( an?)? ?({_MEDICAL}|health|clinical))\b"
)
_MEDICAL_WORDS = (
    rf"{_MEDICAL}|health(care)?|clinic(al|ian|s|a)?|hospitals?|doctors?"
    r"|nurses?|physician|surgeon|dispensary|v?mmc|smc|cmmv|sante|sanitaire|hopital|clinique"
    r"|dispensaire|medecin|docteur|infirmier|infirmiere|saude|sanitaria|enfermeir[oa]"
)
_TRADITIONAL_WORDS = (
    rf"{_TRADITIONAL}|tradipraticien|tmc|initiation|iniciacao"
    r"|ritu[ae]l|rites?|ritos?|healer|guerisseur|curandeiro|mountain|bush|brousse|mato"
    r"|ngaliba|ngariba|anankungwi|simba"
)
# Traditional, unless something medical stands beside them, as in "home of a health worker".
_LAY_WORDS = (
    r"homes?|house|camp|village|family|friends?|relatives?|parents?|religious|church|mosque|imam"
    r"|domicile|maison|famille|amie?s?|religieux|eglise|mosquee"
    r"|casa|domicilio|familia|familiar(es)?|amig[oa]s?|parentes?|religioso|igreja|mesquita"
)
# A "mobile camp" or a "church mission" may well be a clinic.
_SERVICE_WORDS = r"mobile|outreach|mission|ngo|government|govt"
# The surveys' own analysts differ on whether a midwife's circumcision is medical.
_UNTYPED_WORDS = r"others?|elsewhere|autres?|ailleurs|outr[oa]s?|midwife|sagefemme|parteira"
_FILLER_WORDS = (
    rf"{_OPERATION}|a|an|the|of|at|in|by|and|s|done|during|own|another|someone|else|only|specify"
    r"|male|voluntary|workers?|professionals?|practi[ct]ioners?|providers?|personnel|staff|officer"
    r"|care|circumcis[eo]r|circumcizer|leader|member|attendant|birth|facility|cent(er|re|ro)|post"
    r"|site|place|school|ceremony|setting|sector|public|private|community|trained|method"
    rf"|{_SERVICE_WORDS}"
    r"|de|d|du|des|un|une|le|la|l|au|en|par|dans|chez|et|faite?|agent|professionnel|praticien"
    r"|prestataire|circonciseur|chef|membre|structure|etablissement|formation|poste|lieu|endroit"
    r"|ecole|privee?|preciser|propre"
    r"|da|do|dum|um|uma|o|na|no|em|por|e|feita|durante|trabalhador|profissional|praticante|pessoal"
    r"|tecnico|agente|lider|unidade|posto|local|lugar|propria|privad[oa]|public[oa]|especifique"
)
_CHILDHOOD = (
    r"\b((during|in|as|at|pendant|durant|dans|durante|na|an?|the|l|early|petite) )*"
    r"(childhood|infancy|infant|baby|enfance|infancia|bebe)\b"
)


def is_no_answer(label: str) -> bool:
    text = _without_code(label)
    if text in MISSING or re.fullmatch(r"\?|-[789]|\.[a-z]", text):
        return True
    parts = _alternatives(label)
    return bool(parts) and all(re.fullmatch(_NO_ANSWER, part) for part in parts)


def yes_or_no(label: str) -> Meaning | None:
    if is_no_answer(label) or label in ("8", "9", "98", "99"):
        return Meaning.UNKNOWN
    if re.fullmatch(r"[-\d.,]{2,}", label):  # -1 is not 1
        return None
    words = " ".join(_alternatives(label))
    return next((name for name, form in _STATUS.items() if re.fullmatch(form, words)), None)


def status_of(label: str) -> Meaning | None:
    """Whether he is circumcised. A type, as in "yes, medically", also says that he is."""
    if found := yes_or_no(label):
        return found
    rest = re.sub(rf"^{_YES}\b", "", _without_code(label))
    denied = re.search(r"\b(no|not|pas|nao)\b|^non\b(?!.medic)", rest)
    found = None if denied else type_of(rest)
    return found if found in TYPE_MEANINGS else None


def type_of(label: str) -> Meaning | None:
    """A provider, place or method. Summaries of these may also say NO, or YES without a type."""
    if is_no_answer(label) or label in ("8", "9", "96", "98", "99"):
        return Meaning.UNKNOWN
    parts = _alternatives(label)
    for meaning, form in (
        (Meaning.NO, _NOT_CIRCUMCISED),
        (Meaning.YES, _UNTYPED),
        (Meaning.BOTH, _BOTH),
    ):
        if re.fullmatch(form, " ".join(parts)):
            return meaning
    found = {meaning for part in parts for meaning in _types_in(part)}
    types = found - {Meaning.UNKNOWN}
    return None if None in found or len(types) > 1 else next(iter(types or found), None)


def sex_of(label: str) -> Meaning | None:
    sex = "both" if is_no_answer(label) else parse_sex(_without_code(label))
    return {"male": Meaning.MALE, "female": Meaning.FEMALE, "both": Meaning.UNKNOWN}.get(sex or "")


def interviewed(label: str) -> Meaning | None:
    """PHIA's `indstatus`, of which only 1 is a respondent."""
    if re.fullmatch(r"-?\d+", label):
        return Meaning.YES if int(label) == 1 else Meaning.NO
    words = " ".join(_alternatives(label))
    if re.fullmatch(r"(eligible )?respondent|completed?|interviewed", words):
        return Meaning.YES
    absent = r"(eligible )?non ?respondent|(in|not |unknown )eligib\w+( status)?|not interviewed"
    if is_no_answer(label) or re.fullmatch(absent, words):
        return Meaning.NO
    return yes_or_no(label)


def ages_of(label: str) -> Band | Meaning | None:
    """The ages that a label such as "35 or older" or "during childhood (<5 years)" stands for."""
    if is_no_answer(label):
        return Meaning.UNKNOWN
    text = re.sub("['’]", " ", _without_code(label))
    if re.fullmatch(r"at birth|a la naissance|ao nascer|a nascenca", text):
        return 0, 0
    rest, young = re.subn(_CHILDHOOD, " ", text)
    rest = re.sub(r"[()]|\bof age\b|\btop.?coded\b", " ", rest).strip(" ,/")
    if young and not rest:
        return UNDER_FIVE
    rest = re.sub(r"\b(one|un|um)(?= (year|ano?)\b)", "1", re.sub(r"\bd (?=un|\d)", "de ", rest))
    rest = re.sub(r"\bbefore\b", "under", re.sub(r"\b(five|cinq|cinco)\b", "5", rest))
    return (parse_band(rest) or parse_infant_band(rest)) if re.search(r"\d", rest) else None


def _without_code(label: str) -> str:
    return re.sub(_CODE, "", plain(label))


def _alternatives(label: str) -> list[str]:
    """The label "Doctor, clinical officer or nurse" names three."""
    text = re.sub("n ?['’`´]?t\\b", "nt", _without_code(label)).replace("sage-femme", "sagefemme")
    parts = re.split(r"[/,;()]| (?:or|ou) ", re.sub(r"\((e|a|s)\)", "", text))
    return list(filter(None, (" ".join(re.findall(r"\w+", part)) for part in parts)))


def _types_in(part: str) -> set[Meaning | None]:
    """Empty if its words say nothing, and with None if any of them is not known."""
    if re.fullmatch(_NO_ANSWER, part):
        return {Meaning.UNKNOWN}
    if re.match(rf"no\b|(not|nao) .*{_CIRCUMCISED}", part):
        return {None}
    found: set[Meaning | None] = set()
    lay = False
    for word in re.sub(_TRADITIONAL_PHRASES, "traditional", part).split():
        if re.fullmatch(_MEDICAL_WORDS, word):
            found.add(Meaning.MEDICAL)
        elif re.fullmatch(_TRADITIONAL_WORDS, word):
            found.add(Meaning.TRADITIONAL)
        elif re.fullmatch(_UNTYPED_WORDS, word):
            found.add(Meaning.UNKNOWN)
        elif re.fullmatch(_LAY_WORDS, word):
            lay = True
        elif not re.fullmatch(_FILLER_WORDS, word):
            found.add(None)
    if not lay or found & set(TYPE_MEANINGS):
        return found
    return found | {None if re.search(rf"\b({_SERVICE_WORDS})\b", part) else Meaning.TRADITIONAL}
