# shellcheck shell=bash
# Runs the suite and the demo on a driver, and holds the suite to what tests/suite/offers states.

source scripts/lib/mesa.sh

SUITE=$TARGET_DIR/debug/egl-suite
DEMO=$TARGET_DIR/debug/examples/compute

build_suite() {
    need_packages libgbm-dev
    cargo build --locked --all-features --bins --examples
}

# suite DRIVER RUN [ARGUMENT...]: THROUGH, if it is set, has the words to start it with.
suite() {
    echo "--- $1 $2"
    # shellcheck disable=SC2086 # These are several words.
    ${THROUGH-} "$SUITE" --expect "tests/suite/offers/$1.txt" "$2" "${@:3}"
}

# demo RENDERER: the program of scripts/demo must be right, on a renderer that matches the pattern.
demo() {
    local output
    # shellcheck disable=SC2086 # These are several words.
    output=$(${THROUGH-} "$DEMO")
    grep "^renderer: $1" <<<"$output" || fail "the renderer is not $1: $output"
    grep 'elements match the CPU' <<<"$output"
}

# first_pixel PROGRAM RENDERER [LIBEGL]: the example of egl-sys must draw, on such a renderer.
first_pixel() {
    local output
    # shellcheck disable=SC2086 # These are several words.
    output=$(${THROUGH-} "$1" "${@:3}")
    grep "^renderer: $2" <<<"$output" || fail "the renderer is not $2: $output"
    grep 'the pixel is magenta' <<<"$output"
}
