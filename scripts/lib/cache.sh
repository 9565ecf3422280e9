# shellcheck shell=bash
# What is fetched or built once, and kept outside the checkout.

cache=${XDG_CACHE_HOME:-$HOME/.cache}/trax

# cached ENTRY COMMAND...: unless the cache has the entry, runs the command in an empty folder, and keeps the `out` that it
# makes there. An entry appears whole or not at all, and is made once however many scripts ask at the same time.
cached() {
  local entry=$cache/$1
  shift
  [[ -d $entry ]] && return
  mkdir -p "$cache"
  (
    flock -n 8 || { say "Waiting for another script to make $entry" && flock 8; }
    [[ -d $entry ]] && exit
    trap 'rm -rf "$entry.work"' EXIT
    rm -rf "$entry.work"
    mkdir -p "$entry.work/out"
    cd "$entry.work" || exit
    "$@"
    mv out "$entry"
  ) 8>"$entry.lock"
}

# from_conda PACKAGE=VERSION [PACKAGE...]: keeps these packages of conda-forge as the entry PACKAGE-VERSION. Needs micromamba.
from_conda() { cached "${1/=/-}" step "Fetching ${1/=/ } from conda-forge" make_environment "$@"; }

make_environment() {
  rmdir out
  micromamba create --yes --root-prefix "$PWD/mamba" --prefix "$PWD/out" --override-channels --channel conda-forge "$@"
}
