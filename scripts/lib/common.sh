# shellcheck shell=bash
# What the shell scripts share. It sets `top` to the checkout.
set -euo pipefail
top=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)

die() {
    echo "${0##*/}: $*" >&2
    exit 1
}

# Prints the comment at the head of the script, and exits with the given status.
usage() {
    sed -n '2,/^[^#]/ { /^# shellcheck/d; s/^# \?//p }' "$0" >&$(($1 ? 2 : 1))
    exit "$1"
}

as_root() {
    if ((EUID == 0)); then
        "$@"
    elif command -v sudo > /dev/null; then
        sudo "$@"
    else
        die "this step needs root, and there is no sudo. Run the command again as root."
    fi
}

# Usage: quietly COMMAND...
# Shows the command's output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) && return
    echo "$output" >&2
    return 1
}

# Usage: copy_checkout DIRECTORY
# Copies the files as they are now, without build directories or history.
copy_checkout() {
    mkdir -p "$1"
    find "$top" -mindepth 1 -maxdepth 1 ! -name 'build*' ! -name .git -printf './%P\0' |
        tar -C "$top" -c --exclude=__pycache__ --null --files-from=- | tar -C "$1" -x --no-same-owner
}

# Usage: build_with_everything TARGET...
# Builds in ./build with both engines and the tests. A directory that exists keeps its other options.
build_with_everything() {
    local features=(-Dvpl=enabled -Dlibav=enabled -Dtests=enabled)
    if [[ -e $top/build/build.ninja ]]; then
        quietly meson configure "${features[@]}" "$top/build"
        quietly ninja -C "$top/build" build.ninja
    else
        quietly meson setup "${features[@]}" "$top/build" "$top"
    fi
    ninja -C "$top/build" -j "$(nproc)" "$@"
}
