"""A USB gadget that is enough like an RTL-SDR for the kernel's TV drivers to take it. It gives no samples."""

import os
import struct
import subprocess

CREATE = """
modprobe --all dummy_hcd usb_f_fs
mountpoint -q /sys/kernel/config || mount -t configfs none /sys/kernel/config
mkdir /sys/kernel/config/usb_gadget/dongle /run/dongle
cd /sys/kernel/config/usb_gadget/dongle
echo 0x0bda >idVendor
echo 0x2838 >idProduct
mkdir configs/c.1 functions/ffs.dongle
ln -s functions/ffs.dongle configs/c.1
mount -t functionfs dongle /run/dongle
"""
PLUG_IN = "echo dummy_udc.0 >/sys/kernel/config/usb_gadget/dongle/UDC"

# From linux/usb/functionfs.h. The flags ask for full speed, high speed, and every control request.
DESCRIPTORS_MAGIC, STRINGS_MAGIC, FLAGS, SETUP_EVENT = 3, 2, 1 | 2 | 64, 4
INTERFACE = bytes([9, 4, 0, 0, 1, 0xFF, 0xFF, 0xFF, 0])
READ = 0x80
TUNER_ADDRESS, R820T_ID = 0x34, 0x69


def descriptors() -> bytes:
    speeds = b"".join(INTERFACE + struct.pack("<4BHB", 7, 5, 0x81, 2, size, 0) for size in (64, 512))
    return struct.pack("<5I", DESCRIPTORS_MAGIC, 20 + len(speeds), FLAGS, 2, 2) + speeds


subprocess.run(["sh", "-ec", CREATE], check=True)
control = os.open("/run/dongle/ep0", os.O_RDWR)
os.write(control, descriptors())
os.write(control, struct.pack("<4I", STRINGS_MAGIC, 16, 0, 0))
subprocess.run(["sh", "-ec", PLUG_IN], check=True)
while True:
    request_type, _, address, _, length, event = struct.unpack("<BBHHHB3x", os.read(control, 12))
    if event == SETUP_EVENT and request_type & READ:
        os.write(control, bytes([R820T_ID if address == TUNER_ADDRESS else 0]) * length)
    elif event == SETUP_EVENT:
        os.read(control, length)
