"""The scripts of slurm/ on a real Slurm: a private cluster of two emulated nodes."""

import os
import shlex
import shutil
import signal
import subprocess
import tempfile
import time

import pytest

from harness import RFD, ROOT, history, plugin, rfd, summary, wait_for, write_problem

SCRIPTS = ROOT / "slurm"
LOCAL_SLURM = ROOT / "scripts" / "local-slurm"
TWO_NODES = ["--nodes=2", "--ntasks=3"]


@pytest.fixture(scope="module")
def cluster():
    """The environment in which Slurm's commands reach the private cluster, and no other."""
    folder = tempfile.mkdtemp(prefix="rfd-slurm-")
    outside = {k: v for k, v in os.environ.items() if not k.startswith(("SLURM", "SBATCH", "RFD_"))}
    started = subprocess.run(
        [LOCAL_SLURM, "start", folder], env=outside, stderr=subprocess.PIPE, text=True, check=False
    )
    if "not installed" in started.stderr or "loopback" in started.stderr:
        shutil.rmtree(folder)
        pytest.skip(f"no Slurm: {started.stderr.strip()}")
    assert started.returncode == 0, started.stderr
    listing = subprocess.check_output(["bash", "-c", ". ./env && env -0"], cwd=folder, env=outside)
    environment = dict(entry.split("=", 1) for entry in os.fsdecode(listing).split("\0")[:-1])
    yield environment | {"PATH": f"{RFD.parent}:{environment['PATH']}"}
    subprocess.run([LOCAL_SLURM, "stop", folder], env=outside, check=True)
    shutil.rmtree(folder)


class Site:
    """A problem's folder on the cluster. Its objective waits at the tenth call while it is held."""

    def __init__(self, folder, environment):
        self.folder = folder
        self.environment = dict(environment)
        write_problem(
            folder,
            {
                "variables.manifold": "sphere(4)",
                "objective.plugin": plugin("gated"),
                "objective.arguments": folder,
                "stop.iterations": 8,
            },
        )

    @property
    def run_file(self):
        return self.folder / "problem.h5"

    def call(self, *words):
        words = [str(word) for word in words]
        time.sleep(0.05)  # so that polling leaves the cores to the jobs
        return subprocess.check_output(words, cwd=self.folder, env=self.environment, text=True)

    def submit(self, *words):
        return self.call("sbatch", "--parsable", *words).strip()

    def submit_held(self, *options):
        (self.folder / "hold").touch()
        job = self.submit(*TWO_NODES, *options, SCRIPTS / "job.sh")
        self.await_held_worker()
        return job

    def submit_held_chain(self, count):
        (self.folder / "hold").touch()
        jobs = self.call(SCRIPTS / "chain.sh", count, *TWO_NODES, SCRIPTS / "job.sh").split()
        self.await_held_worker()
        return jobs

    def await_held_worker(self):
        wait_for(lambda: any(self.folder.glob("held-*")))
        return int(next(self.folder.glob("held-*")).name.removeprefix("held-"))

    def release(self):
        (self.folder / "hold").unlink()

    def field(self, job, name):
        return self.call("squeue", "-h", "--states=all", "-j", job, "-O", name).strip()

    def await_restart(self, job):
        wait_for(lambda: self.field(job, "RestartCnt") != "0")

    def lose_node(self, noticed):
        """Takes the second node away until `noticed`, then releases the objective."""
        self.call("scontrol", "update", "NodeName=n2", "State=DOWN", "Reason=test")
        wait_for(noticed)
        self.release()
        self.call("scontrol", "update", "NodeName=n2", "State=RESUME")

    def outcome(self, job):
        """The state that the job ends in, and how often it was restarted."""
        wait_for(lambda: not self.call("squeue", "-h", "-j", job), seconds=90)
        return self.field(job, "State"), int(self.field(job, "RestartCnt"))

    def stop(self):
        return summary("status", self.run_file)["stop"]

    def log(self):
        return "".join(path.read_text() for path in sorted(self.folder.glob("slurm-*.out")))

    def assert_undisturbed(self, name="problem.h5", settings=None):
        reference = self.folder / "reference.h5"
        problem = self.folder / "problem.yaml"
        rfd("run", problem, "--output", reference, "--overwrite", settings=settings)
        assert history(self.folder / name) == history(reference)


@pytest.fixture
def site(cluster, tmp_path):
    folder = tmp_path / "a b $(c)"
    folder.mkdir()
    site = Site(folder, cluster)
    yield site
    site.call("scancel", "--partition=test")
    print(site.log())  # pytest shows it if the test failed


def test_a_signal_requeues_the_job_and_changes_nothing(site):
    job = site.submit_held()
    assert site.field(job, "NodeList") == "n[1-2]"
    site.call("scancel", "--batch", "--signal=USR1", job)
    site.await_restart(job)
    assert site.stop() == "paused"
    site.release()
    assert site.outcome(job) == ("COMPLETED", 1)
    site.assert_undisturbed()


def test_a_killed_rank_requeues_the_job(site):
    job = site.submit_held()
    os.kill(site.await_held_worker(), signal.SIGKILL)
    site.await_restart(job)
    site.release()
    assert site.outcome(job) == ("COMPLETED", 1)
    site.assert_undisturbed()


def test_a_lost_node_requeues_the_job(site):
    job = site.submit_held()
    site.lose_node(lambda: site.field(job, "RestartCnt") != "0")
    assert site.outcome(job) == ("COMPLETED", 1)
    site.assert_undisturbed()


