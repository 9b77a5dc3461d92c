"""The function, the estimator and the command have the same options."""

import inspect

import pytest

import lamsel
from lamsel._choices import ERRORS, FAMILIES, PAYOFFS
from lamsel._cli.arguments import build_parser
from lamsel._errors import error_model
from lamsel._families import family_named
from lamsel._options import OPTIONS
from lamsel._payoffs.criteria import CRITERIA


def keywords(function):
    found = inspect.signature(function).parameters.values()
    return {p.name: p.default for p in found if p.kind is p.KEYWORD_ONLY and p.name != "data"}


@pytest.mark.parametrize("subject", [lamsel.select, lamsel.LambdaSelector])
def test_signatures_and_docstrings(subject):
    own = {} if subject is lamsel.select else {"min_features_to_select": 0}
    assert keywords(subject) == {name: option.default for name, option in OPTIONS.items()} | own
    for name in OPTIONS.keys() - {"cluster", "weights"}:
        assert f"\n{name} : " in inspect.getdoc(subject)


def test_the_estimator_stores_each_option_under_its_name():
    marks = {name: object() for name in [*OPTIONS, "min_features_to_select"]}
    assert lamsel.LambdaSelector(**marks).get_params(deep=False) == marks


@pytest.mark.parametrize("command", ["select", "values"])
def test_each_option_of_a_function_is_a_flag_of_its_command(command):
    flags = {flag[2:].replace("-", "_") for flag in build_parser()[1][command].flags}
    assert flags & OPTIONS.keys() == keywords(getattr(lamsel, command)).keys() - {"exact"} | {
        "progress"
    }


def test_every_choice_leads_to_its_code():
    assert [error_model(name).name for name in ERRORS] == list(ERRORS)
    assert [family_named(name).__name__.lower() for name in FAMILIES] == list(FAMILIES)
    assert set(PAYOFFS) == set(CRITERIA)
