"""Measures egl-loader and its peers in one run, and prints Markdown tables."""

import os
import re
import resource
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

HERE = Path(__file__).parent
TARGET = Path(os.environ["CARGO_TARGET_DIR"])
LIBRARIES = ("raw", "egl-loader", "egl-loader, unshared", "raw with queries", "khronos-egl", "glutin")
# The release that `scripts/bench release` compares with.
RELEASE = "77d2831"
PROGRAMS = {
    "hand-written C": "floor",
    "egl-sys loader, `no_std`": "no-std",
    "egl-sys loader and glow": "pixel_loader",
    "egl-loader, `gl_functions!`": "pixel_macro",
    "egl-loader and glow": "pixel_ours",
    "khronos-egl and glow": "pixel_khronos",
    "glutin and glow": "pixel_glutin",
}

CALLS = (
    ("swap", "swap"),
    ("query a surface", "query"),
    ("create a fence", "create"),
    ("wait for it", "wait"),
    ("destroy it", "destroy"),
    ("make current and release", "current"),
)
FRAME_CALLS = (
    ("`buffer_age`", "age"),
    ("`flush`", "flush"),
    ("`native_fence`", "native"),
    ("`export_fd`", "export"),
    ("`server_wait`", "server"),
    ("`is_signaled`", "status"),
    ("`swap_buffers_with_damage`, one rectangle", "damage"),
    ("`set_damage_region`, one rectangle", "region"),
)

Command = Sequence[str | Path]


def run(command: Command, stdin: str = "", folder: Path = HERE) -> subprocess.CompletedProcess[str]:
    done = subprocess.run(command, cwd=folder, input=stdin, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"{command} failed:\n{done.stderr}")
    return done


def instructions(command: Command, *options: str, stdin: str = "") -> int:
    callgrind = ["valgrind", "--tool=callgrind", "--callgrind-out-file=/dev/null", *options]
    return int(re.findall(r"Collected : (\d+)", run([*callgrind, *command], stdin).stderr)[0])


def per_round(*command: str | Path) -> int:
    """The instructions of one round, for a program whose last argument is the number of rounds."""
    return round(instructions([*command, "1000"], "--toggle-collect=measured") / 1000)


def cpu_time(command: Command, folder: Path = HERE) -> float:
    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = spent()
    run(command, folder=folder)
    return spent() - before


def median(measure: Callable[[], float], runs: int) -> float:
    return statistics.median(measure() for _ in range(runs))


def row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def table(*titles: str) -> None:
    print()
    row(*titles)
    print("|---" * len(titles) + "|")


def sizes(name: str) -> list[str]:
    files = (TARGET / profile / name for profile in ("release", "trimmed", "small"))
    return [f"{file.stat().st_size / 1e3:.0f} kB" if file.exists() else "" for file in files]


def first_pixel() -> None:
    run(["cargo", "build", "--locked", "--release"])
    for profile in ("trimmed", "small"):
        run(["cargo", "build", "--locked", "--profile", profile])
    run(["cargo", "build", "--locked", "--release", "--manifest-path", "../no-std/Cargo.toml"])
    run(["cc", "-O2", "-s", "floor.c", "-lEGL", "-o", TARGET / "release/floor"])
    programs = {name: TARGET / "release" / file for name, file in PROGRAMS.items()}
    # The programs take turns, so that a slow spell of the machine falls on all of them.
    times: dict[str, list[float]] = {name: [] for name in programs}
    for _ in range(51):
        for name, program in programs.items():
            start = time.perf_counter()
            run([program])
            times[name].append(time.perf_counter() - start)
    table("start to first pixel", "instructions", "time", "stripped size", "our crates trimmed", "built for size")
    for name, program in programs.items():
        count = median(lambda: instructions([program]), 3)
        milliseconds = statistics.median(times[name]) * 1e3
        row(name, f"{count / 1e6:.2f} M", f"{milliseconds:.1f} ms", *sizes(program.name))
    row("glow alone, which cannot start", "", "", *sizes("glow_alone"))


def calls() -> None:
    run(["cargo", "build", "--locked", "--profile", "counted", "--bin", "calls"])
    program = TARGET / "counted/calls"
    names = run([program, "names"]).stdout
    table("instructions (time)", *LIBRARIES)
    for title, work, rounds in (
        (f"look up glow's {len(names.split())} names", "lookup", 1),
        ("the same, once `gl_info` has been read", "lookup-only", 1),
        *((title, work, 1000) for title, work in CALLS),
    ):

        def cell(library: str) -> str:
            if library == "glutin" and work in ("create", "wait", "destroy"):
                return "has none"
            command = [program, work, library, str(rounds)]
            count = instructions(command, "--toggle-collect=measured", stdin=names) / rounds
            nanoseconds = median(lambda: float(run(command, names).stdout), 15)
            return f"{count:,.0f} ({nanoseconds / 1e3:,.2f} µs)"

        row(title, *map(cell, LIBRARIES))


