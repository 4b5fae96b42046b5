import json

import jsonschema
import pytest

from tests.support.api import ok
from tools.write_event_schemas import DOCS, breaking_changes, documents


def test_no_published_schema_is_broken_and_the_docs_are_current():
    assert breaking_changes() == []
    assert [path.name for path, text in documents().items() if not path.exists() or path.read_text() != text] == [], (
        "run `make schemas`"
    )


@pytest.mark.parametrize(
    ("once", "complaint"),
    [
        (lambda data: data["properties"].update(extra={"type": "string"}), "/data/extra was removed"),
        (lambda data: data["properties"].update(role={"type": "integer"}), "/data/role changed its type"),
        (lambda data: data["required"].remove("actor"), "/data/actor changed whether it is required"),
    ],
)
def test_an_incompatible_change_is_caught(tmp_path, once, complaint):
    schema = json.loads((DOCS / "events/RoleGranted.v1.json").read_text())
    once(schema["properties"]["data"])
    (tmp_path / "events").mkdir()
    for name in ("RoleGranted", "Vanished"):
        (tmp_path / f"events/{name}.v1.json").write_text(json.dumps(schema))
    assert breaking_changes(tmp_path) == [f"RoleGranted: {complaint}", "Vanished: the event was removed"]


def test_every_real_event_fits_its_published_schema(system, member):
    channels = ok(system.api.get("/schema/asyncapi.json"))["channels"]
    validators = {
        (f"keystead/{channel}", name): jsonschema.Draft7Validator(message["payload"])
        for channel in channels
        for name, message in channels[channel]["messages"].items()
    }
    events = [json.loads(record) for record in system.records()]
    assert events
    for event in events:
        validators[event["source"], event["type"]].validate(event)
