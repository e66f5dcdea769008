#!/bin/sh
# Runs in a chroot, at full speed: installs the release in /tmp/old.tar, and makes an alert for each MMSI given.
set -e
libraries=$(python3 -c 'import site; print(site.getsitepackages()[0])')
python3 -m zipfile --extract /usr/share/python-wheels/pip-*.whl "$libraries"
python3 -m compileall -q "$libraries/pip"

export SYSTEMD_OFFLINE=1
mkdir -p /run/systemd/system # the installer asks for a running systemd
install -D -m 644 /opt/boat/dscwatch.toml /etc/dscwatch/dscwatch.toml
/opt/boat/install.sh /tmp/old.tar
for mmsi; do
    dscwatch synth "/opt/boat/$mmsi.wav" --from "$mmsi" --nature sinking --position 50.5,-1.3 --rate 12000
done

systemctl enable /opt/boat/boat.service
# These would only slow the boot.
systemctl mask getty.target systemd-logind.service timers.target e2scrub_reap.service systemd-binfmt.service \
    ldconfig.service systemd-journal-catalog-update.service
