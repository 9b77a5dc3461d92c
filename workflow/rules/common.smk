import fcntl
import hashlib
import importlib.util
import shlex
import sys
from pathlib import Path

import jsonschema
import yaml
from snakemake.rules import Rule
from snakemake.settings.types import DeploymentMethod

CHECKOUT = Path(workflow.basedir)


def load_planner():
    """Import lamsel/study/plan without lamsel, whose dependencies may be in the jobs' conda."""
    source = CHECKOUT / "lamsel/study/plan/__init__.py"
    spec = importlib.util.spec_from_file_location("lamsel_plan", source)
    sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    return importlib.import_module("lamsel_plan.targets")


def checked_plan():
    """Refuse a wrong configuration in one sentence, before any job starts."""
    schema = yaml.safe_load((CHECKOUT / "workflow/config.schema.yaml").read_text())
    try:
        jsonschema.validate(config, schema)
        return load_planner().Plan(config)
    except jsonschema.ValidationError as error:
        keys = f" The keys are {', '.join(schema['properties'])}."
        reason = f"{error.path[0]}: {error.message}." if error.path else f"{error.message}.{keys}"
    except ValueError as error:
        reason = str(error)
    raise WorkflowError(f"Wrong config. {reason}")


def movable_environment():
    """Snakemake copies an environment's file elsewhere, where its `-r requirements.txt` fails."""
    lock = CHECKOUT / "envs/requirements.txt"
    text = (CHECKOUT / "envs/environment.yaml").read_text()
    text = text.replace("-r requirements.txt", f"-r {lock.as_uri()}")
    text += f"# lock {hashlib.sha256(lock.read_bytes()).hexdigest()}\n"
    copy = Path(".snakemake/lamsel-environment.yaml").resolve()
    if not copy.is_file() or copy.read_text() != text:
        copy.parent.mkdir(exist_ok=True)
        copy.write_text(text)
    return str(copy)


PLAN = checked_plan()
RESULTS = PLAN.folder("results")
IN_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
ENVIRONMENT = movable_environment() if IN_CONDA else str(CHECKOUT / "envs/environment.yaml")
PYTHON = "python" if IN_CONDA else sys.executable
STUDY = shlex.join(["env", f"PYTHONPATH={CHECKOUT}", PYTHON, "-P", "-m", "lamsel.study"])
SETTINGS = shlex.join([f"--seed={int(config['seed'])}", f"--plugins={PLAN.plugins}"])


def batches(target):
    files = PLAN.batches(target, PLAN.methods(target), PLAN.datasets(target))
    return [f"{RESULTS}/fits/{name}" for name in files]


# The lock on the results lasts as long as this process holds the file open.
HELD = []


onstart:
    Path(RESULTS).mkdir(parents=True, exist_ok=True)
    HELD.append(open(f"{RESULTS}/.lock", "w"))
    try:
        fcntl.flock(HELD[-1], fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise WorkflowError(f"Another run is writing to {RESULTS}.") from None
    except OSError:
        pass  # Some cluster file systems have no locks.
