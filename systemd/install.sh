#!/usr/bin/env bash
# Installs, upgrades or removes the dscwatch service on Raspberry Pi OS or Debian (docs/reference/install.md).
set -euo pipefail
umask 022

readonly USAGE="Usage: sudo systemd/install.sh [--uninstall] [--root DIR]

Installs or upgrades the dscwatch service. It keeps an existing config, and offers dscwatch setup for a new one.

  --uninstall  Remove the service. Its config, its state and its user stay.
  --root DIR   Rehearse: put the files under DIR, and only print the system commands."

# Each file in this folder, and its place under /etc.
declare -rA SYSTEM_FILES=(
    [dscwatch.service]=systemd/system/dscwatch.service
    [dscwatch-user.conf]=sysusers.d/dscwatch.conf
    [60-dscwatch.rules]=udev/rules.d/60-dscwatch.rules
    [dscwatch-blacklist.conf]=modprobe.d/dscwatch-blacklist.conf
)

checkout=$(dirname "$(dirname "$(realpath "$0")")")
python=${PYTHON:-/usr/bin/python3} # the system's own, for which SoapySDR is built
root='' action=install_or_upgrade
release='' previous='' watch_wanted=true switched=false

say() { printf '%s\n' "$*" >&2; }
refuse() { say "install.sh: $*" && exit 2; }
fail() { say "install.sh: $*" && exit 1; }

# Runs a command that concerns the running system. A rehearsal hands it to $REHEARSE_WITH instead.
system() {
    if [[ -z $root ]]; then "$@"; else "${REHEARSE_WITH:-would_run}" "$@"; fi
}
would_run() { say "Would run: $*"; }

read_arguments() {
    while (($#)); do
        case $1 in
        --uninstall) action=uninstall ;;
        --root)
            [[ -d ${2:-} ]] || refuse "--root needs a directory that exists"
            root=$(realpath "$2")
            [[ $root != / ]] || refuse "--root is for rehearsals: leave it out to install on this system"
            shift
            ;;
        -h | --help) echo "$USAGE" && exit ;;
        *) refuse "unknown argument '$1'"$'\n'"$USAGE" ;;
        esac
        shift
    done
    home=$root/opt/dscwatch
    config=$root/etc/dscwatch/dscwatch.toml
    command_on_path=$root/usr/local/bin/dscwatch
}

take_charge() {
    if [[ -z $root ]]; then
        ((EUID == 0)) || refuse "this needs root: run it with sudo"
        [[ -d /run/systemd/system ]] || refuse "systemd is not running here: install with pip (README.md)"
    fi
    mkdir -p "$home/releases"
    exec {lock}<"$home"
    flock --nonblock "$lock" || fail "another install.sh is running: wait for it to end"
}

find_previous_release() {
    [[ -e $home/bin ]] || return 0
    [[ -L $home/bin ]] || refuse "$home was not made by this script: move it away first"
    previous=$home/$(dirname "$(readlink "$home/bin")")
    system systemctl is-enabled --quiet dscwatch || system systemctl is-active --quiet dscwatch ||
        watch_wanted=false
}

