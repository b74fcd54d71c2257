# shellcheck shell=bash
# Debian's Rust 1.85, which is the minimum toolchain and the one that can build for other systems.

source scripts/lib/debian.sh

RUST_MINIMUM=$CACHE/rust-1.85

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
