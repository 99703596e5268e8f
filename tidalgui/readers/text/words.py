"""The words of column names and titles in the main European languages, by what they mean."""

import re
import unicodedata
from functools import lru_cache

from tidalgui.readers.names import known_unit
from tidalgui.readers.options import METRES_PER_SECOND


def _table(**words: str) -> dict[str, str]:
    return {word: kind for kind, listed in words.items() for word in listed.split()}


KINDS = _table(
    speed="speed speeds spd velocity velocities vel veloc velo magnitude mag vitesse vit velocidad velocidade velocita "
    "geschwindigkeit geschw snelheid hastighet hastighed fart nopeus predkosc intensite intensidad intensidade "
    "intensita rapidez modulo module betrag starke styrke",
    current="current currents curr cur flow stream courant courants corriente corrente stromung strom stroom stroming "
    "fliess virtaus virran pradu",
    direction="direction directions dir dirn direc richtung richting retning riktning suunta direccion direcao "
    "direccao direzione kierunek rumbo",
    angle="heading hdg bearing angle course set azimuth theta cap winkel",
    east="east eastward eastwards eastern est este ost oost oest leste ostlich ostwarts zonal zonale ew",
    north="north northward northwards northern nord norte noord nordlich nordwarts meridional meridionale ns",
    opposite="west westward ouest oeste ovest vest south southward sud sur sul zuid syd",
    up="up upward upwards vertical vert vertikal verticale verticaal",
    along="streamwise along longitudinal axial",
    across="spanwise lateral across cross transverse",
    source="from coming aus von desde provenance provenienza procedencia venant vient herkunft uit fra fran",
    goal="to toward towards going nach vers hacia verso naar mot",
    other="std stdev stddev sd dev deviation sigma var variance err error errors qc qartod flag flags quality qual "
    "status min max minimum maximum gust wind vent viento vento vind tuuli wiatru wave waves wellen houle boat ship "
    "vessel platform gps sound schall son sonido sog cog bt track beam amp amplitude echo count counts temp "
    "temperature temperatur temperatura air rms uncertainty prime star friction shear battery batt volt voltage "
    "pitch roll tilt compass salinity good ambiguity accel acceleration rotor diag",
    plain="mean avg ave average averaged horizontal horizontale horiz hor true magnetic component comp komponente "
    "composante componente of the de du del della da di der van la le en in at for measured observed obs total abs "
    "absolute resultant data value tidal tide adcp adv ocean water sea wasser eau agua mer moyenne media mittel "
    "mittlere deg degrees degree degres grad grados gradi graden grader no nr num number index channel "
    "clockwise relative wrt ref re t cw",
    cell="bin bins cell cells zelle cellule celda cella celula cel layer schicht capa couche laag",
    depth="depth depths tiefe profondeur profundidad profundidade profondita diepte dybde djup dyp syvyys glebokosc",
    height="height heights hohe hauteur altura altezza hoogte hoyde range distance dist hab mab abstand distancia",
    pressure="pressure press pres druck pression presion pressao pressione druk trykk tryck",
    date="date datum fecha dato pvm",
    time="time times since timestamp stamp datetime elapsed epoch zeit uhrzeit zeitstempel "
    "zeitpunkt heure heures horodatage "
    "temps hora horas ora orario tijd tijdstip tid tidspunkt tiempo tempo aika czas godzina klokkeslett hhmm hhmmss",
    station="station stn site mooring location buoy standort messstelle estacion estacao stazione sitio locatie "
    "stasjon mouillage",
    unit="unit units einheit unite unidad unita eenheid",
    latitude="lat latitude breite latitud latitudine",
    longitude="lon long lng longitude lange longitud longitudine",
)
CALENDAR_WORDS = _table(
    year="year years yr yyyy yy y jahr jjjj annee an aaaa ano anno jaar ar aar vuosi rok",
    month="month mon mo mth mnth mm m monat mois mes mese maand maned manad kuukausi miesiac",
    day="day dd dy d tag tt jour jj dia giorno gg dag paiva dzien",
    hour="hour hours hr hrs hh h stunde std heure hora ora uur timme tunti godzina",
    minute="minute minutes min mins mi mn minuten minuto minuti minuut minutt minut minuutti minuta",
    second="second seconds sec secs ss s sekunde sekunden sek seconde segundo seg secondo sekund sekunti sekunda",
    millisecond="ms msec millis millisec millisecond milliseconds",
    yearday="doy yday yearday dayofyear jday jd julianday julian decimalday",
)
"""Whole names. `mm` and `m` may be minutes too."""
_MONTH_NAMES = (
    "january januar janvier enero gennaio janeiro januari janner ene gen tammikuu",
    "february februar fevrier febrero febbraio fevereiro februari helmikuu",
    "march marz maerz mrz mars marzo marco maart mrt marts maaliskuu",
    "april avril abril aprile huhtikuu",
    "may mai mayo maggio maio mei maj toukokuu",
    "june juni juin junio giugno junho kesakuu",
    "july juli juillet julio luglio julho heinakuu",
    "august aout agosto augustus augusti elokuu",
    "september septembre septiembre settembre setembro syyskuu",
    "october oktober octobre octubre ottobre outubro lokakuu",
    "november novembre noviembre novembro marraskuu",
    "december dezember decembre diciembre dicembre dezembro desember joulukuu",
)
MONTHS = {
    name[:length]: float(number)
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui" and not (name.endswith("kuu") and length < len(name))
}
COMPASS_POINTS = {
    name: 22.5 * i
    for i, name in enumerate(re.findall(r"\w+", "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"))
}
AXIS_LETTERS = "uvwxyzen"
_LETTERS = str.maketrans({"ø": "o", "Ø": "O", "æ": "ae", "œ": "oe", "ß": "ss", "ł": "l", "−": "-"})
_LONGEST_COMPOUND = 40


