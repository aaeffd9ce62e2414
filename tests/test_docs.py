"""The manual's code runs, and its links lead somewhere."""

import json
import os
import re
import subprocess
import sys

import pytest

from tests.service.servers import ROOT, STANDOFF
from tests.service.shared import server

__all__ = ["server"]

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *ROOT.glob("examples/*.md")]


def text_of(page):
    return page.read_text(encoding="utf-8")


def python_in(page):
    return "\n".join(re.findall(r"^```python\n(.*?)^```", text_of(page), re.M | re.S))


@pytest.mark.parametrize("page", [p for p in PAGES if python_in(p)], ids=lambda page: page.name)
def test_the_python_on_a_page_runs_from_top_to_bottom(page, server, tmp_path):
    run = subprocess.run(
        [sys.executable, "-c", python_in(page)],
        cwd=tmp_path,
        env=os.environ | {"STANDOFF_URL": server.url},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    shown = re.findall(
        r"^```python\n(?:(?!```).*\n)*```\n\n```text\n((?s:.*?))^```", text_of(page), re.M
    )
    assert re.search(".*".join(map(re.escape, shown)), run.stdout, re.S), run.stdout


def test_the_readmes_first_query_prints_what_it_shows():
    [(command, shown)] = re.findall(
        r"^\$ \.venv/bin/standoff (.*?)\n(.*?)^```", text_of(PAGES[0]), re.M | re.S
    )
    printed = subprocess.check_output([STANDOFF, *command.split()], cwd=ROOT, text=True)
    number = r"-?\d[\d.e-]*"
    assert re.sub(number, "", printed) == re.sub(number, "", shown)
    found, expected = ([float(x) for x in re.findall(number, text)] for text in (printed, shown))
    assert found[:-1] == pytest.approx(expected[:-1], abs=1e-12)  # all but the iterations
    assert found[0] == pytest.approx(0.1 / 5**0.5)  # the tip is 0.05 above a slope of 1 in 2


def test_the_readmes_request_gets_the_answer_that_it_shows(server):
    def assert_within(shown, answer):
        if isinstance(shown, dict):
            for key in shown:
                assert_within(shown[key], answer[key])
        elif isinstance(shown, list):
            for pair in zip(shown, answer, strict=True):
                assert_within(*pair)
        else:
            assert answer == pytest.approx(shown, abs=1e-9)

    [(request, shown)] = re.findall(r"-d '(.*?)'\n(.*?)^```", text_of(PAGES[0]), re.M | re.S)
    assert_within(json.loads(shown), server.post("/distance", json.loads(request)))
    assert json.loads(shown)["distance"] == 0.25  # along y: 0.4, less the two radii


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for link in re.findall(r"\]\((?!http)([^)]+)\)", text_of(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