install_packages() {
    local wanted=(python3-venv python3-soapysdr libusb-1.0-0 alsa-utils) missing=() package
    # On 32-bit Pi OS, numpy and scipy come from piwheels, whose builds use the system's BLAS.
    [[ $(getconf LONG_BIT) == 64 ]] || wanted+=(libopenblas0)
    # For a buzzer. Pi OS has it and Debian 12 has not; its wheels stop short of Python 3.13.
    if apt-cache show python3-lgpio &>/dev/null; then wanted+=(python3-lgpio); fi
    for package in "${wanted[@]}"; do
        [[ $(dpkg-query --show --showformat '${db:Status-Status}' "$package" 2>&1) == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    say "Installing ${missing[*]}"
    system apt-get update -qq || say "Some package lists are out of date; trying with them as they are."
    system apt-get install --yes -qq --no-install-recommends "${missing[@]}" ||
        fail "apt could not install ${missing[*]}: check the network connection"
}

# Each release has its own environment, so the running watch never sees a half-changed one.
build_release() {
    release=$(mktemp --directory "$home/releases/$(date -u +%Y%m%d)-XXXX")
    chmod 755 "$release"
    say "Building $release; this takes a few minutes on a Pi"
    "$python" -m venv --system-site-packages "$release"
    # --ignore-installed: take only SoapySDR and lgpio from the system, so that apt cannot change the rest under us.
    "$release/bin/pip" install --quiet --no-cache-dir --disable-pip-version-check --prefer-binary \
        --ignore-installed --no-warn-conflicts "$checkout" ||
        fail "pip could not install dscwatch: check the network connection, the clock and the free space"
    "$release/bin/dscwatch" selftest || fail "the new release failed its self-test"
    mkdir "$release/systemd"
    (cd "$checkout/systemd" && cp "${!SYSTEM_FILES[@]}" "$release/systemd")
    sync --file-system "$release" # boats lose power
}

write_first_config() {
    [[ -e $config || -L $config ]] || install -D --mode 644 "$checkout/config/boat.toml" "$config"
}

switch_to() {
    local name
    for name in "${!SYSTEM_FILES[@]}"; do
        [[ -e $1/systemd/$name ]] || continue # an older release may have fewer
        install -D --mode 644 "$1/systemd/$name" "$root/etc/${SYSTEM_FILES[$name]}"
    done
    ln --symbolic --force --no-target-directory "releases/${1##*/}/bin" "$home/bin.new"
    mv --no-target-directory "$home/bin.new" "$home/bin" # in one step
    sync --file-system "$home"
    system systemctl daemon-reload
}

give_access_to_radios() {
    system systemd-sysusers dscwatch.conf
    { system udevadm control --reload && system udevadm trigger --subsystem-match=usb --settle; } ||
        say "The udev rules are not in force yet: reboot before using a USB radio."
}

# The blacklist only keeps the driver from being loaded again.
unload_tv_driver() {
    local module
    # In this order: with a dongle plugged in, the first holds the second, though lsmod does not say so.
    for module in rtl2832_sdr dvb_usb_rtl28xxu; do
        [[ -d $root/sys/module/$module ]] || continue
        system modprobe --remove "$module" || { say "The kernel's TV driver holds the RTL-SDR: reboot." && break; }
    done
}

# setup will put the console's token in it, and keeps its owner and mode.
hide_first_config() {
    cmp --silent "$checkout/config/boat.toml" "$config" || return 0
    { system chgrp dscwatch "$config" && system chmod 640 "$config"; } ||
        say "Every user of this computer can read $config."
}

start_watch() {
    if ! $watch_wanted; then
        say "The service was switched off, and stays off. To start it: sudo systemctl enable --now dscwatch"
        return
    fi
    # With Type=notify, this waits until the daemon has read its config and says that it is ready.
    system systemctl restart dscwatch && return
    system journalctl --unit dscwatch --lines 15 --no-pager >&2 || true
    fail "the service did not start: see its messages above, and check $config"
}

# Runs on any exit before the work is done, Ctrl-C and a dropped SSH link included.
go_back() {
    set +e
    trap '' HUP INT TERM PIPE
    if ! $switched; then
        rm -rf "$release"
        [[ -z $previous ]] || say "The installed release was not touched."
    elif [[ -n $previous ]]; then
        switch_to "$previous"
        if $watch_wanted && ! system systemctl restart dscwatch; then
            say "NO WATCH IS BEING KEPT: the previous release does not start either."
        fi
        rm -rf "$release"
        say "The previous release is back in place."
    fi
}

remove_older_releases() {
    local each
    for each in "$home"/releases/*; do
        # A `dscwatch` that someone started by hand may still be using the previous one.
        [[ $each == "$release" || $each == "$previous" ]] || rm -rf "$each"
    done
}

install_or_upgrade() {
    [[ -f $checkout/pyproject.toml ]] || refuse "run the install.sh in a checkout of dscwatch"
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        refuse "$python is not Python 3.11 or later: Raspberry Pi OS 12 (Bookworm) or later has it"
    take_charge
    find_previous_release

    trap go_back EXIT
    trap 'exit 1' HUP INT TERM PIPE
    install_packages
    build_release
    write_first_config
    switched=true
    switch_to "$release"
    [[ -n $previous ]] || system systemctl enable --quiet dscwatch
    mkdir -p "$(dirname "$command_on_path")"
    ln --symbolic --force --no-target-directory "$home/bin/dscwatch" "$command_on_path"
    give_access_to_radios
    unload_tv_driver
    hide_first_config
    start_watch
    trap - EXIT

    remove_older_releases
    say "Installed $("$home/bin/dscwatch" --version).
  Set it up:  sudo dscwatch setup
  Check it:   sudo dscwatch doctor
  See calls:  journalctl --unit dscwatch --follow"
    offer_setup
}

# Only to a person, and only while the config is still the example.
offer_setup() {
    local answer
    [[ -t 0 && -t 1 ]] && cmp --silent "$checkout/config/boat.toml" "$config" || return 0
    read -rp $'\nSet it up now? Yes or no [yes]: ' answer || return 0
    [[ ${answer,,} != n* ]] || return 0
    trap : INT # Ctrl-C stops setup alone: the installation is complete
    "$home/bin/dscwatch" setup --config "$config" || say "dscwatch is installed. Later, run: sudo dscwatch setup"
}

uninstall() {
    local name
    take_charge
    if [[ -e $root/etc/${SYSTEM_FILES[dscwatch.service]} ]]; then
        system systemctl disable --quiet --now dscwatch
    fi
    for name in "${SYSTEM_FILES[@]}"; do rm -f "$root/etc/$name"; done
    [[ $(readlink "$command_on_path") != "$home/bin/dscwatch" ]] || rm "$command_on_path"
    [[ ! -L $home/bin ]] || rm "$home/bin"
    rm -rf "$home/releases"
    rmdir --ignore-fail-on-non-empty "$home"
    system systemctl daemon-reload
    say "Removed. Still here: $(dirname "$config"), $root/var/lib/dscwatch and the user dscwatch."
}

read_arguments "$@"
"$action"
