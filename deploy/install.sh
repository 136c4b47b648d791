#!/usr/bin/env bash
# Installs or upgrades heatflex from this checkout, on Debian or Raspberry Pi OS.
set -euo pipefail
umask 022

usage="usage: install.sh [--prefix DIR]
  --prefix DIR  put everything under DIR, and leave this machine's services alone
PYTHON names the interpreter (python3), and SYSTEMCTL the command that manages services."

fail() {
  echo "error: $*" >&2
  exit 2
}

prefix=
case "$#:${1:-}" in
  0:) ;;
  2:--prefix) prefix=$(realpath -m -- "$2") ;;
  1:-h | 1:--help) echo "$usage" && exit ;;
  *) fail "$usage" ;;
esac
checkout=$(cd "$(dirname "$0")/.." && pwd)
python=${PYTHON:-python3}
home=$prefix/opt/heatflex
settings=$prefix/etc/heatflex
unit=$prefix/etc/systemd/system/heatflex.service
if [[ $prefix ]]; then systemctl=${SYSTEMCTL:-true}; else systemctl=${SYSTEMCTL:-systemctl}; fi

check_machine() {
  [[ $(getconf LONG_BIT) == 64 ]] ||
    fail "this system is 32-bit, and heatflex needs a 64-bit one; on a Raspberry Pi, install the 64-bit OS"
  command -v "$python" >/dev/null || fail "$python is missing: apt install python3 python3-venv"
  local version
  version=$("$python" -c 'import platform; print(platform.python_version())')
  printf '%s\n' 3.11 "$version" | sort --version-sort --check=quiet ||
    fail "$python is Python $version, and heatflex needs 3.11 or later, as in Debian 12; or set PYTHON"
  "$python" -c 'import ensurepip, venv' 2>/dev/null || fail "venv is missing: apt install python3-venv"
  [[ $prefix =~ ^[[:alnum:]/._+-]*$ ]] || fail "--prefix may hold only letters, digits and / . _ + -"
  [[ $prefix ]] && return
  ((EUID == 0)) || fail "run it as root: sudo $0"
  [[ -d /run/systemd/system ]] || fail "systemd does not run here; use --prefix, or the container"
  [[ ! $("$python" -c 'import sys; print(sys.base_prefix)') =~ ^/(home|root)/ ]] ||
    fail "$python lies in a home folder, which the service cannot see; set PYTHON=/usr/bin/python3"
}

# Each release has an environment of its own, so that a failed upgrade leaves the running one whole.
build_release() {
  scratch=$(mktemp -d)
  trap 'rm -rf "$scratch"' EXIT
  tar -C "$checkout" --exclude=__pycache__ -c pyproject.toml constraints.txt README.md \
    controller drivers heatflex sim_plant | tar -C "$scratch" -x
  local sum
  sum=$(cd "$scratch" && { "$python" -V && find . -type f -exec sha256sum {} + | sort; } | sha256sum)
  release=$home/releases/${sum:0:12}
  [[ -e $release/complete ]] && return
  echo "installing into $release"
  "$python" -m venv --clear "$release"
  "$release/bin/pip" install --quiet --disable-pip-version-check --prefer-binary \
    --constraint "$scratch/constraints.txt" "$scratch"
  "$release/bin/python" -I -c 'import casadi; casadi.load_nlpsol("ipopt")'
  touch "$release/complete"
}

write_settings() {
  mkdir -p "$settings"
  if [[ ! -e $settings/site.yaml && ! -L $settings/site.yaml ]]; then
    install -m 644 "$checkout/deploy/site.yaml" "$settings/site.yaml"
    echo "wrote an example site in shadow mode; put your own figures into $settings/site.yaml"
  fi
  if [[ ! -e $settings/secrets.env && ! -L $settings/secrets.env ]]; then
    (umask 077 && printf "#HEATFLEX_%s=''\n" MQTT_PASSWORD INFLUX_TOKEN DASHBOARD_TOKEN >"$settings/secrets.env")
  fi
  "$release/bin/python" -I - "$settings/site.yaml" <<'PYTHON' || fail "nothing was switched over; fix the site file"
import sys
from controller.errors import InputError
from heatflex.sites import load_site
try:
    load_site(sys.argv[1])
except InputError as error:
    sys.exit(str(error))
PYTHON
}

switch_over() {
  local previous old first='' changed=''
  previous=$(readlink "$home/current" || true)
  if [[ $previous != "$release" ]]; then
    ln -sfn "$release" "$home/next"
    mv -T "$home/next" "$home/current"
    for old in "$home"/releases/*; do
      [[ $old == "$release" || $old == "$previous" ]] || rm -rf "$old"
    done
    changed=yes
  fi
  [[ -e $unit ]] || first=yes
  sed -E "s#/(opt|etc)/heatflex#$prefix&#g" "$checkout/deploy/heatflex.service" >"$scratch/unit"
  if ! cmp -s "$scratch/unit" "$unit"; then
    install -D -m 644 "$scratch/unit" "$unit"
    "$systemctl" daemon-reload
    changed=yes
  fi
  # A service that the owner has stopped stays stopped.
  if [[ $first ]]; then
    "$systemctl" enable --now heatflex
  elif [[ $changed ]]; then
    "$systemctl" try-restart heatflex
  fi
}

check_machine
build_release
write_settings
switch_over
echo "$("$home/current/bin/heatflex" --version) is installed as $home/current/bin/heatflex"
