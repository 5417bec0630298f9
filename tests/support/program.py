"""The `routesat` program, run in the test's own process, which saves the second or two that a new one takes."""

import io
import os
import sys
import warnings
from contextlib import redirect_stderr, redirect_stdout
from subprocess import CompletedProcess

import pytest

from routesat.cli.main import main


def run_program(*words):
    """Its exit code and output, as `subprocess.run` gives them."""
    arguments = ["routesat", *map(str, words)]
    out, err = (io.TextIOWrapper(io.BytesIO(), encoding="utf-8", write_through=True) for _ in range(2))
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings(), redirect_stdout(out), redirect_stderr(err):
        patch.setattr(sys, "argv", arguments)
        patch.setattr(warnings, "formatwarning", warnings.formatwarning)  # `main` replaces it.
        patch.setattr(os, "_exit", sys.exit)  # `main` would end the process if an earlier test left a thread behind.
        with pytest.raises(SystemExit) as ending:
            main()
    return CompletedProcess(
        arguments, ending.value.code or 0, *(each.buffer.getvalue().decode() for each in (out, err))
    )
