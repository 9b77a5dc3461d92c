"""The command gives what the library gives, and refuses bad input with one message."""

import inspect
import io
import json
import shlex

import numpy as np
import pandas as pd
import pytest

import lamsel
from lamsel._cli.arguments import build_parser
from lamsel._cli.wording import in_flags

pytestmark = pytest.mark.filterwarnings("ignore::lamsel.LamselWarning")
SELECT = ("select", "data.csv", "--target", "y")


@pytest.mark.parametrize("command", ["select", "values"])
def test_every_option_is_a_flag(command):
    options = set(inspect.signature(getattr(lamsel, command)).parameters) - {"X", "y", "data"}
    assert {f"--{option.replace('_', '-')}" for option in options} <= set(
        build_parser()[1][command].flags
    )


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        (
            "--payoff f --alpha 0.2 --errors iid --random-state 7 --n-jobs 1",
            {"payoff": "f", "alpha": 0.2, "errors": "iid", "random_state": 7},
        ),
        (
            "--cluster firm --weights w --keep c --groups ab=a,b",
            {"cluster": "firm", "weights": "w", "keep": ["c"], "groups": {"ab": ["a", "b"]}},
        ),
        ("--rule partial --n-orderings 30", {"rule": "partial", "n_orderings": 30}),
        ("--resamples 3", {"resamples": 3}),
    ],
)
def test_the_result_is_the_librarys(cli, table, flags, options):
    outcome = cli(*SELECT, "--output", "out.json", *flags.split())
    assert (outcome.code, outcome.out) == (0, ""), outcome.err
    found, expected = lamsel.load("out.json"), lamsel.select(table, "y", **options)
    assert found.options == expected.options
    pd.testing.assert_frame_equal(found.table, expected.table)


def test_formats_streams_and_the_report(cli, table, tmp_path):
    table.assign(id=range(120), a=table.a.mask(table.index < 3)).to_csv("data.csv", index=False)
    outcome = cli(*SELECT, "--format", "json", "--report", "page.html")
    document = json.loads(outcome.out)
    assert (document["selected"], document["n_rows"]) == (["signal", "region"], 117)
    assert "note: Left out 'id'" in outcome.err
    assert "note: Dropped 3 of 120 rows for missing values in 'a' (3)." in outcome.err
    assert "identifier" in outcome.out and "identifier" in (tmp_path / "page.html").read_text()
    sheet = pd.read_csv(io.StringIO(cli(*SELECT, "--format", "csv").out), index_col=0)
    assert sheet.index[sheet.selected].tolist() == ["signal", "region"]
    assert " Selected 2 of 7" in cli(*SELECT).out


def players(cli, *arguments):
    outcome = cli("select", "data.csv", "--format", "csv", *arguments)
    assert outcome.code == 0, outcome.err
    return pd.read_csv(io.StringIO(outcome.out)).iloc[:, 0].tolist()


def test_a_column_that_is_not_used_can_hold_anything(cli, table):
    table.assign(a=["oops", *table.a[1:]], b=np.nan).to_csv("data.csv", index=False)
    assert "line 2 has 'oops'" in cli(*SELECT).err
    rest = ["signal", "c", "region", "firm", "w"]
    assert players(cli, "--target", "y", "--exclude", "a,b") == rest
    assert players(cli, "--formula", "y ~ . - a - b") == rest
    assert players(cli, "--formula", "y ~ .", "--exclude", "a", "b") == rest
    assert players(cli, "--formula", "y ~ signal * c") == ["signal", "c", "signal:c"]


def test_a_named_identifier_is_used(cli, table):
    table.assign(id=range(120)).to_csv("data.csv", index=False)
    assert "id" not in players(cli, "--formula", "y ~ .")
    assert "id" in players(cli, "--formula", "y ~ . + id")
    assert json.loads(cli(*SELECT, "--keep", "id", "--format", "json").out)["kept"] == ["id"]


def test_factor_makes_categories_of_numbers(cli, table):
    cli(*SELECT, "--factor", "firm", "--keep", "firm", "--output", "out.json")
    columns = lamsel.load("out.json").coefficients.index.tolist()
    assert [c for c in columns if c.startswith("firm")] == [f"firm[{k}]" for k in range(1, 30)]


