# Build the environment at $prefix. Sourced by envs/run, which sets $envs, $prefix and ready.

say() { echo "envs/run: $*"; }
has() { command -v "$1" >/dev/null; }

# Installers inherit the lock, so it is held until the last of them has ended, however it ends.
take_lock() {
    if has flock; then
        flock -n 9 || { say "waiting for another build to finish" && flock 9; }
    else
        perl -e 'open(my $lock, ">&=", 9) or die $!; flock($lock, 2) or die $!'
    fi
}

choose_builder() {
    local tool
    for tool in mamba micromamba conda; do
        if has "$tool"; then
            echo "$tool"
            return
        fi
    done
    echo venv
}

# A Python 3.11 that can make a virtual environment and compile rpy2.
find_python() {
    local python
    for python in python3.11 python3 python /usr/bin/python3.11; do
        if "$python" -c 'import ensurepip, os, sys, sysconfig
headers = os.path.join(sysconfig.get_path("include"), "Python.h")
sys.exit(sys.version_info[:2] != (3, 11) or not os.path.exists(headers))' 2>/dev/null; then
            echo "$python"
            return
        fi
    done
    return 1
}

needs_conda() {
    say "$1 The conda route needs nothing from the system. Install micromamba with"
    echo '    "${SHELL}" <(curl -L https://micro.mamba.pm/install.sh)'
    say "and then run this command again in a new shell."
    exit 1
}

install_debian_packages() {
    local package missing=()
    has apt-get && has dpkg-query || needs_conda "This system has neither conda nor apt-get."
    while read -r package; do
        if [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" != installed ]; then
            missing+=("$package")
        fi
    done <"$envs/debian.txt"
    find_python >/dev/null || missing+=(python3.11-venv python3.11-dev)
    [ ${#missing[@]} -gt 0 ] || return 0

    if [ "$(id -u)" != 0 ]; then
        say "these system packages are missing, and installing them needs root. Run"
        echo "    sudo apt-get update && sudo apt-get install --no-install-recommends ${missing[*]}"
        say "and then run this command again."
        exit 1
    fi
    say "installing with apt-get: ${missing[*]}"
    export DEBIAN_FRONTEND=noninteractive
    # An install that was interrupted must be completed before apt-get will do another.
    [ -z "$(dpkg --audit)" ] || dpkg --configure -a || apt-get install --yes --fix-broken
    apt-get update --quiet || say "apt-get update failed; trying the lists that are here"
    apt-get install --quiet --yes --no-install-recommends -o DPkg::Lock::Timeout=600 \
        "${missing[@]}" || needs_conda "apt-get could not install them."
}

pip_install() {
    "$prefix/bin/python" -m pip install --disable-pip-version-check --progress-bar off \
        --no-warn-script-location --no-deps "$@"
}

build_with_venv() {
    install_debian_packages
    say "installing the Python packages of envs/requirements.txt and envs/rpy2.txt into $prefix"
    "$(find_python)" -m venv "$prefix"
    pip_install --require-hashes -r "$envs/requirements.txt"
    # A cached wheel may have been compiled against another R.
    pip_install --require-hashes --no-build-isolation --no-cache-dir -r "$envs/rpy2.txt"
}

build_with_conda() {
    local create=(env create)
    [ "$1" = conda ] || create+=(--yes)
    say "installing envs/environment.yaml (Python, R and their packages) with $1 into $prefix"
    "$1" "${create[@]}" --file "$envs/environment.yaml" --prefix "$prefix" || {
        say "$1 failed. On Debian 12, LAMSEL_BUILDER=venv builds the environment without it."
        exit 1
    }
}

mkdir -p "$envs/.built"
exec 9>"$envs/.built/lock"
take_lock
if ! ready; then
    builder=${LAMSEL_BUILDER:-$(choose_builder)}
    case $builder in
        venv | conda | mamba | micromamba) ;;
        *) say "LAMSEL_BUILDER must be conda, mamba, micromamba or venv." && exit 2 ;;
    esac
    # pip would count packages that these lead to as installed.
    unset PYTHONPATH PYTHONHOME
    export PYTHONNOUSERSITE=1
    rm -f "$prefix/.finished"
    rm -rf "$prefix"
    if [ "$builder" = venv ]; then build_with_venv; else build_with_conda "$builder"; fi
    pip_install --no-build-isolation --editable "$envs/.."
    PATH="$prefix/bin:$PATH" "$prefix/bin/python" -c 'import rpy2.rinterface as r; r.initr()'
    echo "$builder" >"$prefix/.finished"
    for older in "$envs"/.built/*/; do
        if [ "$older" != "$prefix/" ]; then rm -f "$older.finished" && rm -rf "$older"; fi
    done
    say "the environment is ready"
fi
