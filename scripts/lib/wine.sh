# shellcheck shell=bash
# Builds programs for Windows, and runs them under Wine with ANGLE's DLLs.

source scripts/lib/foreign.sh
source scripts/lib/mesa.sh

WINDOWS=x86_64-pc-windows-gnu
WINDOWS_FILES=$CACHE/windows

# ANGLE's DLLs, and the files that Debian's Rust and Wine lack.
need_windows_files() {
    [ ! -f "$WINDOWS_FILES/done" ] || return 0
    local object startup=$RUST_MINIMUM/usr/lib/rustlib/src/rust/library/rtstartup
    python3 -m pip --version >/dev/null 2>&1 || need_packages python3-pip
    echo "Downloading ANGLE for Windows into $WINDOWS_FILES"
    mkdir -p "$WINDOWS_FILES/angle"
    python3 -m pip download --quiet --no-deps --only-binary=:all: --platform win_amd64 --python-version 3.11 \
        --dest "$WINDOWS_FILES" kivy-deps.angle==0.5.0
    python3 -m zipfile -e "$WINDOWS_FILES"/*.whl "$WINDOWS_FILES/wheel"
    find "$WINDOWS_FILES/wheel" -name '*.dll' -exec mv {} "$WINDOWS_FILES/angle" \;
    rm -r "$WINDOWS_FILES/wheel" "$WINDOWS_FILES"/*.whl
    for object in rsbegin rsend; do
        RUSTC_BOOTSTRAP=1 rustc --target "$WINDOWS" --emit=obj -o "$WINDOWS_FILES/$object.o" "$startup/$object.rs"
    done
    x86_64-w64-mingw32-gcc -shared -o "$WINDOWS_FILES/bcryptprimitives.dll" scripts/lib/process_prng.c -ladvapi32
    touch "$WINDOWS_FILES/done"
}

# Makes `cargo_for_windows` and `wine` work from here on.
use_wine() {
    need_packages wine wine64 gcc-mingw-w64-x86-64-win32 libvulkan1 xvfb xauth python3
    use_minimum_rust
    need_windows_files
    # The prefix has a link to the root, which cargo would follow if it were in the cache.
    export WINEPREFIX=$TARGET_DIR/wine WINEDEBUG=-all
    export WINEDLLOVERRIDES="mscoree,mshtml=;d3dcompiler_47=n" WINEPATH=Z:$WINDOWS_FILES
}

cargo_for_windows() {
    mkdir -p "$RUST_MINIMUM/usr/lib/rustlib/$WINDOWS/lib"
    cp -u "$WINDOWS_FILES"/rs*.o "$RUST_MINIMUM/usr/lib/rustlib/$WINDOWS/lib"
    RUSTC_BOOTSTRAP=1 cargo "$1" --locked -Zbuild-std=std,panic_abort --target "$WINDOWS" \
        --config 'profile.dev.panic="abort"' --config 'profile.dev.debug=false' "${@:2}"
}
