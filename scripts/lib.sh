# shellcheck shell=bash
# What the scripts share. Sourcing it moves to the project's root.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit
PATH=$PATH:/usr/sbin:/sbin:${CARGO_HOME:-$HOME/.cargo}/bin

die() {
    echo "${0##*/}: $*" >&2
    exit 1
}

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# Ends the background jobs. After Ctrl-C they may be gone already.
stop_jobs() {
    jobs -p | xargs -r kill 2>/dev/null || true
    wait
}

is_installed() {
    [[ $(dpkg-query --show --showformat '${db:Status-Status}' "$1" 2>/dev/null) == installed ]]
}

# Installs the Debian packages that are missing. A daemon among them is neither started nor enabled.
need_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "This system has no apt-get. Going on as if the equivalents of these were installed: $*" >&2
        return
    fi
    local package missing=()
    for package; do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    echo "Installing ${missing[*]}" >&2
    as_root bash -es -- "${missing[@]}" >&2 <<'SCRIPT'
        policy=/usr/sbin/policy-rc.d
        if [[ ! -e $policy ]]; then
            trap 'rm -f $policy' EXIT
            printf '#!/bin/sh\nexit 101\n' >$policy
            chmod +x $policy
        fi
        apt-get update -qq </dev/null
        DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "$@" </dev/null >/dev/null
        for package; do
            systemctl disable --quiet "$package.service" 2>/dev/null || true
        done
SCRIPT
}

need_rust() {
    command -v cc >/dev/null || need_packages gcc libc6-dev
    if ! command -v cargo >/dev/null; then
        command -v rustup >/dev/null || need_packages rustup ||
            die "install Rust 1.95 or later (https://rustup.rs), and run this again"
        rustup default stable
    fi
}

# Builds the release binary, and names it in $kmibd.
build_release() {
    need_rust
    cargo build --release --locked
    kmibd=$(realpath "${CARGO_TARGET_DIR:-target}/release/kmibd")
    export kmibd
}

# Builds the bulk module for this machine's snmpd, and names it in $module.
build_module() {
    need_packages gcc libc6-dev libsnmp-dev
    module=$(realpath -m "${CARGO_TARGET_DIR:-target}/release/kmibd_bulk.so")
    mkdir -p "${module%/*}"
    snmpd-module/build "$module"
}
