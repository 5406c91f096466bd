"""The command on one emulated processor. `cargo xtask test --processors` sets QEMU and COMMAND."""

import os

import pytest
from renders import RENDERS, assert_agrees


@pytest.mark.parametrize("line", RENDERS)
def test_it_renders_what_this_processor_does_and_no_denormal_number(line, tmp_path):
    assert_agrees([*os.environ["QEMU"].split(), os.environ["COMMAND"]], line, tmp_path)
