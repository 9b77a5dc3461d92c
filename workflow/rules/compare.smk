COMPARE_OUTPUTS = ("report.md", "selected.csv", "selected.png", "planted.png", "versions.json")


rule read_table:
    """The user's file as numbers, read as `lamsel select` reads it."""
    output:
        f"{RESULTS}/fits/_table/{{digest}}.npz",
    log:
        f"{RESULTS}/logs/fits/_table/{{digest}}.log",
    wildcard_constraints:
        digest=r"\w+",
    params:
        command=lambda wildcards: shlex.join([*PYTHON, "lamsel._cli.export"]),
        words=lambda wildcards: shlex.join(planner("comparison").command_line(config)),
        seed=PLAN.seed("compare"),
    message:
        "Reading the data"
    conda:
        ENVIRONMENT
    shell:
        "{params.command} {output:q} {params.seed} {params.words} >{log:q} 2>&1"


def compare_edition():
    """Without a file there is no edition, and checked_request says what is missing."""
    with contextlib.suppress(ValueError):
        return PLAN.edition("compare")


rule report_compare:
    input:
        table=lambda wildcards: table_file(),
        batches=lambda wildcards: batches("compare"),
    output:
        [f"{RESULTS}/compare/{name}" for name in COMPARE_OUTPUTS],
        touch(f"{RESULTS}/compare/.edition-{compare_edition()}"),
    log:
        f"{RESULTS}/logs/compare.log",
    params:
        settings=lambda wildcards: settings("compare"),
        datasets=PLAN.datasets("compare"),
    message:
        "Writing {RESULTS}/compare/report.md"
    conda:
        ENVIRONMENT
    shell:
        "{STUDY} compare {params.settings} --datasets={params.datasets} --table={input.table:q} "
        "--output={RESULTS:q}/compare --batches {input.batches:q} >{log:q} 2>&1"


rule compare:
    """lamsel beside R's selectors on the user's own file."""
    input:
        checked_request,
        rules.report_compare.output,
