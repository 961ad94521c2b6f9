"""The words of headers and labels, in the main European languages.

Words are written without accents. A star stands for any letters, and an underscore for a space.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache

# These have no decomposition into a plain letter and an accent.
_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "ł": "l", "ı": "i", "đ": "d"})
# Only the start of a long cell is searched.
MAX_LABEL_CHARACTERS = 300


def fold(text: str) -> str:
    """Lower-case words without accents or punctuation. A code such as 1.8.0 stays whole."""
    letters = unicodedata.normalize(
        "NFKD", text[:MAX_LABEL_CHARACTERS].casefold().translate(_LETTERS)
    )
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.findall(r"\d+(?:\.\d+)+|[^\W_]+", plain))


@lru_cache(maxsize=8192)
def _spellings(text: str) -> str:
    """The text as it stands, and with `StartTime` or `meter2` taken apart, joined by " | "."""
    apart = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|[A-Z]{2}|\d)", " ", text[:MAX_LABEL_CHARACTERS])
    return f"{fold(text)} | {fold(apart)}"


@cache
def _compile(words: str) -> re.Pattern[str]:
    options = (re.escape(word).replace(r"\*", r"\w*").replace("_", " ") for word in words.split())
    return re.compile(rf"\b(?:{'|'.join(sorted(options, key=len, reverse=True))})\b")


@dataclass(frozen=True)
class Words:
    """A set of words, separated by spaces. Call it to ask whether a text has one; `|` joins two."""

    words: str

    @property
    def _pattern(self) -> re.Pattern[str]:
        return _compile(self.words)

    def __call__(self, text: str) -> bool:
        return self._pattern.search(_spellings(text)) is not None

    def __or__(self, other: "Words") -> "Words":
        return Words(f"{self.words} {other.words}")

    def removed_from(self, text: str) -> str:
        """The folded text without these words."""
        return " ".join(self._pattern.sub(" ", fold(text)).split())

    def matches_whole(self, text: str) -> bool:
        """Whether the text has these words and no others."""
        spellings = _spellings(text).split(" | ")
        return any(part and not self._pattern.sub("", part).strip() for part in spellings)


# Times
DATE = Words(
    "*date* *datum* day fecha data dia giorno jour tag dag dato dzien den paiva* pvm дата "
    "ημερομηνια"
)
HOURS = Words(
    "hour* hr he hh hora* heure* ora ore stunde* uur godzina godz hodina timme time tunti час ωρα"
)
PERIOD = Words("period* *interval* sp slot quarter* viertelstunde kwartier okres quarto hh isp mtu")
TIME = (
    DATE
    | HOURS
    | PERIOD
    | Words(
        "*time* *zeit* *tijd* tid* *tidpunkt *tidspunkt horodat* ts epoch unix when czas cas aika* "
        "*aika ajankohta orario tiempo temps instant* klokke* klocka* idopont start* end from von "
        "van desde debut fra fran read_at changed updated year время"
    )
)
START = Words(
    "start* *start begin* *beginn from von ab van vanaf debut desde inicio inicial inizio dalle "
    "dal fra fran od alku* alkaa alkaen poczatek zacatek commenc* kezdet* начало"
)
END = Words(
    "end ends ending ended endtime enddate* intervalend periodend hourending *endtime he to until "
    "till til bis ende endzeit* enddatum *intervallende tot eind* fin final hasta fine alle fim "
    "ate slut* loppu* paattyy koniec konec stop finish* конец"
)
# A time that is not the reading's own, such as when the row was exported.
BOOKKEEPING_TIME = Words(
    "revis* creat* updat* modif* export* import* download* generat* issued insert* receiv* bill* "
    "publi* process* erstellt geandert load* upload* ingest* sunrise sunset reset"
)
YEAR = Words(
    "year yr yyyy jahr annee an ano anno jaar ar rok vuosi leto godina anul aasta gads metai "
    "yil год ετος"
)
MONTH = Words(
    "month mo mm monat mois mes mese maand manad maned miesiac kuukausi mesec mjesec mesic mesiac "
    "honap luna kuu menesis menuo месяц μηνας"
)
DAY_OF_MONTH = Words("day dy dd tag jour dia giorno dag dzien paiva")
MINUTES = Words("minute* minuto* minuut min mn mi")
DURATION = Words(
    "duration* length intervallength dauer duree duracion durata duur resolution* pas step "
    "granularity interval_minutes interval_min auflosung"
)
# As a sheet of readings at one step is called.
RESOLUTION = Words(
    "hour hours hourly half demi halbstund* halfuur* halfhour* quarter* min mins minut* stunde* "
    "stundlich viertelstund* uur uren uurwaarden kwartier* heure* horaire* quart hora horas "
    "horari* cuarto* ora ore orari* quarto timme timmar timvarden kvart* tunti* godzin* hodin* "
    "5min 10min 15min 30min 60min"
)
TIME_ZONE = Words(
    "timezone* time_zone tz utc_offset utcoffset gmt_offset zeitzone fuseau tijdzone tidszon* huso "
    "fuso zona_horaria"
)
ZONE = TIME_ZONE | Words("zone offset")
LOCAL_TIME = Words("local* lokal* ortszeit prevailing clock_time")
STANDARD_TIME = Words(
    "standard_time standardtime lst no_dst without_dst no_daylight not_adjusted normalzeit "
    "winterzeit winter_time wintertijd normaltid heure_d_hiver ora_solare ohne_sommerzeit"
)

# What a column holds
IDENTIFIER = Words(
    "id ids no nr num number nummer numero n code codice codigo ref reference name nom nombre nome "
    "naam navn namn identifi* key row line record seq* index unnamed zeile lfd pos"
)
METER = Words(
    "meter* *meter zahler zahlernummer zahlpunkt* zaehler zaehlernummer zaehlpunkt* messlokation* "
    "marktlokation* malo melo messstelle messpunkt compteur contador contatore matricola medidor "
    "licznik* matare maler* malepunkt* matpunkt* anlaggning* mittari* kayttopaik* mpan* mprn nmi "
    "icp esiid esi cups pod pdr prm pdl pce ean* cpe ppe gsrn lclid entity* statistic sensor* "
    "point* supply series channel* kanal canal device* tag_name tagname circuit serial* "
    "seriennummer"
)
PLACE = Words(
    "site* building* facility property premise* location account* station gebaude standort objekt "
    "batiment edificio gebouw tenant"
)
SERIAL = Words("serial* serie seriennummer matricola msn geratenummer zahlernummer meternummer")
UNIT = Words(
    "unit units uom unitofmeasure* *einheit unite* unidad* unita eenheid enhet enhed yksikko "
    "jednostka jednotka единица"
)
STATUS = Words(
    "*status* qualit* qualidad* flag* valid* estimat* note* comment* remark* bemerkung* kwaliteit "
    "calidad kvalit* laatu statut stato estado metodo method revision version reliability "
    "substitut* dst"
)
PROVISIONAL = Words(
    "provisional preliminary prelim* temporary unvalidated unverified not_validated not_final "
    "vorlaufig* vorlaeufig* voorlopig* niet_gevalideerd ongevalideerd provisoire* non_valide* "
    "provisori* provvisori* forelobig* forelopig* alustava wstepn* predbezn*"
)
FINAL = Words(
    "final finale finalised finalized definit* validated verified confirmed settled endgultig* "
    "endgueltig* gevalideerd valide validee validado validato slutlig* endelig* lopullinen "
    "ostateczn* konecn*"
)
NO_READING = Words(
    "missing invalid fault faulty down bad error failed offline unreliable no_data no_value null "
    "fehlt fehlend* ungultig* gestort* manquant* invalide mancante ontbre* geen_gegevens saknas "
    "mangler puuttuu brak sin_datos"
)
USE = Words(
    "consum* consom* usage use used *verbrauch* *verbruik* *forbruk* *forbrug* *forbrukning* "
    "*kulutus* zuzycie spotreba fogyasztas *energ* volum* quantit* *menge mangde maengde cantidad "
    "import* *bezug bezogen afname prelie* prelev* pobor pobran* delivered потребление расход "
    "καταναλωση"
)
FUEL = Words(
    "electric* elec strom *gas gaz *water *wasser eau agua acqua heat* *warme steam cooling"
)
POWER = Words(
    "*power* demand* load *leistung* last lastgang puissance potencia potenza vermogen effekt teho "
    "moc vykon мощность flow"
)
VALUE = Words(
    "value* val *wert *werte valeur valor* valore waarde varde verdi vaerdi arvo wartosc hodnota "
    "reading* read state amount lectura lettura значение"
)
# A running total. Codes such as 1.8.0 are OBIS register numbers.
RUNNING_TOTAL = Words(
    "cumul* kumul* acumul* accum* counter totali* odometer register_read* registerread* "
    "*zahlerstand* *zaehlerstand* stand meterstand* index matarstallning malerstand stan_licznika "
    "lukema running_total lifetime показания 1.8.0 1.8.1 1.8.2 2.8.0 2.8.1 2.8.2"
)
MAYBE_RUNNING_TOTAL = Words(
    "total* reading* read register* lectura lettura leitura releve state sum"
)
# Words that do not tell one series from another.
FILLER = Words(
    "active activa attiva actif wirk real total* avg average mean mittel* moyenne media interval* "
    "meter* sensor in en de di of per the hourly net"
)
MULTIPLIER = Words(
    "multiplier meter_constant ct_ratio wandlerfaktor multiplikator multiplicateur multiplicador"
)

# Columns that hold something other than consumption
REACTIVE = Words(
    "*reactiv* *reattiv* reactif* reactie* reativ* reaktiv* blind* bierna apparent* aparente "
    "schein* inductiv* capacitiv* induktiv* kapazitiv* loisteho 3.8.0 4.8.0 3.29.0 4.29.0 "
    "3.9.0 4.9.0 jalov*"
)
MONEY = Words(
    "cost costs coste costo* cout* *kosten *kostnad* custo price* *preis prix precio prezzo preco "
    "prijs *pris hinta cena koszt charge charges betrag montant importe importo bedrag spend eur "
    "usd gbp aud cad nzd chf sek nok dkk pln czk pence cent cents tax vat"
)
EXTREME = Words(
    "max maxim* massim* maks* min minim* peak spitze* hochst* pointe picco pico piek* highest "
    "lowest contract* souscrite limit threshold"
)
VOLTAGE = Words(
    "volt* *spannung tension* tensao spanning spenning spaending jannite napiecie napeti napatie "
    "napetost napon feszultseg tensiune напряжение ταση"
)
OTHER_QUANTITY = VOLTAGE | Words(
    "current amp amps ampere* amperage stromstarke stroomsterkte stromstyrk* intensite intensidad "
    "natezenie aramerosseg ток teplota homerseklet температура θερμοκρασια frekven* courant "
    "corriente corrente freq* pf factor *faktor facteur fattore cos cosphi temp *temperat* "
    "lampotila humid* *feuchte* pressure druck co2* carbon emission* percent* multiplier "
    "coefficient calorific brennwert degree* hdd cdd occupancy latitude longitude weekday week "
    "irradiance wind"
)
EXPORT = Words(
    "export* *einspeis* eingespeist inject* inyec* inje* immess* immission* vertid* excedent* "
    "surplus feed_in feedin received returned teruglever* terug* oddan* dodavka eksport* inmatning "
    "myynti sold to_grid outflow 2.8.0 2.8.1 2.8.2 2.29.0 2.9.0"
)
GENERATION = Words(
    "generat* generac* pv photovolt* fotovolt* solar produc* produk* produz* *erzeug* opwek* "
    "tuotanto"
)
# Which way the energy flows, as a channel is called.
FLOW_DIRECTION = USE | EXPORT | GENERATION | Words("net netto lieferung levering")
# The periods of a time-of-use tariff, each of which may have a register of its own.
TARIFF = Words(
    "off_peak offpeak on_peak onpeak mid_peak midpeak part_peak super peak shoulder day night "
    "evening weekend high low normal dag nacht dal piek normaal laag hoog tag ht nt hochtarif "
    "niedertarif hp hc heures_pleines heures_creuses pleines creuses jour nuit punta llano valle "
    "ponta cheias vazio giorno notte dzien noc vt natt paiva yo t1 t2 t3 t4 f1 f2 f3 p1 p2 p3 p4 "
    "p5 p6 1.8.1 1.8.2 1.8.3 2.8.1 2.8.2 2.8.3 "
    + " ".join(
        f"{word}{gap}{number}"
        for word in ("tariff", "tarif", "tarief", "tarifa", "rate", "register", "fascia", "strefa")
        for gap in ("", "_")
        for number in "1234"
    )
)
