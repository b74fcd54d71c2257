# shellcheck shell=bash
# Mesa 22, which is Debian 12's own, and 25 and 26 from its backports and those of Debian 13.

source scripts/lib/debian.sh

# need_mesa VERSION
need_mesa() {
    local packages=("${MESA[@]}" libgles1 libopengl0 libgl1 libgbm1 mesa-vulkan-drivers libwayland-egl1
        libwayland-server0 libwayland-cursor0 libgcc-s1)
    case $1 in
        22) need_packages "${MESA[@]}" libgbm1 libwayland-egl1 libwayland-server0 ;;
        25) need_root amd64/bookworm-backports "$CACHE/mesa-25" "${packages[@]}" ;;
        26) need_root amd64/trixie-backports "$CACHE/mesa-26" "${packages[@]}" mesa-drm-shim ;;
        *) fail "there is no Mesa $1 here" ;;
    esac
}

# on_mesa VERSION [DRIVER]: prints the words that start a command on that Mesa.
on_mesa() {
    printf 'scripts/lib/with-mesa %s env' "$1"
    case ${2-} in
        zink) echo ' MESA_LOADER_DRIVER_OVERRIDE=zink GALLIUM_DRIVER=zink LIBGL_ALWAYS_SOFTWARE=1' ;;
        llvmpipe | softpipe) echo " GALLIUM_DRIVER=$2 EGL_LOADER_DEVICE=software" ;;
    esac
}
