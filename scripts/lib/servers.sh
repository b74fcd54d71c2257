# shellcheck shell=bash
# Window servers with no screen, which stop when the script ends.

SERVERS=()
SERVER_FILES=

stop_servers() {
    local server
    for server in "${SERVERS[@]}"; do
        kill "$server" || true
        wait "$server" || true
    done
    rm -rf "$SERVER_FILES"
}

# start_server FILE COMMAND...: waits until the server has made that file in $SERVER_FILES.
start_server() {
    local ready=$SERVER_FILES/$1
    "${@:2}" >"$ready.log" 2>&1 &
    SERVERS+=($!)
    for _ in $(seq 1200); do
        if [ -S "$ready" ] || [ -s "$ready" ]; then return; fi
        kill -0 "${SERVERS[-1]}" 2>/dev/null || break
        sleep 0.1
    done
    fail "$2 did not start: $(cat "$ready.log")"
}

need_server_files() {
    [ -z "$SERVER_FILES" ] || return 0
    SERVER_FILES=$(mktemp -d)
    trap stop_servers EXIT
}

need_weston() {
    need_packages "${MESA[@]}" weston libwayland-egl1 libxkbcommon0
}

# start_weston [WIDTH HEIGHT]: sets WAYLAND_DISPLAY.
# shellcheck disable=SC2120 # The size is optional.
start_weston() {
    need_server_files
    export XDG_RUNTIME_DIR=$SERVER_FILES WAYLAND_DISPLAY=egl-loader-test
    cat >"$SERVER_FILES/weston.ini" <<'INI'
[shell]
startup-animation=none
animation=none
close-animation=none
panel-position=none
locking=false
background-color=0xff404040
[input-method]
path=
INI
    # With the pixman renderer our windows would be black. --debug allows screenshots.
    start_server "$WAYLAND_DISPLAY" weston --backend=headless-backend.so --use-gl --debug --idle-time=0 \
        --width="${1-400}" --height="${2-300}" --socket="$WAYLAND_DISPLAY" --config="$SERVER_FILES/weston.ini"
}

# start_x_server PROGRAM [OPTION...]: sets DISPLAY.
start_x_server() {
    local name=x${#SERVERS[@]}
    need_server_files
    start_server "$name" "$@" -displayfd 3 -nolisten tcp -noreset 3>"$SERVER_FILES/$name"
    DISPLAY=:$(cat "$SERVER_FILES/$name")
    export DISPLAY
}

# start_xvfb [DEPTH]
# shellcheck disable=SC2120 # The depth is optional.
start_xvfb() {
    need_packages xvfb libx11-xcb1
    start_x_server Xvfb -screen 0 "320x240x${1-24}"
}
