"""A virtual computer with no network, and a root shell on it."""

import shlex
import socket
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

QEMU = "qemu-system-x86_64"
LONGEST_COMMAND_S = 1200  # the installer, under emulation on a busy computer
_KERNEL_OPTIONS = (
    "root=/dev/vda rw panic=-1 console=ttyS0 quiet systemd.journald.forward_to_console=1 "
    "mitigations=off cryptomgr.notests"  # for speed
)
_END = "end of command, status "


class CheckError(Exception):
    """Something is not as it should be. The message says what."""


class Machine:
    def __init__(self, shell: socket.socket) -> None:
        self._shell = shell
        self._lines = shell.makefile(errors="replace")

    def run(self, script: str) -> str:
        """Returns what the script printed, unless a command in it fails."""
        line = f"bash -ec {shlex.quote(script)} </dev/null 2>&1; printf '\\n{_END}%d\\n' $?\n"
        self._shell.sendall(line.encode())
        output, status = self.read_answer()
        if status:
            raise CheckError(f"`{script}` ended with status {status}: {output}")
        return output

    def read_answer(self) -> tuple[str, int]:
        output: list[str] = []
        for line in self._lines:
            if line.startswith(_END):
                return "".join(output).strip(), int(line.removeprefix(_END))
            output.append(line)
        raise ConnectionError("qemu has ended")


@contextmanager
def powered(debian: Path, disk: Path, checkout_tar: Path, console: Path) -> Iterator[Machine]:
    """Boots the disk, with the tar as /dev/vdb. Leaving the block cuts the power."""
    ours, theirs = socket.socketpair()
    ours.settimeout(LONGEST_COMMAND_S)
    # Always emulated: a nested KVM can open and then hang. The kernel does not start with `-cpu max`.
    # With -icount, the guest's clock counts 2 ns an instruction, so a busy host trips none of its time-outs.
    options = f"""
        -nodefaults -display none -nic none -no-reboot -accel tcg -icount shift=1 -cpu Nehalem -smp 1 -m 1536
        -device virtio-serial -chardev socket,id=shell,fd={theirs.fileno()}
        -device virtserialport,chardev=shell,name=shell -serial stdio
    """
    command = [
        *(QEMU, *options.split(), "-kernel", f"{debian}/vmlinuz", "-initrd", f"{debian}/initrd.img"),
        *("-append", _KERNEL_OPTIONS),
        *("-drive", f"file={disk},format=raw,if=virtio"),
        *("-drive", f"file={checkout_tar},format=raw,if=virtio,readonly=on"),
    ]
    with ours, console.open("ab") as log:
        with theirs:
            qemu = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, pass_fds=[theirs.fileno()]
            )
        try:
            machine = Machine(ours)
            machine.read_answer()  # the shell's greeting
            yield machine
        finally:
            qemu.kill()
            qemu.wait()
