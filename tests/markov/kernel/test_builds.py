"""Other builds of the kernel: sanitized, portable, spoilt and missing."""

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from packaging.tags import mac_platforms

from exactqueue.markov.kernel.compiling import compile_kernel, compiler_words, platform_tag
from tests.support import needs_kernel

EXACT = str(Path(__file__).with_name("exact.py"))
REQUEST = [
    "eval",
    "mmc.transient",
    "arrival=1.7",
    "service=1",
    "servers=2",
    "start=0",
    "state=3",
    "t=50",
    "-d",
    "30",
]
with_gcc = pytest.mark.skipif(
    (platform.system(), platform.machine()) != ("Linux", "x86_64") or not shutil.which("gcc"),
    reason="these flags are those of GCC on x86",
)


def python(kernel, *words, **variables):
    environment = os.environ | {"EXACTQUEUE_KERNEL": str(kernel)} | variables
    done = subprocess.run([sys.executable, *words], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


def version(kernel):
    return python(kernel, "-m", "exactqueue", "--version")


@pytest.fixture
def built(tmp_path, monkeypatch):
    monkeypatch.setenv("CC", "gcc")

    def build(*flags):
        assert compile_kernel(tmp_path / "steps.bin", flags) is None
        return tmp_path / "steps.bin"

    return build


@needs_kernel
@with_gcc
@pytest.mark.parametrize(("flags", "name"), [([], "AVX2"), (["-DPORTABLE"], "scalar")])
def test_under_the_sanitizers(built, flags, name):
    runtime = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True).strip()
    if not os.path.isabs(runtime):
        pytest.skip("GCC has no sanitizers here")
    kernel = built(
        "-O1",
        "-DINLINE=static __attribute__((noinline)) TARGET",
        "-fsanitize=address,undefined,float-cast-overflow",
        "-fno-sanitize-recover=all",
        *flags,
    )
    assert name in python(kernel, EXACT, LD_PRELOAD=runtime, ASAN_OPTIONS="detect_leaks=0")


@needs_kernel
@pytest.mark.skipif(not shutil.which("clang"), reason="there is no Clang")
def test_with_clang(built, monkeypatch):
    monkeypatch.setenv("CC", "clang")
    assert python(built(), EXACT)


@needs_kernel
@with_gcc
def test_a_thread_that_flushes_to_zero(tmp_path, built):
    source = tmp_path / "flush.c"
    source.write_text("__attribute__((constructor)) void flush(void) { __builtin_ia32_ldmxcsr(0x9fc0); }")
    assert "AVX2" in python(built("-O1", "-DWITHOUT_AVX512", str(source)), EXACT)


@with_gcc
def test_a_sound_build_passes_its_self_test(built):
    """Otherwise the tests that need a kernel would only be skipped."""
    assert version(built("-DWITHOUT_AVX512")).splitlines()[1].startswith("compiled kernel")


@needs_kernel
@with_gcc
def test_unsafe_arithmetic_is_caught(built, tmp_path):
    assert "failed its self-test" in version(built("-funsafe-math-optimizations", "-DWITHOUT_AVX512"))
    for flag in ("-ffast-math", "-mfpmath=387"):
        assert "plain IEEE 754" in compile_kernel(tmp_path / "steps.bin", [flag])
        assert not (tmp_path / "steps.bin").exists()


@pytest.mark.parametrize(
    "compiler", ["no-such-compiler", f"'{sys.executable}' -c 'raise SystemExit(1)'", "'"]
)
def test_a_missing_or_failing_compiler_is_no_error(compiler, tmp_path, monkeypatch):
    monkeypatch.setenv("CC", compiler)
    assert compile_kernel(tmp_path / "steps.bin") and not list(tmp_path.iterdir())


def test_a_windows_compiler_keeps_its_backslashes():
    assert compiler_words(r'"C:\Program Files\cc.exe" -I C:\new', True) == [
        r"C:\Program Files\cc.exe",
        "-I",
        r"C:\new",
    ]
    assert compiler_words(r"/my\ tools/cc -m64", False) == ["/my tools/cc", "-m64"]


@pytest.mark.parametrize("name", ["14.4-arm64", "14-arm64", "11.0-x86_64", "10.9-x86_64", "10.9-universal2"])
def test_a_mac_takes_the_wheel_that_it_built(name, monkeypatch):
    """`packaging` lists the tags that pip accepts."""
    processor = "x86_64" if name.endswith("x86_64") else "arm64"
    monkeypatch.setattr("exactqueue.markov.kernel.compiling.machine", lambda: processor)
    tag = platform_tag(f"macosx-{name}")
    assert tag in set(mac_platforms((14, 4), processor)) and tag.endswith(processor)
    assert platform_tag("linux-x86_64") == "linux_x86_64"


def test_the_first_slow_request_says_that_the_kernel_is_missing(tmp_path):
    script = (
        "import logging, sys, exactqueue as eq; from exactqueue.markov.transient import methods\n"
        "logging.basicConfig(stream=sys.stdout)\n"
        "ask = lambda t: print(eq.MM1(1, 2).tail(start=0, state=1, t=t, method='uniformization'))\n"
        "ask(1); methods._SLOW_SECONDS = 0; ask(2); ask(3)"
    )
    lines = python(tmp_path / "absent.bin", "-c", script).splitlines()
    assert ["no compiled kernel (not built)" in line for line in lines] == [False, True, False, False]
    assert "note" not in python("off", "-c", script)


def test_the_digits_are_the_same_without_a_kernel(tmp_path):
    (junk := tmp_path / "junk.bin").write_text("not a library")
    assert "no compiled kernel (switched off)" in version("off")
    assert "no compiled kernel (it does not load)" in version(junk)
    assert len({python(kernel, "-m", "exactqueue", *REQUEST) for kernel in ("", "off", junk)}) == 1


@needs_kernel
def test_a_cold_start_needs_neither_scipy_nor_typer(tmp_path):
    (path := tmp_path / "ring.tra").write_text(
        "ctmc\n" + "".join(f"{i} {(i + 1) % 5000} 2\n" for i in range(5000))
    )
    script = (
        "import sys; from exactqueue.cli import main\ntry: main(sys.argv[1:])\nfinally: print(*sys.modules)"
    )
    words = python(
        "", "-c", script, "eval", "chain.transient", f"file={path}", "start=0", "state=0", "t=1/2", "-d", "5"
    )
    assert words.startswith("0.36788\n") and not {"scipy", "typer"} & set(words.split())
