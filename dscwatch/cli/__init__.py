"""The command line: one module for each command, which imports what is heavy only when it runs."""

import os


def main() -> None:
    # The matrices are small, so more threads only spin. BLAS reads these as numpy is imported.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[variable] = "1"

    from dscwatch.cli.app import app

    app(prog_name="dscwatch")
