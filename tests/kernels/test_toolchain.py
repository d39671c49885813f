"""Compiling, caching and vectorising."""

import platform
import re
import shutil
from pathlib import Path

import mpmath
import numpy as np
import pytest

import fasteos
import fasteos_kernels
from fasteos.models.kernels import all_kernels
from fasteos_kernels.elementary import exp, log, rough_inverse_cbrt, rough_log
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.lanes import load, store
from fasteos_kernels.toolchain import cache, target
from fasteos_kernels.toolchain.vectors import WIDTH
from support import EXAMPLES, python, states

on_x86 = pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 machine code")
HASWELL = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2,+sse4.2,+popcnt"}
GENERIC = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}


def packed_and_scalar(code):
    """How many multiplications and divisions of doubles are on 256 or 512 bits, and how many on one lane."""
    # VEX and EVEX encodings of opcodes 59 (multiply) and 5E (divide), with the prefix for packed or scalar doubles.
    packed = re.findall(rb"(?:\xc5|\xc4[\x01\x21\x41\x61\x81\xa1\xc1\xe1])(.)[\x59\x5e]", code, re.DOTALL)
    wide = re.findall(rb"\x62(.)(.)(.)[\x59\x5e]", code, re.DOTALL)
    vectors = sum(byte[0] & 7 == 5 for byte in packed)
    vectors += sum(a[0] & 7 == 1 and b[0] & 0x87 == 0x85 and c[0] & 0x60 > 0 for a, b, c in wide)
    return vectors, sum(byte[0] & 3 == 3 for byte in packed) + sum(
        a[0] & 7 == 1 and b[0] & 0x87 == 0x87 for a, b, _ in wide
    )


@on_x86
@pytest.mark.skipif("+avx" not in target.processor()[1].split(","), reason="this processor has no 256-bit vectors")
@pytest.mark.parametrize("kernel", all_kernels(), ids=lambda kernel: kernel.name)
def test_every_kernel_is_packed_instructions_without_library_calls(kernel):
    assert kernel.native
    code = cache.fetch(kernel.name)
    packed, scalar = packed_and_scalar(code)
    # The scalar ones are on parameters. One loop over lanes that fell back to scalars would outnumber the rest.
    assert (packed >= 12 and packed > 2 * scalar) or (kernel.name == "traced.differentiate" and not scalar)  # a relay
    assert not re.search(rb"\0(exp2?|ldexp|log|pow|cbrt|acos|sqrt|fma|floor)\0", code)


@on_x86
@pytest.mark.parametrize("processor", [HASWELL, GENERIC], ids=["avx2", "generic"])
def test_other_processors_give_the_same_results(processor, tmp_path):
    if processor is HASWELL and "+avx2" not in target.processor()[1]:
        pytest.skip("this processor cannot run AVX2")
    if tuple(processor.values()) == target.processor():
        pytest.skip("the whole suite is running for this processor")
    models = ("pr", "gma", "regularity", "reference")
    script = f"""
import sys; sys.path.insert(0, {str(Path(__file__).parents[1])!r})
import numpy as np, fasteos
from fasteos_kernels.toolchain import cache
from support import EXAMPLES, states
for model in {models}:
    eos, (T, P) = fasteos.load(EXAMPLES[model][0], model), states(*EXAMPLES[model][1:], 20_000)
    result = eos.solve(T, P)
    assert np.array_equal(eos.density(T[::-1], P[::-1])[::-1], result.density, equal_nan=True)
    np.save({str(tmp_path)!r} + "/" + model, [result.density, result.phase, result.status])
print(cache.folder())
"""
    folder = Path(python(script, **processor).stdout.strip())
    assert folder != cache.folder()
    for model in models:
        eos = fasteos.load(EXAMPLES[model][0], model)
        result = eos.solve(*states(*EXAMPLES[model][1:], 20_000))
        np.testing.assert_allclose(
            np.load(tmp_path / f"{model}.npy"), [result.density, result.phase, result.status], rtol=1e-11
        )
        packed, scalar = packed_and_scalar((folder / eos.solve_kernel.name).read_bytes())
        assert packed > 2 * scalar if processor is HASWELL else packed < 3


def test_the_cache_is_reused_and_survives_edits_damage_and_a_read_only_home(tmp_path):
    copy = shutil.copytree(Path(fasteos_kernels.__file__).parent, tmp_path / "path" / "fasteos_kernels")
    script = (
        "import logging, fasteos; logging.basicConfig(level='INFO'); print(fasteos.density(400, 1e5, 'CO2', 'vdw'))"
    )
    environment = {"PYTHONPATH": str(copy.parent), "FASTEOS_CACHE_DIR": str(tmp_path / "cache")}
    environment["XDG_CACHE_HOME"] = str(tmp_path / "home")
    first, second = python(script, **environment), python(script, **environment)
    assert "Compiling" in first.stderr and "Compiling" not in second.stderr and first.stdout == second.stdout
    (stored,) = (tmp_path / "cache").glob("*/cubic.solve")
    stored.write_bytes(stored.read_bytes()[:-100])
    assert python(script, **environment).stdout == first.stdout
    # An edit to a helper in another file than the kernel's own, which Numba's cache would miss.
    helper = copy / "solvers" / "rows.py"
    helper.write_text(helper.read_text().replace("density * limits.molar_mass", "2.0 * density * limits.molar_mass"))
    assert float(python(script, **environment).stdout) == pytest.approx(2 * float(first.stdout))
    assert python(script, FASTEOS_CACHE_DIR=str(stored / "not-a-folder")).stdout == first.stdout


def test_elementary_functions(tmp_path, monkeypatch):
    monkeypatch.setenv("FASTEOS_CACHE_DIR", str(tmp_path))  # the cache only watches the package's own sources

    @Kernel
    def elementary(batch):
        for start in range(0, batch.rows, WIDTH):
            x = load(batch.second, start)
            store(batch.values, start, exp(load(batch.first, start)))
            store(batch.values, batch.rows + start, log(x))
            store(batch.values, 2 * batch.rows + start, rough_log(x))
            store(batch.values, 3 * batch.rows + start, rough_inverse_cbrt(x))

    random, values = np.random.default_rng(0), np.empty((4, 64 * WIDTH))
    x = random.uniform(-1, 1, 64 * WIDTH) * np.tile([1e-6, 1, 30, 499], 16 * WIDTH)
    elementary(np.zeros(1), 0, x, np.exp(x), values)
    with mpmath.workdps(40):
        assert values[0] == pytest.approx([float(mpmath.exp(each)) for each in x], rel=5e-16, abs=0)
        assert values[1] == pytest.approx([float(mpmath.log(each)) for each in np.exp(x)], rel=7e-16, abs=0)
    assert values[2] == pytest.approx(x, abs=fasteos_kernels.elementary.ROUGH_LOG_ERROR)
    assert values[3] == pytest.approx(np.exp(-x / 3), rel=1e-6, abs=0)