def folded(text: str) -> str:
    """Without accents, which are spelled in many ways."""
    if text.isascii():
        return text
    apart = unicodedata.normalize("NFKD", text).translate(_LETTERS)
    return "".join(c for c in apart if not unicodedata.combining(c))


def spaced(text: str) -> str:
    """With the words of `EastVelocity` apart."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", folded(text))


def words_of(text: str) -> list[str]:
    """In lower case, with compounds such as `eastvel` and `Strömungsrichtung` taken apart."""
    words = re.findall(r"[^\W\d_]+", spaced(text).lower())
    return [part for word in words for part in _parts(word) or _parts(word.replace("oe", "o")) or (word,)]


@lru_cache(maxsize=4096)
def _parts(word: str) -> tuple[str, ...]:
    if word in KINDS or len(word) > _LONGEST_COMPOUND:
        return (word,)
    if re.fullmatch("[uv][xyzen]", word):
        return tuple(word)
    for cut in range(len(word) - 1, 2, -1):
        first, rest = word[:cut], word[cut:]
        if first not in KINDS:
            continue
        if len(rest) == 1 and rest in AXIS_LETTERS and KINDS[first] in ("speed", "current"):
            return first, rest
        # German and the Nordic languages link the parts of a compound with an s.
        for tail in (rest, rest.removeprefix("s")):
            if len(tail) > 2 and _parts(tail):
                return first, *_parts(tail)
    if word[0] in AXIS_LETTERS and KINDS.get(word[1:]) in ("speed", "current", "east", "north"):
        return word[0], word[1:]
    return ()


def kinds_in(text: str) -> set[str]:
    return {KINDS[word] for word in words_of(text) if word in KINDS}


def velocity_units(text: str, *, in_name: bool = False) -> list[tuple[str, str]]:
    """Each unit of velocity within some text, with its spelling there. A name may have `_` for the stroke."""
    chunks = list(re.finditer(r"[^\s_,;:=()\[\]\"|]+", text))
    units, at = [], 0
    while at < len(chunks):
        taken = 1
        for count in (3, 2, 1):
            some = chunks[at : at + count]
            unit = _velocity_unit(tuple(chunk[0] for chunk in some), in_name)
            if unit:
                units.append((unit, text[some[0].start() : some[-1].end()]))
                taken = len(some)
                break
        at += taken
    return units


@lru_cache(maxsize=4096)
def _velocity_unit(chunks: tuple[str, ...], in_name: bool) -> str | None:
    if chunks[0][0].lower() not in "cfkmn":
        return None
    for link in ("", "_") if in_name else ("",):
        unit = known_unit(link.join(chunks))
        if unit in METRES_PER_SECOND:
            return unit
    return None
