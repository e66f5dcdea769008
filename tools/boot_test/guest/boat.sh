# Gives the guest a sound card and a CAN bus, and then serves the host's commands.
modprobe --all virtio_console snd-aloop vcan
ip link add vcan0 up type vcan
candump -L vcan0 >/run/candump.log &
mkdir /run/air

until [[ -e /dev/virtio-ports/shell ]]; do sleep 0.5; done
exec <>/dev/virtio-ports/shell >&0 2>&0
echo "end of command, status 0"
exec bash
