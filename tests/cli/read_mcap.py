"""Reads a recording through its index, and prints each topic's schema, count and last message."""

import base64
import json
import sys
from typing import Any

from mcap.reader import make_reader

topics: dict[str, dict[str, Any]] = {}
with open(sys.argv[1], "rb") as file:
    reader = make_reader(file, validate_crcs=True)
    assert reader.get_summary() is not None
    for schema, channel, message in reader.iter_messages():
        topic = topics.setdefault(channel.topic, {"count": 0})
        topic["count"] += 1
        if schema is not None:
            last = json.loads(message.data)
            assert set(last) == set(json.loads(schema.data)["properties"])
            if "data" in last:
                last["data"] = len(base64.b64decode(last["data"]))
            topic.update(schema=schema.name, last=last)
print(json.dumps(topics))
