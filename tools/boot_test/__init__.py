"""Runs the service under a real systemd and kernel, in qemu (docs/reference/install.md)."""
