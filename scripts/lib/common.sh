# shellcheck shell=bash
# What the scripts share. Sourcing it moves to the project's root.

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."

# Large downloads are unpacked here, and kept for the next run.
CACHE=${EGL_LOADER_CACHE:-$PWD/.cache}
TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}
MESA=(libegl1 libegl-mesa0 libgles2 libgl1-mesa-dri)
export CACHE TARGET_DIR MESA

fail() {
    echo "error: $*" >&2
    exit 1
}

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# Runs apt-get as root. While another program holds one of apt's locks, this waits for up to ten
# minutes. apt's own DPkg::Lock::Timeout does not cover the lock of `update`.
apt_get() {
    local output deadline=$((SECONDS + 600))
    until output=$(as_root env DEBIAN_FRONTEND=noninteractive LC_ALL=C apt-get -qq "$@" 2>&1); do
        if [[ $output != *"Could not get lock"* ]] || [ $SECONDS -gt $deadline ]; then
            echo "$output" >&2
            return 1
        fi
        echo "Waiting for apt's lock" >&2
        sleep 5
    done
}

# Installs those of the named Debian packages that are missing.
need_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "This is not Debian; going on as if it has the equivalents of: $*"
        return
    fi
    local package missing=()
    for package; do
        dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -x installed >/dev/null ||
            missing+=("$package")
    done
    [ ${#missing[@]} = 0 ] && return
    echo "Installing Debian packages: ${missing[*]}"
    if ! apt_get update || ! apt_get install -y --no-install-recommends "${missing[@]}"; then
        fail "could not install ${missing[*]}"
    fi
}

# Checks for cargo, and installs the linker that it needs.
need_rust() {
    command -v cargo >/dev/null || fail "cargo is missing; install Rust 1.85 or later"
    command -v cc >/dev/null || need_packages gcc libc6-dev
}

# Whether the tests that read Khronos's registry can run.
has_registry() {
    [ -f "${EGL_LOADER_REGISTRY:-../shared/registry}/gl.xml" ] && return
    echo "SKIPPED: $1; set EGL_LOADER_REGISTRY to a folder with gl.xml"
    return 1
}

# Builds one test with the given cargo arguments, and prints the path of its program.
test_program() {
    cargo test --locked --no-run "$@" --message-format=json-render-diagnostics |
        sed -n '/"kind":\["test"\]/s/.*"executable":"\([^"]*\)".*/\1/p'
}
