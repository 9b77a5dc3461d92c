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

refuse() {
    say "$1 The selector alone may still install, with \`pip install .\`; see docs/environment.md."
    exit 1
}

# The limits are those of the wheels in requirements.txt.
check_platform() {
    local platform version
    platform="$(uname -s) $(uname -m)"
    case $platform in
        "Linux x86_64" | "Linux aarch64")
            has getconf || return 0
            version=$(getconf GNU_LIBC_VERSION 2>/dev/null) || version="another C library"
            [[ $version =~ ^glibc\ 2\.([0-9]+) ]] && [ "${BASH_REMATCH[1]}" -ge 28 ] ||
                refuse "The pinned packages need glibc 2.28 or later, and this Linux has $version."
            ;;
        "Darwin arm64" | "Darwin x86_64")
            version=$(sw_vers -productVersion)
            [ "${version%%.*}" -ge 12 ] ||
                refuse "The pinned packages need macOS 12 or later, and this is macOS $version."
            ;;
        MINGW* | MSYS* | CYGWIN*)
            refuse "The environment can't be built on Windows itself; run this command in WSL."
            ;;
        *)
            refuse "The pinned packages need Linux or macOS on x86-64 or ARM64, not $platform."
            ;;
    esac
}

is_debian_12() {
    has apt-get && [[ $(dpkg-query -W -f '${Version}' base-files 2>/dev/null) == 12.* ]]
}

# The builders to try, in order.
choose_builders() {
    local tool found=
    for tool in mamba micromamba conda; do
        if has "$tool"; then found+="$tool "; fi
    done
    if [ -z "$found" ] || is_debian_12; then found+=venv; fi
    echo "$found"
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

r_starts() {
    PATH="$prefix/bin:$PATH" "$prefix/bin/python" -c 'import rpy2.rinterface as r; r.initr()'
}

conda_lock() {
    case "$(uname -s) $(uname -m)" in
        "Linux x86_64") echo "$envs/conda-linux-64.txt" ;;
        "Linux aarch64") echo "$envs/conda-linux-aarch64.txt" ;;
        "Darwin x86_64") echo "$envs/conda-osx-64.txt" ;;
        "Darwin arm64") echo "$envs/conda-osx-arm64.txt" ;;
    esac
}

# Returns a failure, where the other steps exit, because another builder may do better.
create_with_conda() {
    local line lock packages=() options=(--yes --override-channels --channel conda-forge)
    lock=$(conda_lock)
    if [ -e "$lock" ]; then
        while read -r line _; do packages+=("$line"); done <"$lock"
    else
        say "this platform has no conda lock, so what envs/environment.yaml omits may vary"
        while IFS= read -r line; do
            case $line in "  - "*=*) packages+=("${line#  - }") ;; esac
        done <"$envs/environment.yaml"
    fi
    [ "$1" != conda ] || options+=(--no-default-packages)
    say "installing Python, R and R's packages with $1 into $prefix"
    # Not `env create`, which can't override the user's channels: Miniconda's terms-of-service
    # plug-in asks about those, whatever channels the file names.
    "$1" create "${options[@]}" "${packages[@]}" --prefix "$prefix" || return
    if [ -e "$lock" ]; then "$prefix/bin/python" "$envs/conda_lock.py" check "$lock" || return; fi
    (unset R_HOME && r_starts)
}

# Sets $builder to the first of its arguments that makes a Python at $prefix.
create_with_one_of() {
    while true; do
        builder=$1
        shift
        rm -f "$prefix/.finished"
        rm -rf "$prefix"
        if [ "$builder" = venv ]; then
            install_debian_packages
            "$(find_python)" -m venv "$prefix"
            return
        fi
        if create_with_conda "$builder"; then return; fi
        case ${1:-} in
            "") break ;;
            venv) say "$builder failed; falling back to Debian 12's R and a virtual environment" ;;
            *) say "$builder failed; trying $1" ;;
        esac
    done
    say "$builder failed. On Debian 12, LAMSEL_BUILDER=venv builds the environment without it."
    exit 1
}

install_python_packages() {
    say "installing the Python packages of envs/requirements.txt into $prefix"
    pip_install --require-hashes -r "$envs/requirements.txt"
    if [ "$builder" = venv ]; then
        say "compiling rpy2, from envs/rpy2.txt"
        # A cached wheel may have been compiled against another R.
        pip_install --require-hashes --no-build-isolation --no-cache-dir -r "$envs/rpy2.txt"
    else
        unset R_HOME
    fi
    pip_install --no-build-isolation --editable "$envs/.."
}

case ${LAMSEL_BUILDER:-} in
    "" | venv | conda | mamba | micromamba) ;;
    *) say "LAMSEL_BUILDER must be conda, mamba, micromamba or venv." && exit 2 ;;
esac
check_platform
# conda answers Ctrl-C with an ordinary failure, which must not start the next builder.
trap 'exit 130' INT

mkdir -p "$envs/.built"
exec 9>"$envs/.built/lock"
take_lock
if ! ready; then
    # pip would count packages that these lead to as installed.
    unset PYTHONPATH PYTHONHOME
    export PYTHONNOUSERSITE=1
    read -r -a builders <<<"${LAMSEL_BUILDER:-$(choose_builders)}"
    create_with_one_of "${builders[@]}"
    install_python_packages
    r_starts
    echo "$builder" >"$prefix/.finished"
    for older in "$envs"/.built/*/; do
        if [ "$older" != "$prefix/" ]; then rm -f "$older.finished" && rm -rf "$older"; fi
    done
    say "the environment is ready"
fi