def test_a_text_target_is_binomial(cli, table):
    table.assign(y=np.where(table.y > 1, "Yes", "No")).to_csv("data.csv", index=False)
    outcome = cli(*SELECT, "--format", "json")
    assert json.loads(outcome.out)["options"]["family"] == "binomial"
    assert "'Yes' as 1" in outcome.err


def test_lags_on_a_newest_first_file_get_a_warning(cli, table):
    table.assign(day=pd.date_range("2020", periods=120)[::-1]).to_csv("data.csv", index=False)
    outcome = cli("select", "data.csv", "--formula", "y ~ signal + lag(a)")
    assert outcome.code == 0
    assert "'day' doesn't rise" in outcome.err


def test_names_that_look_like_code_stay_text(cli, table):
    names = {"signal": '__import__("os")', "a": "=1+1", "b": "b, c"}
    table.rename(columns=names).to_csv("data.csv", index=False)
    found = players(cli, "--formula", "y ~ .", "--exclude", "b, c")
    assert found[:3] == ['__import__("os")', "'=1+1", "c"]


def test_values_and_a_payoff_of_ones_own(cli, table, tmp_path, monkeypatch):
    call = ("values", "data.csv", "--target", "y")
    document = json.loads(cli(*call, "--format", "json").out)
    assert (document["format_version"], document["exact"], document["n_rows"]) == (1, True, 120)
    found = pd.DataFrame(document["table"]).set_index("feature")
    pd.testing.assert_frame_equal(found, lamsel.values(table, "y"))
    assert "median" in cli(*call, "--no-exact").out
    assert cli(*call).out.splitlines()[3].startswith("signal")
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "own_payoff.py").write_text("def width(X, y):\n    return X.shape[1]\n")
    own = cli(*call, "--payoff", "own_payoff:width", "--format", "csv").out
    assert pd.read_csv(io.StringIO(own)).shapley.round(9).tolist() == [1, 1, 1, 1, 2, 1, 1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "Give a command"),
        ("selct data.csv", "invalid choice"),
        ("select data.csv", "either --target NAME or --formula"),
        ("select date.csv --target y", "Did you mean 'data.csv'"),
        ("select . --target y", "is a directory"),
        ("select data.csv --target Y", "--target names 'Y', but there is no such column. Did"),
        ("select data.csv --formula y~sginal", "Did you mean 'signal'"),
        ("--exclude regoin", "Did you mean 'region'"),
        ("--keep sgnal", "Did you mean 'signal'"),
        ("--cluster frim", "Did you mean 'firm'"),
        ("--groups g=a,bb", "Did you mean 'b'"),
        ("--groups a,b", "NAME=a,b"),
        ("--keep a --exclude a", "both in --exclude and in the model"),
        ("--alhpa 0.1", "Did you mean --alpha"),
        ("--alpha 5", "between 0 and 1"),
        ("--n-jobs 0", "--n-jobs must be"),
        ("--payoff BIC", "Did you mean bic"),
        ("--payoff nowhere:f", "can't be loaded"),
        ("--family poisson", "negative values"),
        ("--encoding klingon", "unknown"),
        ("--sheet 2", "--sheet is for"),
        ("--size-limit 1kB", "size limit of 1 kB"),
        ("--output data.csv", "overwrite the input"),
        ("--report link.csv", "overwrite the input"),
        ("--output x.txt --report x.txt", "overwrite --output"),
        ("--output nowhere/x.json", "folder that doesn't exist"),
        ("--output x.xlsx", "markdown or latex, not .xlsx"),
        ("--effects x.docx", "must end in .csv, .md or .tex"),
        ("--effects data.csv", "overwrite the input"),
    ],
)
def test_bad_input_gets_one_line_and_code_2(cli, table, tmp_path, arguments, message):
    (tmp_path / "link.csv").symlink_to("data.csv")
    before = (tmp_path / "data.csv").read_bytes()
    outcome = cli(*(SELECT if arguments.startswith("--") else ()), *shlex.split(arguments))
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data.csv", "link.csv"]
    assert (tmp_path / "data.csv").read_bytes() == before


def test_messages_speak_of_flags_but_leave_names_alone():
    assert in_flags('Use errors="serial" or exact=False.') == "Use --errors serial or --no-exact."
    assert (
        in_flags("It can't use 'alpha=1' or alpha=0.1.") == "It can't use 'alpha=1' or --alpha 0.1."
    )
