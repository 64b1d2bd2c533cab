"""What a column means, told by its values and by the words of its heading."""

import re
from collections.abc import Callable, Collection
from enum import Enum

from scenarios.demand.layout import MOVEMENTS, TIME_ROLES
from scenarios.demand.names import role_of, vocabulary, words
from scenarios.spelling import fold
from scenarios.tables.numbers import readings

WEEKDAYS = frozenset(range(5))
_DAYS = {
    (0,): "monday, mon, lundi, lunes, montag, 周一, 星期一, 월요일",
    (1,): "tuesday, tue, tues, mardi, martes, dienstag, 周二, 星期二, 화요일",
    (2,): "wednesday, wed, mercredi, miércoles, mittwoch, 周三, 星期三, 수요일",
    (3,): "thursday, thu, thur, thurs, jeudi, jueves, donnerstag, 周四, 星期四, 목요일",
    (4,): "friday, fri, vendredi, viernes, freitag, 周五, 星期五, 금요일",
    (5,): "saturday, sat, sa, samedi, sábado, samstag, sahv, savs, 周六, 星期六, 토요일, 土曜",
    (6,): """sunday, sun, su, dimanche, domingo, sonntag, dijfp, holiday, festivo, feriado,
        feiertag, 周日, 星期日, 星期天, 节假日, 일요일, 공휴일, 日曜""",
    (5, 6): "weekend, wknd, we, non working, wochenende, fin de semana, 周末, 双休日, 休息日, 休日",
    (1, 2, 3): "twt, midweek",
    (0, 1, 2, 3): "mtt",
    (0, 1, 2, 3, 4): """weekday, wkdy, wkday, wd, workday, working day, business day, mf, mofr,
        werktag, semaine, jour ouvré, johv, jovs, laborable, laboral, dia útil, 工作日, 平日,
        평일""",
}
_DAYS_OF = {name: frozenset(days) for days, names in _DAYS.items() for name in vocabulary(names)}
_GATE_MARKS = {
    "entries": vocabulary("""i, enter, entered, entering, ingress, board, boarded, check in, 进, 入,
        入场"""),
    "exits": vocabulary("""o, exited, exiting, egress, leave, alight, alighted, check out, 出,
        出场"""),
}
_DAY_PARTS = vocabulary("""peak, offpeak, interpeak, morning, midday, afternoon, evening, night,
    early, late, am, pm, daily, 早高峰, 晚高峰, 平峰""")
_CALENDAR = vocabulary("""date, dt, day, daytype, dow, weekday, weekend, holiday, week,
     month, year, yr, fy, season,
    period, wave, fecha, dia, mes, año, anio, jour, mois, année, tag, monat, jahr, 日期, 年, 年份,
    月份, 星期""")
_LINES = vocabulary("""line, lines, route, routes, mode, operator, ligne, línea, linha, linie, 线路,
    线路名称, 线别, 路線, 호선, 호선명, 노선명""")
_PART_HEADINGS = vocabulary("""ticket, tickets, fare, payment, card, product, media, passenger,
    rider, user, customer, age, gender, purpose, gate, turnstile, entrance, platform, device, train,
    trip, minute, titre, pago, tarifa, molinete, 票种, 票卡类型, 卡类型, 卡号, 闸机, 出入口,
    권종""")
_PART_LABELS = vocabulary("""adult, adults, child, children, youth, student, students, senior,
    seniors, concession, reduced, disabled, staff, card, smartcard, token, cash, ticket, pass, fare,
    single, return, contactless, paper, mobile, qr, gate, north, south, east, west, northbound,
    southbound, eastbound, westbound, nb, sb, eb, wb, up, down, 上行, 下行, 单程票, 储值卡""")
_OF_A_CODE = vocabulary("id, no, number, code, type, class, category, group")
# A column under such a heading may hold entries and exits in a code of its own.
_WAYS = vocabulary("direction, dir, flow, event, movement, way, sens, sentido, richtung, 方向")
_BOTH_WAYS = vocabulary("entryexit, exitentry, inout, onoff, 进出, 进出站, 进出站类型, 승하차구분")
_PLACES = vocabulary("gate, turnstile, entrance, door, point")  # as in "entry/exit gate"
_SUBSET = re.compile(r"\W*(of which|thereof|davon|dont|其中)", re.IGNORECASE)
_AVERAGES = vocabulary("average, avg, mean, typical, moyenne, promedio, 日均, 平均")


