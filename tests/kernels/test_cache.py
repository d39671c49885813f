"""The cache runs no stale code, no other architecture's and no other user's."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import fasteos
import fasteos_kernels
from fasteos.models.kernels import all_kernels
from fasteos_kernels.errors import CompileError
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.toolchain import cache, target
from support import python


@pytest.fixture
def folders(tmp_path, monkeypatch):
    monkeypatch.setenv("FASTEOS_CACHE_DIR", str(tmp_path / "shared"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    return cache.folders()


def test_an_upgrade_under_a_running_program(tmp_path):
    copy = shutil.copytree(Path(fasteos_kernels.__file__).parent, tmp_path / "path" / "fasteos_kernels")
    environment = {"PYTHONPATH": str(copy.parent), "XDG_CACHE_HOME": str(tmp_path), "FASTEOS_CACHE_DIR": ""}
    load, solve = "import fasteos, pathlib; eos = fasteos.load('CO2', 'vdw'); ", "print(eos.density(400, 1e5))"
    edit = f"p = pathlib.Path({str(copy / 'solvers' / 'rows.py')!r}); "
    edit += "p.write_text(p.read_text().replace('return density * limits', 'return 2.0 * density * limits')); "
    old, new = python(load + edit + solve, **environment), python(load + solve, **environment)
    assert "not kept" in old.stderr and float(new.stdout) == pytest.approx(2 * float(old.stdout))


def test_only_code_that_no_other_user_could_write_is_loaded(folders, monkeypatch):
    assert cache.keep("one", b"code") is None and cache.fetch("one") == b"code"
    shutil.copy(folders[0] / "one", folders[0] / "two")
    assert cache.fetch("two") is None
    (folders[0] / "one").chmod(0o666)
    assert cache.fetch("one") is None
    (folders[0] / "one").chmod(0o644)
    if os.geteuid() == 0:
        os.chown(folders[0] / "one", 12345, -1)
    else:
        monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    assert cache.fetch("one") is None


def test_a_folder_that_cannot_be_written(folders):
    (folders[0] / "one" / "in the way").mkdir(parents=True)
    assert "instead" in cache.keep("one", b"code") and cache.fetch("one") == b"code"
    assert os.listdir(folders[0]) == ["one"]
    (folders[1] / "one").unlink()
    (folders[1] / "one" / "in the way").mkdir(parents=True)
    assert "Every run will compile again" in cache.keep("one", b"code")


def test_others_can_read_it_under_a_strict_umask(folders):
    previous = os.umask(0o077)
    cache.keep("one", b"code")
    os.umask(previous)
    assert folders[0].stat().st_mode & 0o005 == 0o005 and (folders[0] / "one").stat().st_mode & 0o004


def test_each_architecture_has_its_own_folder(monkeypatch):
    ours = cache._fingerprint()
    monkeypatch.setattr(cache.llvm, "get_process_triple", lambda: "riscv64-unknown-linux-gnu")
    assert cache._fingerprint.__wrapped__() != ours


def test_numbas_variables_and_an_unknown_processor(monkeypatch):
    for name in ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(target.llvm, "get_host_cpu_name", lambda: "generic")
    assert target.processor.__wrapped__()[1] == target.llvm.get_host_cpu_features().flatten()
    monkeypatch.setenv("NUMBA_ENABLE_AVX", "0")
    assert "+avx" not in target.processor.__wrapped__()[1] and "+fma" not in target.processor.__wrapped__()[1]


def test_look_ups_without_the_jit():
    script = """
import fasteos; from fasteos.tables import lookup
table = fasteos.Table.build("CO2", (270, 290), (1e6, 6e6), 1e-3)
for P in (2e6, 1.000001 * table.saturation(280.0).pressure):
    assert lookup.density(table.handle, 280.0, P) == table.density(280.0, P)
print(table.uses_solver(280.0, P))
"""
    assert python(script, NUMBA_DISABLE_JIT="1").stdout == "True\n"


def test_a_failed_compile_names_the_releases(folders):
    @Kernel
    def broken(batch):
        batch.no_such_field()

    with pytest.raises(CompileError, match=r"numba 0\.\d+.* is tested with numba") as failure:
        _ = broken.native
    assert "\n" not in str(failure.value)


def test_nothing_unstable_of_polars_is_used(tmp_path):
    script = f"""
import os, warnings, fasteos, polars as pl
warnings.simplefilter("error", pl.exceptions.UnstableWarning)
os.chdir({str(tmp_path)!r})
fasteos.grid("0.csv", T=[-1, 300, 400], P=1e7, fluid="CO2")
names = ["0.csv", "1.parquet", "2.arrow", "3/", "4.xlsx", "5.csv"]
for old, new in zip(names, names[1:]):
    fasteos.run(old, new, fluid="CO2", prefix=new[0], t_col="T_K", p_col="P_Pa")
print(pl.read_csv("5.csv").width)
"""
    assert python(script, POLARS_WARN_UNSTABLE="1").stdout == "20\n"


OUTSIDE = """
import numpy as np
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.lanes import store

@Kernel
def solve(batch):
    store(batch.values, 0, {value})

solve(values := np.zeros(64), 0, values, values, values)
print(values[0])
"""


def test_a_kernel_from_elsewhere_neither_takes_nor_gives_code(tmp_path):
    fasteos.density(300, 1e5, "CO2", "pr")
    for value in (1100.0, 7.0):
        (tmp_path / "cubic.py").write_text(OUTSIDE.format(value=value))
        assert float(python("import cubic", PYTHONPATH=str(tmp_path), PYTHONDONTWRITEBYTECODE="1").stdout) == value
    shipped = python("import fasteos; print(fasteos.density(300, 1e5, 'CO2', 'pr'))")
    assert float(shipped.stdout) == pytest.approx(1.774, abs=1e-3)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has this rule")
def test_memory_that_may_not_be_executed():
    forbid = "import ctypes, sys; ctypes.CDLL(None).prctl(65, 1, 0, 0, 0) and sys.exit(77)"
    script = f"{forbid}; from fasteos.cli import main; main('point CO2 300K 1bar'.split())"
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    if result.returncode == 77:
        pytest.skip("this kernel has no PR_SET_MDWE")
    assert result.returncode == 1
    assert "may not execute" in result.stderr


def test_no_two_kernels_share_a_key():
    assert len({kernel.key for kernel in all_kernels()}) == len(all_kernels())
