"""python -m benchmarks [NAME...] measures the daemon. It needs Linux, gpsd, RTKLIB and NATS."""

import sys

from benchmarks import burst, delay, drawings, epoch_cost, flood, job_size, jobs, scale

BENCHMARKS = {
    "cpu": epoch_cost.cpu,
    "site": epoch_cost.site,
    "start": epoch_cost.start,
    "delay": delay.position_delay,
    "relay": delay.relay_delay,
    "burst": burst.main,
    "fleet": scale.fleet,
    "fan-out": scale.fan_out,
    "caster": scale.caster,
    "cluster": scale.cluster,
    "floods": flood.floods,
    "drawings": drawings.main,
    "jobs": jobs.main,
    "job-size": job_size.main,
}

if set(sys.argv[1:]) - set(BENCHMARKS):
    sys.exit(f"the benchmarks are: {', '.join(BENCHMARKS)}")
for name in sys.argv[1:] or BENCHMARKS:
    BENCHMARKS[name]()
