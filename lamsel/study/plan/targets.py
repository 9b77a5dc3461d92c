"""Turn a configuration into the batches of fits that each target needs."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from . import catalogue, comparison, fingerprint, lineups, names
from .catalogue import Entry


@dataclass(frozen=True)
class Plan:
    """A checked configuration. `pins` digests the jobs' environment, if it isn't this process's."""

    config: dict[str, Any]
    pins: str = ""

    def __post_init__(self) -> None:
        if self.plugins and not any(
            Path(self.plugins, kind).is_dir() for kind in ("methods", "designs")
        ):
            raise ValueError(f"plugins: {self.plugins} has no folder methods/ or designs/.")
        for key in ("results", "published"):
            path = Path(self.folder(key))
            if any(part.is_file() for part in (path, *path.parents)):
                raise ValueError(f"{key}: {path} is not a folder.")
        self.methods("paper")
        for design in self.designs("stress"):
            self.sizes("stress", design)

    @property
    def plugins(self) -> str:
        """The folder of further methods and designs, or ""."""
        return str(Path(self.folder("plugins")).resolve()) if self.config["plugins"] else ""

    def folder(self, key: str) -> str:
        """Return a configured folder, in the form that Snakemake wants."""
        return str(Path(str(self.config[key])).expanduser())

    def datasets(self, target: str) -> int:
        """Return the number of datasets in a cell."""
        return int(self.config["datasets"] or lineups.DATASETS[target])

    def seed(self, target: str) -> int:
        """Return a target's root seed."""
        own = self.config.get("stress_seed") if target == "stress" else None
        return int(self.config["seed"] if own is None else own)

    def methods(self, target: str) -> list[str]:
        """Return the configured methods, or the target's own and any that have been added."""
        placed = [name for listed in lineups.METHODS.values() for name in listed]
        own = [*lineups.METHODS[target], *self._added("methods", placed)]
        return self.named("methods") or list(dict.fromkeys(own))

    def designs(self, target: str) -> list[str]:
        """Return the target's designs."""
        if target != "stress":
            return ["paper" if target == "paper" else comparison.TABLE.name]
        edges = sorted(filter(lineups.is_edge, catalogue.available("designs", self.plugins)))
        added = [name for name in self._added("designs", []) if name not in edges]
        return self.named("designs") or list(dict.fromkeys([*lineups.DESIGNS, *added, *edges]))

    def _added(self, kind: str, placed: list[str]) -> list[str]:
        """Return the files that no target lists, but for those that run through their presets."""
        found = catalogue.available(kind, self.plugins)
        with_presets = {entry.path for entry in found.values() if entry.preset}
        own = catalogue.plugged_in(kind, self.plugins)
        return [
            name
            for name, entry in found.items()
            if name in own or (name not in placed and entry.path not in with_presets)
        ]

    def named(self, kind: str, key: str | None = None) -> list[str]:
        """Return the "methods" or "designs" that the configuration lists."""
        given = self.config.get(key or kind) or []
        listed = names.split(given) if isinstance(given, str) else given
        entries = [e for name in listed for e in catalogue.expand(kind, name, self.plugins)]
        return list(dict.fromkeys(entry.name for entry in entries))

    def refits(self, targets: list[str]) -> list[str]:
        """Return the methods whose stored fits are to be thrown away."""
        running = [method for target in targets for method in self.methods(target)]
        if self.config.get("refit") == "all":
            return running
        wanted = self.named("methods", "refit")
        if idle := [method for method in wanted if method not in running]:
            raise ValueError(f"refit: {', '.join(idle)} is not among the methods of this run.")
        return wanted

    @cached_property
    def _entries(self) -> dict[str, dict[str, Entry]]:
        """Every design and method that a job can have, by the name of its folder."""
        return {
            kind: catalogue.available(kind, self.plugins)
            | {_folder_of(n): catalogue.find(kind, n, self.plugins) for n in self.named(kind)}
            for kind in ("methods", "designs")
        }

    def entry(self, kind: str, name: str) -> Entry:
        """Return a method or a design, by its name or that of its folder."""
        if name == comparison.TABLE.name:
            return comparison.TABLE
        known, folder = self._entries[kind], _folder_of(name)
        if folder not in known:
            known[folder] = catalogue.find(kind, name, self.plugins)
        return known[folder]

    def sizes(self, target: str, design: str) -> tuple[int, ...]:
        """Return the numbers of true features at which a target runs a design."""
        if target != "stress":
            return lineups.PAPER_SIZES if target == "paper" else comparison.PARTS
        given = self.config.get("sizes")
        if given is None:
            return self.entry("designs", design).sizes()
        listed = given if isinstance(given, list) else str(given).split(",")
        return tuple(sorted(set(map(int, listed))))

    def priority(self, target: str, method: str) -> int:
        """Rank a method's jobs, so that short ones come last and no core waits for a long one."""
        order = lineups.METHODS[target]
        return len(order) - (order.index(method) if method in order else 0)

    def batches(self, target: str, methods: list[str], datasets: int) -> list[str]:
        """Return the files of records, whose names hold all that their contents depend on."""
        step, timeout = int(self.config["batch"]), int(self.config["timeout"])
        every_pair = target != "stress" or self.config["methods"] or self.config["designs"]
        laddered = catalogue.leader(methods, self.plugins) if target == "compare" else None
        files = []
        for design in self.designs(target):
            sizes = "_".join(map(str, self.sizes(target, design)))
            for method in (m for m in methods if every_pair or lineups.meets(m, design)):
                count = datasets * (comparison.LADDER_MULTIPLE if method == laddered else 1)
                if (target, method) == ("stress", lineups.DEFAULT):
                    count = self._promise_datasets(datasets)
                stem = f"{self._store(target, design, method)}/{target}.{sizes}"
                files += [
                    f"{stem}.{start}-{min(start + step, count)}.t{timeout}.jsonl"
                    for start in range(0, count, step)
                ]
        return files

    def _promise_datasets(self, datasets: int) -> int:
        unasked = datasets if self.config["datasets"] else lineups.PROMISE_DATASETS
        return int(self.config.get("promise_datasets") or unasked)

    def _needs(self, design: str, method: str) -> fingerprint.Needs:
        return fingerprint.needs(self.entry("designs", design), self.entry("methods", method))

    def installed(self, design: str, method: str) -> str:
        """Digest the packages that a job must find; "" where it has an environment of its own."""
        return "" if self.pins else self._needs(design, method).installed()

    def _store(self, target: str, design: str, method: str) -> str:
        needs, table = self._needs(design, method), self.table if target == "compare" else None
        setting = fingerprint.digest(self.seed(target), self.pins or needs.installed(), table)
        return f"{_folder_of(design)}/{_folder_of(method)}/{needs.code()}-{setting}"

    @cached_property
    def table(self) -> str:
        """The digest of the file for `compare`, as it is read."""
        return comparison.table_digest(self.config)

    def rerun(self) -> list[str]:
        """Return the batches that `verify` needs: a prefix of the published paper study."""
        path = Path(self.folder("published"), "paper/versions.json")
        if not path.is_file():
            raise ValueError(f"published: there is no {path} to verify.")
        about = json.loads(path.read_text(encoding="utf-8"))
        most = about["datasets"]
        if (self.config["datasets"] or 0) > most:
            raise ValueError(f"datasets: the published study has only {most}.")
        if self.config["seed"] != about["seed"]:
            raise ValueError(f"seed: the published study has seed {about['seed']}.")
        methods = self.named("methods") or list(about["methods"])
        if unknown := [method for method in methods if method not in about["methods"]]:
            raise ValueError(f"methods: the published study lacks {', '.join(unknown)}.")
        return self.batches("paper", methods, min(self.datasets("verify"), most))

    def edition(self, target: str) -> str:
        """Digest what a target's tables are made from: its records and the code that reports."""
        code = [
            path
            for pattern in ("report/*", "plan/*", "compare/*", "*/presets.toml")
            for path in catalogue.STUDY.glob(pattern)
            if path.is_file()
        ]
        batches = self.batches(target, self.methods(target), self.datasets(target))
        return fingerprint.digest(batches, self.datasets(target), fingerprint.code_digest(code))


def _folder_of(name: str) -> str:
    stem, bracket, _ = name.partition("[")
    return f"{stem}-{fingerprint.digest(name)}" if bracket else name
