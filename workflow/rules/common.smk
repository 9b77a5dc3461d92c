import contextlib
import difflib
import functools
import hashlib
import importlib.util
import platform
import shlex
import sys
from pathlib import Path

import jsonschema
import yaml
from snakemake.settings.types import DeploymentMethod

CHECKOUT = Path(workflow.basedir)
CONDA_PLATFORMS = {
    ("linux", "x86_64"): "linux-64",
    ("linux", "aarch64"): "linux-aarch64",
    ("darwin", "x86_64"): "osx-64",
    ("darwin", "arm64"): "osx-arm64",
}


def planner(name):
    """Import from lamsel/study/plan without lamsel, whose dependencies may be in the jobs' conda."""
    if "lamsel_plan" not in sys.modules:
        source = CHECKOUT / "lamsel/study/plan/__init__.py"
        spec = importlib.util.spec_from_file_location("lamsel_plan", source)
        sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    return importlib.import_module(f"lamsel_plan.{name}")


@contextlib.contextmanager
def refusing():
    """Refuse a wrong configuration in one sentence, before any job starts."""
    try:
        yield
    except ValueError as error:
        # From an input function, any other error would come with a traceback.
        sys.exit(f"Wrong config. {error}")


def check_against_schema():
    schema = yaml.safe_load((CHECKOUT / "workflow/config.schema.yaml").read_text())
    for key in config.keys() - schema["properties"].keys():
        near = difflib.get_close_matches(str(key), schema["properties"])
        hint = f"Did you mean {' or '.join(near)}? " if near else ""
        raise ValueError(f"There is no key {key!r}. {hint}docs/reproducing.md lists the keys.")
    try:
        jsonschema.validate(config, schema)
    except jsonschema.ValidationError as error:
        raise ValueError(f"{error.path[0]}: {error.message}.") from None


def restore_typed_text():
    """Snakemake reads the column 007 as 7, 1.50 as 1.5, and a formula with ": " as a mapping."""
    for key, _, typed in (entry.partition("=") for entry in workflow.config_settings.config_args):
        if key not in ("data", *planner("keys").OF_TABLE) or key == "curves":
            continue
        is_list = isinstance(config[key], list) and key not in ("data", "target", "formula")
        # Snakemake's own API spells each value as its repr.
        if typed and not is_list and typed != repr(config[key]):
            config[key] = typed


def locked_environment():
    """Write the locks in the form that `--sdm conda` takes.

    Snakemake's own pin files would name a host, and are ignored when they fail. It also copies an
    environment's file elsewhere, where a relative `-r requirements.txt` fails.
    """
    envs, folder = CHECKOUT / "envs", Path(".snakemake").resolve()
    environment = yaml.safe_load((envs / "environment.yaml").read_text())
    *packages, _ = environment["dependencies"]
    files, lock = {}, envs / f"conda-{CONDA_PLATFORMS.get((sys.platform, platform.machine()))}.txt"
    if lock.is_file():
        packages = [line.split()[0] for line in lock.read_text().splitlines()]
        check = shlex.join([str(envs / "conda_lock.py"), "check", str(lock)])
        files["post-deploy.sh"] = f'#!/usr/bin/env bash\n"$CONDA_PREFIX/bin/python" {check}\n'
    pip = envs / "requirements.txt"
    environment["dependencies"] = [*packages, {"pip": [f"-r {pip.as_uri()}"]}]
    digest = hashlib.sha256(pip.read_bytes()).hexdigest()
    files["yaml"] = f"{yaml.safe_dump(environment)}# pip's lock {digest}\n"
    folder.mkdir(exist_ok=True)
    for ending, text in files.items():
        path = folder / f"lamsel-environment.{ending}"
        if not path.is_file() or path.read_text() != text:
            path.write_text(text)
    return str(folder / "lamsel-environment.yaml")


IN_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
ENVIRONMENT = locked_environment() if IN_CONDA else str(CHECKOUT / "envs/environment.yaml")
PINS = hashlib.sha256(Path(ENVIRONMENT).read_bytes()).hexdigest() if IN_CONDA else ""
with refusing():
    restore_typed_text()
    check_against_schema()
    PLAN = planner("targets").Plan(config, PINS)
RESULTS = PLAN.folder("results")
PYTHON = ["env", f"PYTHONPATH={CHECKOUT}", "python" if IN_CONDA else sys.executable, "-P", "-m"]
STUDY = shlex.join([*PYTHON, "lamsel.study"])


def settings(target):
    return shlex.join([f"--seed={PLAN.seed(target)}", f"--plugins={PLAN.plugins}"])


def batches(target):
    with refusing():
        files = PLAN.batches(target, PLAN.methods(target), PLAN.datasets(target))
    return [f"{RESULTS}/fits/{name}" for name in files]


def requested():
    """The targets, which Snakemake makes known only after it has read the rules."""
    return sorted(workflow.dag_settings.targets or ["paper"])


def checked_request(wildcards):
    """An input of every target, with no files: it refuses keys that the targets would ignore."""
    if workflow.is_main_process:
        check_request()
    return []


@functools.cache
def check_request():
    defaults = yaml.safe_load((CHECKOUT / "workflow/config.yaml").read_text())
    changed = {key: value for key, value in config.items() if value != defaults.get(key)}
    with refusing():
        typed = list(workflow.config_settings.config)
        for warning in planner("keys").check_used(requested(), typed, changed):
            logger.warning(warning)
        if "compare" in requested():
            planner("comparison").command_line(config)
        refitted()


@functools.cache
def refitted():
    studies = {"publish": ["paper", "stress"], "verify": ["paper"], "crosscheck": []}
    known = planner("lineups").METHODS
    targets = [s for t in requested() for s in studies.get(t, [t] if t in known else known)]
    return PLAN.refits(targets)
