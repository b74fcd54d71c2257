# shellcheck shell=bash
# Runs a command of this machine in a QEMU guest that has DRM devices.

# Unpacks the newest Debian kernel into the cache, and prints its folder.
guest_kernel() {
    local folder=$CACHE/kernel package
    if [ ! -f "$folder/done" ]; then
        apt_get update
        package=$(apt-cache search --names-only '^linux-image-6\.[0-9.]+(\+deb[0-9]+)?(-[0-9]+)?-amd64-unsigned$' |
            cut -d' ' -f1 | sort -V | tail -n 1)
        [ -n "$package" ] || fail "apt knows no kernel for the guest"
        echo "Downloading $package into $folder" >&2
        rm -rf "$folder" && mkdir -p "$folder"
        (cd "$folder" && apt-get download -qq "$package" >&2 && dpkg -x ./*.deb . && rm ./*.deb && touch "done")
    fi
    echo "$folder"
}

# Copies a module and what it needs into the initramfs, and lists them in the order to load them.
add_module() {
    local kernel=$1 root=$2 name=$3 file dependency
    [ ! -f "$root/$name.ko" ] || return 0
    file=$(find "$kernel" -name "${name//[-_]/[-_]}.ko*" | head -n 1)
    [ -n "$file" ] || return 0 # It is built in.
    xz -dcf "$file" >"$root/$name.ko"
    for dependency in $(tr '\0' '\n' <"$root/$name.ko" | sed -n 's/^depends=//p' | tr , ' '); do
        add_module "$kernel" "$root" "$dependency"
    done
    echo "$name" >>"$root/modules"
}

# in_guest MODULES COMMAND [QEMU OPTION...]: the modules make the DRM devices, in their order. The
# command is for bash, and starts in the project's root, where it cannot write.
in_guest() {
    need_packages qemu-system-x86 busybox-static cpio xz-utils
    local kernel root=$TARGET_DIR/guest-${1// /-} module
    kernel=$(guest_kernel)
    rm -rf "$root" && mkdir -p "$root/host"
    cp "$(command -v busybox)" "$root/busybox"
    for module in virtio_pci 9pnet_virtio 9p overlay $1; do add_module "$kernel" "$root" "$module"; done
    printf 'cd %q; export EGL_LOADER_CACHE=%q CARGO_TARGET_DIR=%q; source scripts/lib/common.sh; %s\n' \
        "$PWD" "$CACHE" "$TARGET_DIR" "$2" >"$root/command"
    cat >"$root/init" <<'INIT'
#!/busybox sh
for module in $(/busybox cat /modules); do /busybox insmod "/$module.ko"; done
/busybox mount -t 9p -o trans=virtio,version=9p2000.L,ro,cache=loose,msize=512000 host /host
/busybox mount -t proc proc /host/proc
/busybox mount -t sysfs sysfs /host/sys
/busybox mount -t devtmpfs devtmpfs /host/dev
/busybox mount -t tmpfs tmpfs /host/run
export TMPDIR=/run MESA_SHADER_CACHE_DISABLE=true
/busybox chroot /host /bin/bash -c "$(/busybox cat /command)"
echo "guest exit status: $?"
/busybox poweroff -f
INIT
    chmod +x "$root/init"
    (cd "$root" && find . | cpio --quiet -o -H newc) >"$root.cpio"
    timeout 900 qemu-system-x86_64 -accel tcg -cpu Nehalem -smp 2 -m 2048 -nodefaults -nic none -display none \
        -serial stdio -no-reboot -kernel "$kernel"/boot/vmlinuz-* -initrd "$root.cpio" \
        -append 'console=ttyS0 quiet loglevel=1 panic=-1' \
        -virtfs local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap \
        "${@:3}" </dev/null | sed -u 's/\r//g' | tee "$root.log"
    grep -qx 'guest exit status: 0' "$root.log"
}
