"""Measures fasteos beside its peers, in one run. The full run takes about 20 minutes and 8 GB of disk."""

import argparse

import measure  # first, as it sets the import path

# isort: split
import bare
import chart
import commands
import solvers
from fasteos_kernels.toolchain.target import is_avx2, processor


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--quick", action="store_true", help="small sizes, to see that everything runs")
    choice.add_argument(
        "--write", action="store_true", help="put the results in docs/benchmarks.md, and draw the chart"
    )
    arguments = parser.parse_args()
    instructions = "AVX2" if is_avx2() else "AVX-512" if "+avx512f" in processor()[1] else "other"
    if arguments.write and instructions == "other":
        parser.error("the page has tables for AVX2 and AVX-512, and this processor has neither")
    report = solvers.Report(100_000, 1) if arguments.quick else solvers.Report(4_000_000, 15)
    solvers.models(report)
    solvers.reference(report)
    bare.kernels(report)
    solvers.tables(report, with_svd=not arguments.quick)
    solvers.one_state(report)
    commands.all_commands(report, 10_000 if arguments.quick else 1_000_000)

    peer_headers = ("work", "library", "ns per row", "times fasteos", "error, 99 %", "error, maximum", "failed rows, %")
    targets = measure.markdown(("work", "against", "ratio", "target", ""), (each.row() for each in report.targets))
    sections = {
        f"targets {instructions}": f"On {measure.machine()}.\n\n{targets}",
        "machine": f"The rest of this page was measured on {measure.hardware()}.",
        **report.sections,
        "peers": measure.markdown(peer_headers, report.peer_rows),
    }
    print(*sections.values(), sep="\n\n")
    if arguments.write:
        measure.fill("docs/benchmarks.md", sections)
        chart.draw(report.chart, measure.ROOT / "docs" / "speed-accuracy.png")


if __name__ == "__main__":
    main()
