"""The OpenAPI page: its examples run, and no request made from it gets a reply off the schema."""

import json
import re
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest

from standoff_service.http import openapi
from standoff_service.http.routes import ROUTES

CHECKS = ["not_a_server_error"]
CHECKS += [f"{part}_conformance" for part in ("status_code", "content_type", "response_schema")]


def test_every_example_runs_and_its_reply_fits_the_schema(server):
    assert "swagger" in server.http.get("/", follow_redirects=True).text
    document = server.http.get("/openapi.json").json()

    def validate(value, content):
        schema = content["application/json"]["schema"]
        jsonschema.Draft202012Validator(schema | {"components": document["components"]}).validate(
            value
        )

    for route in ROUTES:
        operation = document["paths"][route.path][route.method.lower()]
        places = {
            p["name"]: p["example"] for p in operation.get("parameters", []) if "example" in p
        }
        bodies = [None]
        if route.request:
            examples = operation["requestBody"]["content"]["application/json"]["examples"]
            bodies = [example["value"] for example in examples.values()]
            for body in bodies:
                validate(body, operation["requestBody"]["content"])
        assert bodies
        for body in bodies:
            response = server.http.request(route.method, route.path.format(**places), json=body)
            assert response.is_success, (route.name, response.text)
            if content := operation["responses"][str(response.status_code)].get("content"):
                validate(response.json(), content)


def test_schemathesis_finds_no_500_and_no_reply_off_the_schema(server, carousel, tmp_path):
    # Or its queries would all be about scenes that do not exist.
    id = carousel.removeprefix("/scenes/")
    (tmp_path / "schemathesis.toml").write_text(
        f'[[operations]]\ninclude-path-regex = "^/scenes/.+/"\n'
        f'parameters = {{ "path.id" = "{id}" }}\n'
    )
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{server.url}/openapi.json"]
    command += ["--checks", ",".join(CHECKS), "--phases", "fuzzing", "--max-examples", "15"]
    command += ["--seed", "1", "--suppress-health-check", "all", "--no-shrink"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert run.returncode == 0, run.stdout[-6000:] + run.stderr[-2000:]


@pytest.mark.filterwarnings("error")
def test_building_the_schema_puts_no_warning_in_the_log():
    assert "/scenes" in openapi.document(False)["paths"]


def test_the_page_needs_nothing_from_another_site(server):
    page = server.http.get("/docs").text
    links = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(links) == 3 and "://" not in page and '"validatorUrl": null' in page
    assert all(len(server.http.get(link).raise_for_status().content) > 1000 for link in links)


def test_a_generated_client_must_give_just_what_the_server_needs():
    schemas = openapi.document(False)["components"]["schemas"]
    assert '"default":' not in json.dumps(schemas)
    assert schemas["DistanceRequest"]["required"] == ["a", "b"]
    assert "1e-06" in schemas["DistanceRequest"]["properties"]["tolerance"]["description"]
    assert sorted(schemas["Mesh"]["required"]) == ["data", "format", "type"]
    assert schemas["Mesh"]["properties"]["data"]["contentEncoding"] == "base64"
