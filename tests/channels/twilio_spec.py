"""Holds a request to Twilio's own OpenAPI file."""

import json
from urllib.parse import parse_qsl

import jsonschema

from tests.support import needs


def check_against_spec(request, body):
    spec = json.loads(needs.corpus("twilio/twilio_api_v2010.messages_calls.json").read_bytes())
    path = request.match_info.route.resource.canonical
    path = path.replace("{account}", "{AccountSid}").replace("{sid}", "{Sid}")
    operation = spec["paths"][path][request.method.lower()]
    for parameter in operation["parameters"]:
        if parameter["name"] == "Sid":
            jsonschema.validate(request.match_info["sid"], parameter["schema"])
    if request.method == "GET":
        return
    schema = operation["requestBody"]["content"][request.content_type]["schema"]
    form = {
        name: int(value) if schema["properties"][name].get("type") == "integer" else value
        for name, value in parse_qsl(body.decode(), keep_blank_values=True)
    }
    jsonschema.Draft4Validator(schema | {"components": spec["components"]}).validate(form)
