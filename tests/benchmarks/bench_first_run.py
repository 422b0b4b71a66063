"""The processor time of a first `natopti run`, with and without the compiling that set-up does."""

import os
import subprocess
import sys
import tempfile

RUN = ("-m", "natopti_gui", "run", "--function", "rastrigin", "--dim", "10", "--seed", "1")
SET_UP = ("-c", "from natopti_gui.core.runs.warming import compile_usual; compile_usual()")


def seconds(words, cache):
    before = os.times()
    environment = {**os.environ, "NATOPTI_CACHE": cache}
    subprocess.run([sys.executable, "-P", *words], env=environment, capture_output=True, check=True)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def main():
    with tempfile.TemporaryDirectory() as empty, tempfile.TemporaryDirectory() as prepared:
        cold = seconds(RUN, empty)
        print(f"Set-up compiles for {seconds(SET_UP, prepared):.0f} s")
        first = seconds(RUN, prepared)
        warm = seconds(RUN, prepared)
    print(
        f"A warm run takes {warm:.2f} s; a first one {first / warm:.2f} × that, or {cold / warm:.1f} × without set-up"
    )


if __name__ == "__main__":
    main()
