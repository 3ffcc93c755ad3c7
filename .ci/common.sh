# Sourced by the scripts beside it: the checkout's place, a scratch folder, and two functions.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# need PACKAGE... -- COMMAND...: the command must succeed. On Debian, root installs the packages
# first if it does not. Anywhere else the check fails, and says what is missing.
need() {
    local packages=()
    while [[ $1 != -- ]]; do packages+=("$1") && shift; done
    shift
    "$@" &>/dev/null && return
    if [[ $(id -u) == 0 ]] && command -v apt-get >/dev/null; then
        echo "installing ${packages[*]}"
        apt-get -qq update
        DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends \
            "${packages[@]}" >/dev/null
        "$@" &>/dev/null && return
    fi
    echo "NOT RUN: \`$*\` fails here. On Debian: apt-get install ${packages[*]}" >&2
    exit 1
}

# copy_checkout FOLDER: the files that git would commit, so nothing that was built.
copy_checkout() {
    mkdir -p "$1"
    git -C "$root" ls-files -z --cached --others --exclude-standard |
        tar -C "$root" --null --ignore-failed-read -T - -cf - | tar -C "$1" -xf -
}
