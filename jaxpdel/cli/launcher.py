"""Launch a sweep's jobs in this process, in turn or in lock step, under one progress bar."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from hydra._internal.callbacks import Callbacks
from hydra.core.hydra_config import HydraConfig
from hydra.core.utils import (
    JobReturn,
    JobStatus,
    configure_log,
    filter_overrides,
    run_job,
    setup_globals,
)
from hydra.plugins.launcher import Launcher
from hydra.types import HydraContext, TaskFunction
from omegaconf import DictConfig, open_dict

from jaxpdel.cli.commands import SavedAfterInterrupt, simulate_in_lock_step
from jaxpdel.cli.jobs import Job
from jaxpdel.cli.sweep_progress import SweepProgress
from jaxpdel.cli.sweeper import check_grid
from jaxpdel.cli.terminal import complain, live_bar
from jaxpdel.model.errors import InputError
from jaxpdel.operations.lock_step import LockStep, Run
from jaxpdel.operations.many_simulations import can_be_batched, check_batch_size
from jaxpdel.planners.clock import stop_on_interrupt

log = logging.getLogger(__name__)


def _on_an_accelerator() -> bool:
    from jaxpdel.kernels.devices import on_accelerator  # needs JAX, which Convoy does not

    return on_accelerator()


class OneProcessLauncher(Launcher):
    """The launcher of `launcher=serial` and `launcher=batched`, and the default one.

    Args:
        batched: Whether simulations advance in lock step. None does that only on a GPU or TPU.
        batch_size: The most searches in one batch, or None for as many as suit the device.
    """

    def __init__(self, batched: bool | None, batch_size: int | None) -> None:
        self.batched, self.batch_size = batched, batch_size

    def setup(
        self, *, hydra_context: HydraContext, task_function: TaskFunction, config: DictConfig
    ) -> None:
        """Keep Hydra's context, the function that checks a job, and the sweep's config."""
        check_batch_size("hydra.launcher.batch_size", self.batch_size)
        if not isinstance(self.batched, bool | None):
            raise InputError(
                f"option hydra.launcher.batched: must be true or false, not {self.batched!r}"
            )
        self.context, self.task_function, self.config = hydra_context, task_function, config

    def launch(
        self, job_overrides: Sequence[Sequence[str]], initial_job_idx: int
    ) -> Sequence[JobReturn]:
        """Run jobs, each of which saves its results as soon as it ends.

        Args:
            job_overrides: The overrides of each job.
            initial_job_idx: The number of the first one.

        Returns:
            How each job went.

        Raises:
            KeyboardInterrupt: Ctrl-C came, and the jobs under way have been saved.
        """
        setup_globals()
        Path(self.config.hydra.sweep.dir).mkdir(parents=True, exist_ok=True)
        jobs = dict(enumerate(job_overrides, initial_job_idx))
        self._returns: dict[int, JobReturn] = {}
        with live_bar("sweep") as show, stop_on_interrupt() as stop:
            self._progress = SweepProgress(len(jobs), show)
            self._lock_step = LockStep(stop, self.batch_size)
            self._restore_logging()
            log.info(f"Launching {len(jobs)} jobs locally")
            check_grid(self.context, self.config, job_overrides)
            self._lock_step.run(self._job(*job) for job in jobs.items())
        self._restore_logging()
        if stop.is_set():
            raise KeyboardInterrupt
        return [self._returns[number] for number in jobs]

    def _restore_logging(self) -> None:
        configure_log(self.config.hydra.hydra_logging, self.config.hydra.verbose)

    def _job(self, number: int, overrides: Sequence[str]) -> Run:
        """Take one job from its overrides to its files."""
        name = " ".join(filter_overrides(overrides))
        log.info(f"\t#{number} : {name}")
        try:
            config = self.context.config_loader.load_sweep_config(self.config, list(overrides))
        except Exception as error:  # values that `check_grid` passed one by one may clash
            complain(f"failed: {name}: {error}")
            self._returns[number] = JobReturn(overrides, status=JobStatus.FAILED)
            self._returns[number].return_value = error
            self._progress.end(number, worked=False)
            return
        with open_dict(config):
            config.hydra.job.id = config.hydra.job.num = number

        # A job in lock step outlives `run_job`, which would tell the callbacks too soon of its end.
        silent = HydraContext(self.context.config_loader, Callbacks())
        begin = partial(self._begin, number, config)
        outcome = run_job(begin, config, "hydra.sweep.dir", "hydra.sweep.subdir", silent)
        self._restore_logging()
        worked = outcome.status is JobStatus.COMPLETED and outcome.return_value is not None
        if worked:
            rest, outcome.return_value = outcome.return_value, None
            try:
                yield from rest
            except Exception as error:
                outcome.return_value, outcome.status, worked = error, JobStatus.FAILED, False
        self._tell_callbacks_of_end(config, outcome)
        self._returns[number] = outcome
        self._progress.end(number, worked=worked)

    def _begin(self, number: int, config: DictConfig, task_config: DictConfig) -> Run | None:
        """Check a job, and give what is left of it to do, or None if it is skipped."""
        self.context.callbacks.on_job_start(config=config, task_function=self.task_function)
        job: Job | None = self.task_function(task_config)
        if job is None or self._lock_step.stop.is_set():
            return None
        inputs = replace(job.inputs, progress=partial(self._progress.advance, number))
        job = job._replace(inputs=inputs)
        if self._joins_batches(job):
            return self._in_lock_step(job)
        self._lock_step.pause()
        with suppress(SavedAfterInterrupt):
            job.run()
        return iter(())

    def _tell_callbacks_of_end(self, config: DictConfig, outcome: JobReturn) -> None:
        current: Any = HydraConfig.instance()  # which interpolations such as ${hydra:...} read
        outer, current.cfg = current.cfg, outcome.hydra_cfg
        self.context.callbacks.on_job_end(config=config, job_return=outcome)
        current.cfg = outer

    def _joins_batches(self, job: Job) -> bool:
        inputs = job.inputs
        return (
            self.batched is not False
            and inputs.config["command"] == "simulate"
            and can_be_batched(inputs.algorithm, inputs.options["time_limit"])
            and (self.batched or _on_an_accelerator())
        )

    def _in_lock_step(self, job: Job) -> Run:
        """Run a simulation, and leave its surroundings whenever other jobs may take over."""
        searches = simulate_in_lock_step(job.inputs, self._lock_step.stop)
        while True:
            search = None
            with suppress(SavedAfterInterrupt), job.surroundings():
                search = next(searches, None)
            if search is None:
                return
            yield search
