#!/bin/sh
# Installs one thing that pip cannot, unless it is there: venv, openmp or browser.
set -eu

has() { command -v "$1" >/dev/null 2>&1; }

apt_install() {
    has apt-get || return 1
    sudo=""
    [ "$(id -u)" -eq 0 ] || sudo=sudo
    echo "Installing $* with apt-get"
    $sudo apt-get update -qq && $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$@" >/dev/null
}

fail() { echo "$1" >&2; exit 1; }

case "$1" in
venv)
    apt_install python3-venv || fail "Install Python's venv module, and run this again."
    ;;
openmp)
    .venv/bin/python -c 'import lightgbm' 2>/dev/null || apt_install libgomp1 ||
        { has brew && brew install libomp; } ||
        fail "LightGBM needs OpenMP. Install libgomp or libomp, and run this again."
    ;;
browser)
    [ -n "${CHROMIUM:-}" ] || has chromium || has chromium-browser || has google-chrome ||
        { apt_install chromium && has chromium; } || .venv/bin/playwright install chromium ||
        fail "The tests need Chromium. Put it on PATH, or set CHROMIUM to its path."
    ;;
*)
    fail "Usage: $0 venv|openmp|browser"
    ;;
esac