def frame() -> None:
    run(["cargo", "build", "--locked", "--profile", "counted", "--bin", "frame"])
    table("instructions, on a driver that does nothing", "raw with queries", "egl-loader", "more")
    for title, work in FRAME_CALLS:
        raw, ours = (per_round(TARGET / "counted/frame", work, side) for side in ("raw", "egl-loader"))
        row(title, str(raw), str(ours), str(ours - raw))


def cold_builds() -> None:
    folder = TARGET / "cold"

    def build(package: str, verb: str = "build") -> float:
        return cpu_time(["cargo", verb, "--locked", "--release", "--target-dir", folder, "-p", package])

    def whole_tree(package: str) -> float:
        shutil.rmtree(folder, ignore_errors=True)
        return build(package)

    def our_crates(verb: str = "build") -> float:
        run(["cargo", "clean", "--release", "--target-dir", folder, "-p", "egl-loader", "-p", "egl-sys"])
        return build("egl-loader", verb)

    table("cold release build", "CPU time")
    # These two are short, so they take turns and are repeated more often.
    pairs = [(whole_tree("khronos-egl"), whole_tree("egl-sys")) for _ in range(11)]
    for name, times in zip(("khronos-egl (`dynamic`)", "egl-sys (`loader`)"), zip(*pairs)):
        row(f"{name} with its dependencies", f"{statistics.median(times):.2f} s")
    row("glutin (EGL only) with its dependencies", f"{median(lambda: whole_tree('glutin'), 3):.1f} s")
    row("egl-loader with its dependencies", f"{median(lambda: whole_tree('egl-loader'), 3):.1f} s")
    row("egl-loader and egl-sys alone", f"{median(our_crates, 3):.1f} s")
    build("egl-loader", "check")
    row("the same, only checked", f"{median(lambda: our_crates('check'), 3):.1f} s")


def adoption() -> None:
    run(["cargo", "build", "--locked", "--profile", "counted", "--bin", "calls"])
    ways = {"own": "our own guard", "kept": "`Context::adopt_current`", "adopted": "`Egl::adopt_current`"}
    counts = {way: per_round(TARGET / "counted/calls", f"image-{way}", "egl-loader") for way in ways}
    table("binding one image, on", "instructions", "ratio")
    for way, title in ways.items():
        row(title, f"{counts[way]:,}", f"{counts[way] / counts['own']:.1f}")


def wayland() -> None:
    run(["cargo", "build", "--locked", "--profile", "counted", "--bin", "wayland_swap"])
    program = TARGET / "counted/wayland_swap"
    libraries = {"raw": "raw", "egl-loader": "egl-loader", "without-poll": "egl-loader without the `poll`"}
    times: dict[str, list[float]] = {library: [] for library in libraries}
    for _ in range(15):
        for library in libraries:
            times[library].append(float(run([program, library, "1000"]).stdout))
    table("a swap of 8 by 8 pixels on Weston", "instructions", "time")
    for library, title in libraries.items():
        row(title, f"{per_round(program, library):,}", f"{statistics.median(times[library]) / 1e3:.1f} µs")


def against_release() -> None:
    tree = TARGET / RELEASE
    if not tree.exists():
        run(["git", "archive", "--output", f"{tree}.tar", RELEASE], folder=HERE.parent.parent)
        shutil.unpack_archive(f"{tree}.tar", tree)
    sides = ((tree / "benches/peers", tree / "target"), (HERE, TARGET))

    def cargo(verb: str, target: Path, *options: str) -> Command:
        return ["cargo", verb, "--locked", "--target-dir", target, *options]

    def build_time(folder: Path, target: Path) -> float:
        run(cargo("clean", target, "--release", "-p", "egl-sys", "-p", "egl-loader", "-p", "peers"), folder=folder)
        return cpu_time(cargo("build", target, "--release", "--bin", "pixel_ours"), folder)

    def compare(title: str, old: float, new: float, decimals: int = 0) -> None:
        row(title, f"{old:,.{decimals}f}", f"{new:,.{decimals}f}", f"{new - old:+,.{decimals}f} ({new / old - 1:+.1%})")

    for folder, target in sides:
        run(cargo("build", target, "--release", "--bin", "pixel_ours"), folder=folder)
        run(cargo("build", target, "--profile", "counted", "--bin", "calls", "--bin", "frame"), folder=folder)
    table("egl-loader", RELEASE, "today", "change")
    old_size, new_size = ((target / "release/pixel_ours").stat().st_size / 1e3 for _, target in sides)
    compare("stripped first-pixel program, kB", old_size, new_size)
    old_time, new_time = map(statistics.median, zip(*([build_time(*side) for side in sides] for _ in range(3))))
    compare("building the library and that program, s of CPU", old_time, new_time, 1)
    for program, works in (("calls", CALLS), ("frame", FRAME_CALLS)):
        for title, work in works:
            old, new = (per_round(target / "counted" / program, work, "egl-loader") for _, target in sides)
            compare(f"{title}, instructions", old, new)


PARTS = {
    "pixel": first_pixel,
    "calls": calls,
    "frame": frame,
    "adopt": adoption,
    "wayland": wayland,
    "build": cold_builds,
    "release": against_release,
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        if part not in PARTS:
            sys.exit(f"usage: scripts/bench [{'|'.join(PARTS)}]...")
        PARTS[part]()