def test_the_run_pauses_before_the_job_ends(site):
    # Slurm's shortest limit is a minute, so the job shortens its own. No signal warns it.
    script = site.folder / "job.sh"
    script.write_text(
        "#!/bin/sh\nscontrol update JobId=$SLURM_JOB_ID EndTime=now+12\nexec rfd-job problem.yaml\n"
    )
    (site.folder / "hold").touch()
    site.environment["RFD_RESTARTS"] = "0"
    job = site.submit(*TWO_NODES, "--time=10", script)
    assert site.outcome(job)[1] == 0
    assert site.stop() == "paused"
    assert "job is about to end" in site.log()
    assert "unfinished after 0 restarts" in site.log()


def test_a_job_that_hits_its_limit_unwarned_is_requeued(site):
    job = site.submit_held()
    site.call("scontrol", "update", f"JobId={job}", "EndTime=now+2")
    site.await_restart(job)  # Slurm looks at the limits every 30 seconds
    site.release()
    assert site.outcome(job) == ("COMPLETED", 1)
    site.assert_undisturbed()


def test_scancel_ends_the_job_for_good(site):
    job = site.submit_held()
    site.call("scancel", job)
    assert site.outcome(job) == ("CANCELLED", 0)
    assert site.stop() == "paused"


def test_a_failed_run_is_not_requeued(site):
    (site.folder / "fail").touch()
    assert site.outcome(site.submit(*TWO_NODES, SCRIPTS / "job.sh")) == ("FAILED", 0)
    assert site.stop() == "failed"


def test_bad_input_is_not_requeued(site):
    job = site.submit(*TWO_NODES, SCRIPTS / "job.sh", "--set", "solver.metod=ext-rfd")
    assert site.outcome(job) == ("FAILED", 0)
    assert "solver.method" in site.log()


def test_a_launcher_that_cannot_start_is_not_tried_again(site):
    site.environment["RFD_LAUNCHER"] = "srun --mpi=no-such-mpi"
    assert site.outcome(site.submit(*TWO_NODES, SCRIPTS / "job.sh")) == ("FAILED", 0)


def test_a_chain_outlasts_a_pause_and_a_lost_node_and_cancels_its_rest(site):
    jobs = site.submit_held_chain(4)
    site.call("scancel", "--signal=USR1", jobs[0])  # to the ranks this time, not to the script
    wait_for(lambda: site.call("squeue", "-h", "--steps", f"{jobs[1]}.0"))
    site.lose_node(lambda: site.field(jobs[1], "State") == "NODE_FAIL")
    states = [site.outcome(job)[0] for job in jobs]
    assert states == ["FAILED", "NODE_FAIL", "COMPLETED", "CANCELLED"]
    site.assert_undisturbed()


def test_cancelling_the_running_job_ends_a_chain(site):
    jobs = site.submit_held_chain(3)
    site.call("scancel", jobs[0])
    assert [site.outcome(job)[0] for job in jobs] == ["CANCELLED"] * 3


def test_an_array_runs_each_seed_and_requeues_one_task_alone(site):
    (site.folder / "hold").touch()
    array = site.submit("--array=1-2", "--ntasks=2", SCRIPTS / "array.sh")
    wait_for(lambda: len(list(site.folder.glob("held-*"))) == 2)
    site.call("scancel", "--batch", "--signal=USR1", f"{array}_2")
    site.await_restart(f"{array}_2")
    site.release()
    for seed, restarts in [(1, 0), (2, 1)]:
        assert site.outcome(f"{array}_{seed}") == ("COMPLETED", restarts)
        site.assert_undisturbed(f"seed-{seed}.h5", {"solver.seed": seed})


def test_ranks_share_evaluations(site):
    job = site.submit("--nodes=2", "--ntasks=5", SCRIPTS / "multi-rank.sh")
    assert site.outcome(job) == ("COMPLETED", 0)
    assert (site.folder / "group-of-4").exists()
    site.assert_undisturbed()


def test_a_command_may_run_mpirun_itself(site):
    solver = shlex.quote(str(RFD.with_name("tool_mpi_solver")))
    settings = {"variables.manifold": "euclidean(2)", "stop.evaluations": 3}
    command = f"mpirun --mca orte_tmpdir_base {{dir}} -n 2 {solver} 2"
    write_problem(site.folder, settings | {"objective.command": command})
    assert site.outcome(site.submit(*TWO_NODES, SCRIPTS / "job.sh")) == ("COMPLETED", 0)
    result = summary("status", site.run_file)
    assert (result["evaluations"], result["failed_evaluations"]) == (3, 0)


def test_mpirun_can_be_the_launcher(site):
    site.environment["RFD_LAUNCHER"] = "mpirun --bind-to none"
    site.environment["RFD_RESTARTS"] = "0"
    job = site.submit_held("--nodes=1")
    site.call("scancel", "--batch", "--signal=USR1", job)
    assert site.outcome(job) == ("FAILED", 0)
    assert site.stop() == "paused"
    assert "unfinished after 0 restarts" in site.log()


def test_the_script_that_init_writes_needs_no_rfd_on_the_path(site):
    site.folder /= "example"
    rfd("init", "fibre-design", site.folder)
    site.environment["PATH"] = "/usr/bin:/bin"
    job = site.submit(*TWO_NODES, "job.sh", "--set", "stop.evaluations=3")
    assert site.outcome(job) == ("COMPLETED", 0)
    assert site.stop() == "budget"
