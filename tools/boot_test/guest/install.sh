#!/bin/sh
# Runs the real installer from a tar of a checkout.
set -e
cd "$(mktemp -d)"
tar -xf "$1"
# The dependencies are on the disk already, so pip has only dscwatch to build. pip reads the 0 as "no isolation".
PIP_NO_INDEX=1 PIP_NO_DEPS=1 PIP_NO_BUILD_ISOLATION=0 PYTHON=/opt/boat/python systemd/install.sh
