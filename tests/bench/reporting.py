#!/usr/bin/env python3
"""Checks that the benchmark's report claims a lead only where the runs show one."""

import sys
import unittest
from pathlib import Path

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scripts"))
from benchmark import report  # noqa: E402
from benchmark.compression import Point, bd_rate  # noqa: E402
from benchmark.measure import OURS, Case, Outcome  # noqa: E402


def outcome_of(ours: list[float], theirs: list[float], figure: str = "time") -> Outcome:
    runs = {OURS: [{figure: value} for value in ours], "peer": [{figure: value} for value in theirs]}
    return Outcome(Case("case", "A case", {}, (figure,)), runs, {})


def verdict(ours: list[float], theirs: list[float], figure: str = "time") -> str:
    return report.rows(outcome_of(ours, theirs, figure))[0].split("|")[4].strip()


class Report(unittest.TestCase):
    def test_ranges_that_are_apart_give_a_ratio(self) -> None:
        self.assertEqual(verdict([1, 2, 3], [3.5, 4, 5]), "peer 4 (3.5–5) **2.00×**")
        self.assertEqual(verdict([3.5, 4, 5], [1, 2, 3]), "peer 2 (1–3) **0.50×**")
        self.assertEqual(verdict([100], [80], "busy"), "peer 80 (80–80) **1.25×**")

    def test_ranges_that_overlap_are_level(self) -> None:
        self.assertEqual(verdict([1, 2, 3], [2.5, 4, 5]), "level with peer 4 (2.5–5)")
        self.assertEqual(verdict([2.5, 4, 5], [1, 2, 3]), "level with peer 2 (1–3)")
        self.assertEqual(verdict([0], [0]), "level with peer 0 (0–0)")

    def test_steady_runs_that_nearly_agree_are_level(self) -> None:
        self.assertEqual(verdict([100], [101]), "level with peer 101 (101–101)")
        self.assertEqual(verdict([100], [103]), "peer 103 (103–103) **1.03×**")

    def test_runs_that_failed_give_no_verdict(self) -> None:
        self.assertEqual(verdict([1], []), "peer fails")
        self.assertEqual(verdict([], [1]), "peer 1 (1–1)")

    def test_the_plot_gives_the_same_verdicts(self) -> None:
        self.assertIn(">2.00<", report.plot([outcome_of([1, 2, 3], [3.5, 4, 5])]))
        self.assertIn(">level<", report.plot([outcome_of([1, 2, 3], [2.5, 4, 5])]))


def curve(*points: tuple[float, float]) -> list[Point]:
    return [Point(0, bitrate, psnr, 0, 0) for bitrate, psnr in points]


class BdRate(unittest.TestCase):
    peer = curve((100, 30), (200, 33), (400, 36), (800, 39))

    def test_other_points_of_the_same_curve_need_the_same_bits(self) -> None:
        self.assertAlmostEqual(bd_rate(curve((200, 33), (1600, 42)), self.peer, "psnr"), 0)

    def test_a_step_of_quality_is_worth_its_bits(self) -> None:
        better = curve((100, 33), (200, 36), (400, 39), (800, 42))
        self.assertAlmostEqual(bd_rate(better, self.peer, "psnr"), -0.5)
        self.assertAlmostEqual(bd_rate(self.peer, better, "psnr"), 1)

    def test_curves_with_no_common_quality_give_no_figure(self) -> None:
        self.assertIsNone(bd_rate(curve((100, 40), (200, 43)), self.peer, "psnr"))


if __name__ == "__main__":
    unittest.main()
