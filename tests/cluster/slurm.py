"""A Slurm of one node on loopback, which shares nothing with any that the machine has.

Its configuration, munge key, state and logs are in one folder, and its ports are free ones.
"""

import os
import secrets
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack, contextmanager

from tests.support import ENVIRONMENT, run, succeed

#: What the node claims, whatever the machine has.
CPUS = 4

PROGRAMS = ("munged", "slurmctld", "slurmd", "sbatch", "setpriv")
DAEMON_PATH = f"{os.environ['PATH']}:/usr/sbin"

CONFIGURATION = """\
ClusterName=dsssp
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={controller_port}
SlurmdPort={node_port}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
# A requeued job waits until its credential has expired, by default for two minutes.
AuthInfo=socket={folder}/munge.socket,cred_expire=10
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
MailProg=/bin/true
# These three need no cgroups, and no particular hardware.
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SlurmdParameters=config_overrides
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
MinJobAge=3600
# MPICH names shared memory after the job, so ids must not be those of another Slurm on this host.
FirstJobId={first_job}
NodeName={host} NodeAddr=127.0.0.1 CPUs={cpus} RealMemory=1024
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
"""


def obstacle():
    """Why this machine cannot run it, if so."""
    if missing := [name for name in PROGRAMS if not shutil.which(name, path=DAEMON_PATH)]:
        return f"needs {', '.join(missing)}; docs/development.md names Debian's packages"
    return "Slurm's daemons need root" if os.geteuid() else None


def until(condition, what, deadline=240):
    """The first true value of `condition()`."""
    end = time.monotonic() + deadline
    while not (value := condition()):
        assert time.monotonic() < end, f"waited {deadline} s in vain for {what}"
        time.sleep(0.1)
    return value


@contextmanager
def running(folder):
    """Start the daemons, give the variables that point clients at them, and end jobs and all."""
    (folder / "munge.key").touch(0o600)
    (folder / "munge.key").write_bytes(secrets.token_bytes(128))
    for name in ("state", "spool"):
        (folder / name).mkdir()
    controller_port, node_port = _free_ports(2)
    (folder / "slurm.conf").write_text(
        CONFIGURATION.format(
            folder=folder,
            host=socket.gethostname().partition(".")[0],
            controller_port=controller_port,
            node_port=node_port,
            cpus=CPUS,
            first_job=1 + secrets.randbelow(60_000_000),  # Slurm's ids end near 67 million.
        )
    )
    env = {"SLURM_CONF": str(folder / "slurm.conf")}
    munge_files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")]
    socket_path = folder / "munge.socket"

    def idle():
        return run("sinfo", "--noheader", "--format=%T", env=env).stdout.strip() == "idle"

    with ExitStack() as stack:
        for command, ready in [
            (["munged", "-F", f"--socket={socket_path}", *munge_files], socket_path.exists),
            (["slurmctld", "-D"], lambda: run("scontrol", "ping", env=env).returncode == 0),
            (["slurmd", "-D"], idle),
        ]:
            stack.enter_context(_daemon(command, ready, folder, env))
        stack.callback(cancel_all, env)
        yield env


def cancel_all(env):
    succeed("scancel", "--partition=main", env=env)
    until(lambda: not succeed("squeue", "--noheader", env=env), "the jobs to end")


@contextmanager
def _daemon(command, ready, folder, env):
    log = folder / f"{command[0]}.log"
    with log.open("w") as file:
        process = subprocess.Popen(
            ["setpriv", "--pdeathsig=TERM", *command],  # It ends even if the tests are killed.
            cwd=folder,
            env=ENVIRONMENT | env | {"PATH": DAEMON_PATH},
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=file,
        )
    try:
        until(lambda: process.poll() is not None or ready(), f"{command[0]} to start", 60)
        assert process.poll() is None, f"{command[0]} has ended"
    except AssertionError as error:
        raise AssertionError(f"{error}; it wrote:\n{log.read_text()}") from None
    else:
        yield
    finally:
        process.terminate()
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _free_ports(count):
    with ExitStack() as stack:
        servers = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)
        ]
        return [server.getsockname()[1] for server in servers]
