"""Optuna's own tests for a sampler."""

import pytest

from lipopt.integrations.optuna import LipoptSampler

kit = pytest.importorskip("optuna.testing.pytest_samplers", reason="this Optuna has no test kit")


class TestKit(
    kit.BasicSamplerTestCase, kit.RelativeSamplerTestCase, kit.MultiObjectiveSamplerTestCase
):
    @pytest.fixture
    def sampler(self):
        return lambda: LipoptSampler(seed=0)


class TestMethodForOneObjective(kit.SingleOnlySamplerTestCase):
    @pytest.fixture
    def sampler(self):
        return lambda: LipoptSampler(seed=0, method="adalipo")
