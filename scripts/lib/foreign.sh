# shellcheck shell=bash
# Debian's Rust 1.85 and other architectures' packages, unpacked into the cache. Nothing is installed.

RUST_MINIMUM=$CACHE/rust-1.85

# apt_for ARCH ARGUMENT...: apt, as if on an empty system of that architecture.
apt_for() {
    local arch=$1 state=$CACHE/apt-$1
    mkdir -p "$state/lists/partial" "$state/cache/archives/partial"
    touch "$state/status"
    "apt-$2" -o "APT::Architecture=$arch" -o "APT::Architectures::=$arch" -o "Dir::State::Lists=$state/lists" \
        -o "Dir::State::status=$state/status" -o "Dir::Cache=$state/cache" -o APT::Sandbox::User="$(id -un)" \
        -o Debug::NoLocking=1 "${@:3}"
}

# unpack ARCH FOLDER PACKAGE...: a name that ends in @1.85 means that version of it.
unpack() {
    local arch=$1 folder=$2 package version wanted=() downloads
    apt_for "$arch" get update -qq
    for package in "${@:3}"; do
        if [ "${package%@1.85}" != "$package" ]; then
            version=$(apt_for "$arch" cache madison "${package%@*}" | awk '$3 ~ /^1\.85\./ && !seen++ { print $3 }')
            [ -n "$version" ] || fail "apt has no ${package%@*} at version 1.85"
            package=${package%@*}=$version
        fi
        wanted+=("$package")
    done
    echo "Downloading ${#wanted[@]} $arch packages into $folder"
    mkdir -p "$folder"
    downloads=$(mktemp -d)
    (cd "$downloads" && apt_for "$arch" get download -qq "${wanted[@]}")
    for package in "$downloads"/*.deb; do dpkg -x "$package" "$folder"; done
    rm -r "$downloads"
}

# Makes `cargo` that of Rust 1.85 from here on. Its standard library also comes for ARM.
use_minimum_rust() {
    if [ ! -f "$RUST_MINIMUM/done" ]; then
        unpack amd64 "$RUST_MINIMUM" {rustc-web,cargo-web,libstd-rust-web-1.85,libstd-rust-web-dev,rust-web-src}@1.85 \
            libllvm19 libhttp-parser2.9 libpcre3
        unpack arm64 "$RUST_MINIMUM" libstd-rust-web-dev@1.85
        unpack armhf "$RUST_MINIMUM" libstd-rust-web-dev@1.85
        touch "$RUST_MINIMUM/done"
    fi
    need_packages libcurl3-gnutls libssh2-1 libsqlite3-0 libedit2 libz3-4 libxml2
    export PATH=$RUST_MINIMUM/usr/bin:$PATH
    export LD_LIBRARY_PATH=$RUST_MINIMUM/usr/lib/x86_64-linux-gnu:$RUST_MINIMUM/lib/x86_64-linux-gnu
    export CARGO_TARGET_DIR=$TARGET_DIR/rust-1.85
    rustc --version | grep '^rustc 1\.85\.' || fail "that is not Rust 1.85"
}

# Unpacks Mesa and all that it needs for an architecture, as $CACHE/root-ARCH.
need_mesa_root() {
    local root=$CACHE/root-$1 packages
    [ ! -f "$root/done" ] || return 0
    apt_for "$1" get update -qq
    mapfile -t packages < <(apt_for "$1" get install --simulate --no-install-recommends "${MESA[@]}" libgcc-s1 |
        awk '$1 == "Inst" { print $2 }')
    unpack "$1" "$root" "${packages[@]}"
    touch "$root/done"
}
