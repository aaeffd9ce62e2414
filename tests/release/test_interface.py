"""A program that was written against a release keeps working."""

import re
from pathlib import Path

import pytest

from tests.release.interface import facts

RELEASES = sorted(Path(__file__).parent.glob("*.txt"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return set(request.param.read_text().splitlines())


def test_every_name_argument_default_route_and_flag_is_still_there(released):
    assert len(released) > 500
    assert sorted(fact for fact in released - facts() if " requires " not in fact) == []


def test_nothing_more_is_required_of_a_caller(released):
    def owner(fact):
        return re.split(r" (?:takes|requires|is) ", fact)[0]

    def kind_of_shape(fact):
        return fact.partition(" requires ")[2].rpartition(".")[0]

    owners, kinds = set(map(owner, released)), set(map(kind_of_shape, released))
    new = [fact for fact in facts() - released if " requires " in fact]
    assert [fact for fact in new if owner(fact) in owners and kind_of_shape(fact) in kinds] == []
