# shellcheck shell=bash
# Debian packages of other architectures and releases, unpacked into the cache. Nothing is installed.
#
# A SYSTEM is an architecture, for this machine's own release, ARCH/RELEASE-backports, or
# ARCH/RELEASE-non-free.

# The address from which this machine has Debian's main archive.
debian_mirror() {
    # shellcheck disable=SC2016 # These are apt's variables.
    apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' |
        awk '$1 == "bookworm" && !seen++ { print $2 }' | grep . || fail "apt has no source for Debian 12"
}

# apt_for SYSTEM get|cache ARGUMENT...: apt, as if on such a system with nothing installed.
apt_for() {
    local arch=${1%/*} suite=${1#*/} state=$CACHE/apt-${1/\//-} sources=() mirror
    mkdir -p "$state/lists/partial" "$state/cache/archives/partial"
    touch "$state/status"
    if [ "$suite" != "${suite%-non-free}" ]; then
        echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $(debian_mirror) ${suite%-non-free} non-free" \
            >"$state/sources.list"
        sources=(-o "Dir::Etc::SourceList=$state/sources.list" -o Dir::Etc::SourceParts=/dev/null)
    elif [ "$suite" != "$arch" ]; then
        mirror=$(debian_mirror)
        printf "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror %s main\n" \
            "${suite%-backports}" "$suite" >"$state/sources.list"
        sources=(-o "Dir::Etc::SourceList=$state/sources.list" -o Dir::Etc::SourceParts=/dev/null)
        [ "$3" = update ] || sources+=(-t "$suite")
    fi
    "apt-$2" -o "APT::Architecture=$arch" -o "APT::Architectures::=$arch" -o "Dir::State::Lists=$state/lists" \
        -o "Dir::State::status=$state/status" -o "Dir::Cache=$state/cache" -o APT::Sandbox::User="$(id -un)" \
        -o Debug::NoLocking=1 "${sources[@]}" "${@:3}"
}

# unpack SYSTEM FOLDER PACKAGE...: a name that ends in @1.85 means that version of it.
unpack() {
    local system=$1 folder=$2 package version wanted=() downloads
    apt_for "$system" get update -qq
    for package in "${@:3}"; do
        if [ "${package%@1.85}" != "$package" ]; then
            version=$(apt_for "$system" cache madison "${package%@*}" | awk '$3 ~ /^1\.85\./ && !seen++ { print $3 }')
            [ -n "$version" ] || fail "apt has no ${package%@*} at version 1.85"
            package=${package%@*}=$version
        fi
        wanted+=("$package")
    done
    echo "Downloading ${#wanted[@]} packages of $system into $folder"
    mkdir -p "$folder"
    downloads=$(mktemp -d)
    (cd "$downloads" && apt_for "$system" get download -qq "${wanted[@]}")
    find "$downloads" -name '*.deb' -print0 | xargs -0 -P 2 -I PACKAGE dpkg -x PACKAGE "$folder"
    rm -r "$downloads"
}

# need_root SYSTEM FOLDER PACKAGE...: unpacks the packages and all that they depend on, once.
need_root() {
    local packages
    [ "$(cat "$2/done" 2>/dev/null)" != "${*:3}" ] || return 0
    apt_for "$1" get update -qq
    mapfile -t packages < <(apt_for "$1" get install --simulate --no-install-recommends "${@:3}" |
        awk '$1 == "Inst" { print $2 "=" substr($3, 2) }')
    [ ${#packages[@]} != 0 ] || fail "apt cannot install ${*:3} for $1"
    rm -rf "$2"
    unpack "$1" "$2" "${packages[@]}"
    echo "${*:3}" >"$2/done"
}
