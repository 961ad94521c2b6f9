"""Works out which meters a group adds and subtracts, and checks that the sum is sound."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from sqlalchemy import select
from sqlalchemy.orm import Session

from metercast.domain.errors import ConflictError
from metercast.domain.hours import grid_offset
from metercast.domain.units import Unit
from metercast.services.core.lookup import timezone_of
from metercast.storage.tables.groups import GroupPartRow
from metercast.storage.tables.meters import MeterRow

MAX_GROUP_METERS = 200


@dataclass(frozen=True)
class Terms:
    """`signs` says how often each meter counts. `meters` lacks those that the user may not see."""

    signs: dict[int, int]
    meters: list[MeterRow]
    lost_a_part: bool

    @property
    def is_visible(self) -> bool:
        return len(self.meters) == len(self.signs)

    @property
    def counted(self) -> list[MeterRow]:
        return [meter for meter in self.meters if self.signs[meter.id]]


def terms_of_groups(session: Session) -> dict[int, Terms]:
    """Groups are few and refer to each other, so all are worked out at once."""
    parts: defaultdict[int, list[GroupPartRow]] = defaultdict(list)
    for part in session.scalars(select(GroupPartRow).order_by(GroupPartRow.id)):
        parts[part.group_id].append(part)
    in_a_group = MeterRow.id.in_(select(GroupPartRow.part_meter_id))
    meters = {meter.id: meter for meter in session.scalars(select(MeterRow).where(in_a_group))}
    done: dict[int, Terms] = {}

    def work_out(group_id: int, within: frozenset[int]) -> Terms:
        if group_id in within:
            raise ConflictError(
                "A group cannot contain itself, even through other groups. Take that part out."
            )
        if group_id not in done:
            signs, lost = Counter[int](), False
            for part in parts[group_id]:
                if part.part_meter_id:
                    signs[part.part_meter_id] += part.sign
                elif part.part_group_id:
                    inner = work_out(part.part_group_id, within | {group_id})
                    signs.update({key: part.sign * sign for key, sign in inner.signs.items()})
                    lost |= inner.lost_a_part
                else:
                    lost = True
            done[group_id] = Terms(dict(signs), [meters[i] for i in signs if i in meters], lost)
        return done[group_id]

    return {group_id: work_out(group_id, frozenset()) for group_id in list(parts)}


def check_groups(session: Session, meter_ids: set[int]) -> None:
    """Refuse a change that has spoilt the sum of a group with any of these meters."""
    session.flush()
    for terms in terms_of_groups(session).values():
        if terms.is_visible and terms.signs.keys() & meter_ids:
            check_terms(session, terms)


def check_terms(session: Session, terms: Terms) -> None:
    if len(terms.signs) > MAX_GROUP_METERS:
        raise ConflictError(f"A group holds at most {MAX_GROUP_METERS} meters. Take some out.")
    if not terms.counted and not terms.lost_a_part:
        raise ConflictError("This would leave a group whose parts cancel out. Take one out.")
    for meter in terms.counted:
        _check_compatible(session, terms.counted[0], meter)
        _check_counted_once(session, meter, terms.signs)


def _check_compatible(session: Session, first: MeterRow, meter: MeterRow) -> None:
    if meter.unit != first.unit:
        raise ConflictError(
            f"A group cannot mix units: “{first.name}” counts in {Unit(first.unit).symbol}, and "
            f"“{meter.name}” in {Unit(meter.unit).symbol}. Put them in separate groups."
        )
    if len({grid_offset(timezone_of(session, each)) for each in (first, meter)}) > 1:
        raise ConflictError(
            f"The hours of “{first.name}” and “{meter.name}” start at different minutes, so they "
            "cannot be added. Put them in separate groups."
        )


def _check_counted_once(session: Session, meter: MeterRow, signs: dict[int, int]) -> None:
    """A meter's use is also in each meter above it, so signs must alternate on the way up."""
    above = [each for each in ancestors_of(session, meter) if signs.get(each.id)]
    if abs(signs[meter.id]) > 1:
        raise ConflictError(f"A group would count “{meter.name}” twice. Take one of the two out.")
    if above and signs[above[0].id] == signs[meter.id]:
        raise ConflictError(
            f"A group would count “{meter.name}” twice, as it is a sub-meter of "
            f"“{above[0].name}”. Take one of the two out, or add one and subtract the other."
        )


def ancestors_of(session: Session, meter: MeterRow) -> list[MeterRow]:
    """Nearest first."""
    parent = session.get(MeterRow, meter.parent_id) if meter.parent_id else None
    return [parent, *ancestors_of(session, parent)] if parent else []
