"""Price events, requests and accepted offers: those to come, and what became of the past ones."""

from controller.core import iso
from controller.flexibility.commitment import Commitment
from drivers.state.reader import HistoryReader
from heatflex.dashboard.snapshot import Json, Snapshot

_MOST_STORED = 200


def deliveries(snapshot: Snapshot, history: HistoryReader) -> list[Json]:
    """The latest first. `status` is a delivery's, or `planned`, `running` or `declined`."""
    rows: dict[tuple[str, str], Json] = {}
    for result in (*history.results(_MOST_STORED), *snapshot.results):
        if "delivered_kwh" in result:
            rows[result["id"], result["start"]] = result
    for commitment in snapshot.memory.commitments:
        rows[commitment.id, iso(commitment.start)] = _open(commitment)
    for request in snapshot.inputs.known.requests if snapshot.inputs else ():
        if snapshot.now and request.end > snapshot.now:  # beyond the plan, or while there is none
            heading = {
                "id": request.id,
                "kind": "request",
                "start": iso(request.start),
                "end": iso(request.end),
            }
            rows.setdefault((request.id, iso(request.start)), heading | {"status": "planned"})
    return sorted(rows.values(), key=lambda row: str(row["start"]), reverse=True)


def _open(commitment: Commitment) -> Json:
    so_far = commitment.delivery()
    if not commitment.honoured:
        return so_far | {"status": "declined", "delivered_kwh": None}
    return so_far | (
        {"status": "running"} if commitment.observed_s else {"status": "planned", "delivered_kwh": None}
    )