class Meaning(Enum):
    """What a column's labels stand for, in the order in which such columns are settled."""

    DAY_KINDS = "kinds of day"
    MOVEMENTS = "ways through the gate"
    PERIODS = "periods"
    LINES = "lines"
    PARTS = "parts"
    UNKNOWN = "kinds"


def meaning_of(heading: str, labels: Collection[str], *, ways_known: bool) -> Meaning:
    """`ways_known` says that entries cannot be mixed with exits in this table."""
    said = words(heading)
    if mostly(labels, days_of):
        return Meaning.DAY_KINDS
    if _CALENDAR.intersection(said) or mostly(labels, is_day_part):
        return Meaning.PERIODS
    if mostly(labels, is_part):
        return Meaning.PARTS
    if _WAYS.intersection(said):
        return Meaning.PARTS if ways_known else Meaning.UNKNOWN
    # "Passenger km" and "fare" are measures, and "gate" and "fare class" are codes.
    if mostly(labels, readings) and said:
        coded = len(said) == 1 or said[-1] in _OF_A_CODE
        if not coded or said == ["fare"] or not mostly(labels, str.isdecimal):
            return Meaning.UNKNOWN
    if _LINES.intersection(said):
        return Meaning.LINES
    return Meaning.PARTS if _PART_HEADINGS.intersection(said) else Meaning.UNKNOWN


def mostly(labels: Collection[str], test: Callable[[str], object]) -> bool:
    """Whether more than half of the labels that are not blank pass. A sample stands for many."""
    sample = [label for label, _ in zip(filter(None, labels), range(200), strict=False)]
    return 2 * sum(bool(test(label)) for label in sample) > len(sample)


def days_of(label: str) -> frozenset[int]:
    """The days of the week, from Monday as 0, that "Sat" or "Avg weekday" or "Mon-Fri" names."""
    found = [
        days
        for word in words(label)
        if (days := _DAYS_OF.get(word) or _DAYS_OF.get(word.removesuffix("s")))
    ]
    if len(found) == 2 and re.search(r"[-–]|\bto\b", label):
        return frozenset(range(min(found[0]), max(found[1]) + 1))
    return _DAYS_OF.get(fold(label)) or frozenset().union(*found)


def usual_days(labels: Collection[str]) -> list[str]:
    """Those of these kinds of day that make an ordinary working day, or else the first."""
    working = [label for label in labels if days_of(label) and days_of(label) <= WEEKDAYS]
    most = max((len(days_of(label)) for label in working), default=0)
    chosen = [label for label in working if len(days_of(label)) == most]
    return (chosen if most == 1 else chosen[:1]) or list(filter(None, labels))[:1]


def movement_of(label: str) -> str | None:
    """`entries` or `exits`, if the label says which."""
    marked = (role for role, marks in _GATE_MARKS.items() if fold(label) in marks)
    return role_of(label, MOVEMENTS, loosely=True) or next(marked, None)


def is_day_part(label: str) -> bool:
    """Whether it names a stretch of the day without its times, as "AM peak" does."""
    return not re.search(r"\d", label) and bool(_DAY_PARTS.intersection(words(label)))


def names_days(heading: str) -> bool:
    """Whether the heading speaks of the calendar and nothing else, unlike "birth year"."""
    said = set(words(heading)) - {"of", "type"}
    return bool(said) and said <= _CALENDAR - {"period"}


def is_label(heading: str) -> bool:
    """Return whether a heading names a time, a day, a line or a serial number, and no place."""
    labels = _CALENDAR | _LINES | _OF_A_CODE
    is_timing = role_of(heading, ("date", *TIME_ROLES), loosely=True) is not None
    return is_timing or labels.issuperset(words(heading))


def tells_both_ways(labels: Collection[str]) -> bool:
    """Return whether these labels say "entry" and "exit". "In" and "out" may be ways of travel."""
    ways = {movement_of(label) for label in labels if fold(label) not in ("in", "out", "i", "o")}
    return ways.issuperset(MOVEMENTS)


def heads_both_ways(heading: str) -> bool:
    """Return whether a heading like "Entry_Exit" says that its labels tell entries from exits."""
    said = words(heading)
    is_named = {*map(movement_of, said)}.issuperset(MOVEMENTS) or fold(heading) in _BOTH_WAYS
    return is_named and not _PLACES.intersection(said)


def is_part(label: str) -> bool:
    """Whether it names a kind of ticket or of passenger, or a direction of travel."""
    return bool(_PART_LABELS.intersection(words(label)))


def is_subset(label: str) -> bool:
    return _SUBSET.match(label) is not None


def says_average(heading: str) -> bool:
    return bool(_AVERAGES.intersection(words(heading)))
